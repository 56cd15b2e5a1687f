"""The client on a clock that moves only when the test moves it, behind a real socket."""

import msgpack
import pytest
import zmq

from bci_online import Client, clock, protocol
from tests.helpers import wait_for


class Wire:
    def __init__(self, socket):
        self.socket, self.now, self.seq = socket, 100.0, 0
        self.fields = protocol.blank("run") | {"state": "ok"}

    def joined(self):
        """Waits for the client to subscribe, or to subscribe anew."""
        while True:
            assert self.socket.poll(5000)
            if self.socket.recv() == b"\x01":
                return

    def send(self, late=0.0, skip=0, **fields):
        self.seq += 1 + skip
        self.fields |= fields
        self.socket.send(msgpack.packb(self.fields | {"seq": self.seq, "sent": self.now - late}))
        wait_for(lambda: self.client.latest()["seq"] == self.seq, 5)


@pytest.fixture
def wire(monkeypatch):
    with zmq.Context.instance().socket(zmq.XPUB) as socket:
        socket.xpub_verbose = True
        wire = Wire(socket)
        monkeypatch.setattr(clock, "now", lambda: wire.now)
        with Client(f"tcp://127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}") as wire.client:
            wire.joined()
            wire.send()
            yield wire


@pytest.mark.parametrize(("late", "ttl", "left"), [(0, 0.5, 0.5), (0.3, 0.5, 0.2), (0.1, 0.2, 0.2), (0, 9, 0.5)])
def test_a_message_lasts_for_its_ttl_but_never_past_half_a_second_of_lateness(wire, late, ttl, left):
    wire.send(late, ttl=ttl, command="hand", command_id=1)
    wire.now += left - 0.01
    assert wire.client.command == "hand"
    wire.now += 0.02
    assert (wire.client.command, wire.client.latest()["reason"]) == ("rest", "nothing fresh from the service")
