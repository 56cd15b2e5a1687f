"""BrainFlow's real drivers, against its synthetic board and a Cyton that is imitated on a pseudo-terminal."""

import errno
import os
import select
import signal
import threading
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.lsl import streams
from bci_online.sources import boards, headset
from bci_online.sources.packet_clock import PacketClock
from tests.helpers import posix_only, refusal, succeeds, wait_for

pytest.importorskip("brainflow")
MICROVOLTS_A_COUNT = 4.5e6 / 24 / (2**23 - 1)


class Dongle:
    """Channel c of sample n holds 8 n + c counts. Samples 600 to 649 are lost."""

    def __init__(self, port, *, board_on=True):
        import pty
        import tty

        self._ours, self._theirs = pty.openpty()
        tty.setraw(self._theirs)
        port.unlink(missing_ok=True)
        port.symlink_to(os.ttyname(self._theirs))
        self.since, self._board_on, self._unplugged = None, board_on, threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        sent = 0
        while not self._unplugged.is_set():
            orders = os.read(self._ours, 99) if select.select([self._ours], [], [], 0.01)[0] else b""
            if b"v" in orders or b"d" in orders:
                answer = b"OpenBCI V3 8-16 channel" if self._board_on else b"Failure: Communications timeout"
                os.write(self._ours, answer + b"$$$")
            if b"b" in orders or b"s" in orders:
                self.since, sent = streams.clock() if orders.endswith(b"b") else None, 0
            while self.since and (streams.clock() - self.since) * 250 > sent + 60:
                os.write(self._ours, b"".join(self._packet(n) for n in range(sent, sent + 60) if not 600 <= n < 650))
                sent += 60

    def _packet(self, number):
        values = b"".join((8 * number + channel).to_bytes(3, "big") for channel in range(8))
        return b"\xa0" + bytes([number % 256]) + values + bytes(6) + b"\xc0"

    def close(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._ours)
            os.close(self._theirs)


def connect(name):
    (stream,) = wait_for(lambda: [stream for stream in streams.search() if stream.about.name == name])
    connection = streams.Connection(stream)
    connection.subscribe()
    return connection


@posix_only
def test_a_cyton_is_forwarded_through_a_loss_and_an_unplugging_and_is_stopped(start, name, tmp_path):
    port = tmp_path / "dongle"
    with closing(Dongle(port)) as dongle:
        process = start("headset", "cyton", "--port", port, "--name", name)
        connection = connect(name)
        rows, stamps = connection.inlet.pull_chunk(60, 1000)
        numbers = np.round(rows[:, 0] / MICROVOLTS_A_COUNT / 8)
        assert [channel.label for channel in connection.about.channels] == [f"Ch{pin}" for pin in range(1, 9)]
        np.testing.assert_allclose(rows, (8 * numbers[:, None] + np.arange(8)) * MICROVOLTS_A_COUNT, atol=1e-3)
        np.testing.assert_allclose(np.diff(stamps), np.diff(numbers) / 250, atol=2e-4)
        assert np.abs(stamps - dongle.since - numbers / 250).max() < 0.25
        assert "in use" in refusal("headset", "cyton", "--port", port)
    wait_for(lambda: "Waiting for it" in process.output())
    with closing(Dongle(port)) as dongle:
        wait_for(lambda: dongle.since)
        assert wait_for(lambda: (connection.inlet.pull_sample(1)[1] or 0) > dongle.since)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
        wait_for(lambda: dongle.since is None)
    assert "--channel-names" in process.output()


@posix_only
def test_each_mistake_gets_its_mend(tmp_path, monkeypatch):
    port = tmp_path / "dongle"
    assert "Plug in the dongle" in refusal("headset", "cyton", "--port", port)
    assert "cyton-daisy" in refusal("headset", "cyton-daysi")
    assert "9 names" in refusal("headset", "cyton", "--port", port, "--channel-names", "a,b,c,d,e,f,g,h,i")
    with closing(Dongle(port, board_on=False)):
        assert "Switch it on" in refusal("headset", "cyton", "--port", port)

    def forbidden(*arguments):  # the tests may run as root
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(headset.os, "open", forbidden)
    assert "dialout" in refusal("headset", "cyton", "--port", port)


def test_the_synthetic_board_sends_only_eeg_under_one_source_id(start, name):
    ids = set()
    for _ in range(2):
        process = start("headset", "synthetic", "--name", name)
        connection = connect(name)
        assert [channel.label for channel in connection.about.channels][:3] == ["Fz", "C3", "Cz"]
        assert connection.inlet.pull_chunk(30, 250)[0].shape == (250, 16)
        ids.add(connection.stream.info.source_id())
        process.terminate()
        process.wait(30)
    assert len(ids) == 1


def test_every_board_has_a_plain_name_and_only_fixed_wiring_has_labels():
    listed = succeeds("headset", "--list")
    assert all(f"{name} " in listed for name in (*boards.COMMON, "synthetic", "muse-2", "neuropawn-knight"))
    assert [bool(boards.find(name).fixed_names) for name in boards.COMMON] == [False, False, False, True, True]


@given(
    pace=st.floats(0.98, 1.02),
    burst=st.integers(1, 120),
    step=st.sampled_from([1, 2]),
    lost=st.integers(0, 100) | st.integers(400, 900),
)
def test_stamps_are_even_and_held_to_the_clock(pace, burst, step, lost):
    clock, numbers = PacketClock(250, step), np.delete(np.arange(10_000), slice(5000, 5000 + lost))
    parts = np.split(numbers, np.arange(burst, len(numbers), burst))
    stamped = [clock.stamp(part[None], part * step % 256, 77 + part[-1] * pace / 250) for part in parts]
    numbers, stamps = (np.concatenate(column, axis=-1) for column in zip(*filter(None, stamped), strict=True))
    error = stamps - 77 - numbers[0] * pace / 250
    apart = np.abs(numbers[0] - 5000) > 120  # a burst may hold both sides of a loss that the counter hides
    assert np.abs(error[apart]).max() < 0.1
    assert np.percentile(np.abs(np.diff(error)), 99.9) < 0.001
