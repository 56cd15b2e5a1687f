import asyncio
import socket
import stat
import threading
from contextlib import closing

import pytest

from bci_online import Client, InputError, protocol
from bci_online.client import subscribe
from bci_online.service.publisher import Publisher, is_local
from tests.helpers import free_address, posix_only, refusal, succeeds, wait_for


@pytest.fixture
def keys(tmp_path):
    succeeds("keys", *(tmp_path / name for name in ("server", "chair", "stranger")))
    return tmp_path


def test_only_allowed_keys_receive(keys, monkeypatch):
    monkeypatch.delattr(asyncio, "new_event_loop")  # the one that Windows gives cannot watch ZeroMQ's sockets
    with closing(Publisher("tcp://127.0.0.1:*", keys / "server.key_secret", [keys / "chair.key"])) as publisher:
        stranger, keyless = (
            subscribe(publisher.address, keys / "server.key", keys / "stranger.key_secret"),
            subscribe(publisher.address),
        )
        with (
            stranger,
            keyless,
            Client(publisher.address, server_key=keys / "server.key", key=keys / "chair.key_secret") as chair,
        ):
            message = protocol.blank("run") | {"state": "ok"}
            first = wait_for(lambda: publisher.send(message) and chair.latest()["state"] == "ok" and chair.latest())[
                "seq"
            ]
            wait_for(lambda: publisher.send(message) and chair.latest()["seq"] > first + 50)
            assert not stranger.poll(0)
            assert not keyless.poll(0)


def test_the_commands_speak_curve(keys, start, model_file):
    address = free_address()
    start("serve", "--model", model_file, "--bind", address, "--key", "server.key_secret", "--allow", "chair.key")
    listener = start("listen", "--connect", address, "--server-key", "server.key", "--key", "chair.key_secret")
    wait_for(lambda: "no_signal" in listener.output())


@pytest.mark.parametrize("host", ["0.0.0.0", "*", "[::]", "eth0", "127.0.0.1.example.org", "127.0.0.1:1;0.0.0.0"])
def test_only_loopback_counts_as_local(host):
    assert not is_local(f"tcp://{host}:5555")
    assert all(map(is_local, ("tcp://127.0.0.1:5555", "tcp://localhost:1", "tcp://[::1]:*", "ipc://bci")))


def test_an_open_bind_needs_keys_or_consent(keys, model_file):
    assert "--insecure" in refusal("serve", "--model", model_file, "--bind", "tcp://0.0.0.0:5555")
    assert "go together" in refusal("serve", "--model", model_file, "--key", keys / "server.key_secret")
    with pytest.raises(InputError, match="secret key"):
        Publisher("tcp://127.0.0.1:*", keys / "server.key", [keys / "chair.key"])


@posix_only
def test_secret_keys_are_private_and_never_replaced(keys):
    assert stat.S_IMODE((keys / "chair.key_secret").stat().st_mode) == 0o600
    assert "exists" in refusal("keys", keys / "chair")


def test_a_client_reconnects_after_its_keys_have_moved(keys, monkeypatch):
    monkeypatch.chdir(keys)
    address = free_address()
    with Client(address, server_key="server.key", key="chair.key_secret") as chair:
        monkeypatch.chdir(keys.parent)
        for run in ("first", "second"):
            with closing(Publisher(address, keys / "server.key_secret", [keys / "chair.key"])) as publisher:
                message = protocol.blank(run) | {"state": "ok"}
                wait_for(lambda sent=message: publisher.send(sent) and chair.latest()["run"] == sent["run"])
            wait_for(lambda: chair.latest()["state"] == "no_signal")


def test_a_refused_client_is_logged(keys):
    lines = []
    with (
        closing(
            Publisher("tcp://127.0.0.1:*", keys / "server.key_secret", [keys / "chair.key"], say=lines.append)
        ) as p,
        subscribe(p.address, keys / "server.key", keys / "stranger.key_secret"),
    ):
        assert wait_for(lambda: lines)[0].split("key ")[1][:40] in (keys / "stranger.key").read_text()


def test_a_log_that_fails_neither_opens_nor_shuts_the_gate(keys):
    def say(text):
        refused.set()
        raise BrokenPipeError

    refused = threading.Event()
    with (
        closing(Publisher("tcp://127.0.0.1:*", keys / "server.key_secret", [keys / "chair.key"], say=say)) as p,
        subscribe(p.address, keys / "server.key", keys / "stranger.key_secret") as stranger,
    ):
        assert refused.wait(30)
        with subscribe(p.address, keys / "server.key", keys / "chair.key_secret") as chair:
            wait_for(lambda: p.send(protocol.blank("run")) and chair.poll(0))
        assert not stranger.poll(0)


def test_a_subscriber_that_never_reads_cannot_block_the_publisher():
    message = protocol.blank("run") | {"reason": "x" * 4000}
    with closing(Publisher("tcp://127.0.0.1:*")) as publisher, subscribe(publisher.address) as idler:
        wait_for(lambda: publisher.send(message) and idler.poll(0))
        # Far more than the queues and TCP's buffers hold.
        flood = threading.Thread(target=lambda: [publisher.send(message) for _ in range(20_000)], daemon=True)
        flood.start()
        flood.join(60)
        assert not flood.is_alive()


@posix_only
def test_an_ipc_address_in_use_is_refused_and_a_left_over_one_is_not(tmp_path_factory):
    path = tmp_path_factory.mktemp("i") / "bci"
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(path))
    with closing(Publisher(f"ipc://{path}")), pytest.raises(InputError, match="in use"):
        Publisher(f"ipc://{path}")
    (file := path.with_name("run.edf")).write_text("precious")
    with pytest.raises(InputError, match="in use"):
        Publisher(f"ipc://{file}")
    assert file.read_text() == "precious"
