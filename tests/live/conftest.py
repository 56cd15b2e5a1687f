import pytest

from tests.helpers import Listener, free_address


@pytest.fixture
def serve(start, model_file, name):
    """Starts the service on the stream `name`. Returns its process, with a `listener` that hears it."""
    listeners = []

    def launch(*options, stream=name, model=model_file):
        address = free_address()
        process = start(
            "serve", "--model", model, "--bind", address, *(["--stream", stream] if stream else []), *options
        )
        process.address, process.listener = address, Listener(address)
        listeners.append(process.listener)
        return process

    yield launch
    for listener in listeners:
        listener.__exit__()
