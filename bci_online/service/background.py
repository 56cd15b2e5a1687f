"""The service on a thread, for a command that is its own client."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import NamedTuple

from bci_online.decoding.decoder import Decoder
from bci_online.decoding.model import Model
from bci_online.recordings.options import ReadOptions
from bci_online.service.loop import Service, amplifier_for
from bci_online.service.publisher import Publisher

ANY_PORT = "tcp://127.0.0.1:*"


class Serving(NamedTuple):
    address: str
    task: Future[None]

    def check(self) -> None:
        """Raises what ended the service, if anything has."""
        if self.task.done():
            self.task.result()


@contextmanager
def serving(
    model: Model, stream: str, options: ReadOptions, say: Callable[[str], None], address: str = ANY_PORT
) -> Iterator[Serving]:
    decoder, stop = Decoder(model), threading.Event()
    with (
        closing(Publisher(address)) as publisher,
        closing(amplifier_for(decoder, stream, options, say)) as amplifier,
        ThreadPoolExecutor(1) as pool,
    ):
        try:
            yield Serving(publisher.address, pool.submit(Service(decoder, amplifier, publisher).run, stop))
        finally:
            stop.set()
