"""A BrainFlow board as an LSL amplifier."""

import errno
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from bci_online import names
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError, listing
from bci_online.lsl import streams
from bci_online.lsl.outlets import open_outlet
from bci_online.recordings.stream_header import of_eeg
from bci_online.sources import boards
from bci_online.sources.boards import Board
from bci_online.sources.packet_clock import PacketClock

_POLL_SECONDS, _SILENT_SECONDS, _RETRY_SECONDS = 0.005, 3.0, 1.0
_BUFFER_SECONDS = 30
_LOSS_SHOWN_SECONDS = 10.0  # long enough to be read
_LEAST_LOSS_SECONDS = 0.02  # in that time: a radio link drops the odd packet, and that needs no mending
UNNAMED = (
    "Only you know where this board's leads are, so its channels are Ch1, Ch2 and so on. "
    "Name them in the order of the pins with --channel-names, as in {}."
)
PLACEMENTS = {
    4: ("C3", "Cz", "C4", "CPz"),
    8: ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4"),
    16: ("FC3", "FCz", "FC4", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "CP3", "CPz", "CP4", "P3", "Pz", "P4"),
}
"""Where to put that many electrodes."""


def placement(electrodes: int) -> tuple[str, ...]:
    return PLACEMENTS[max((count for count in PLACEMENTS if count <= electrodes), default=4)][:electrodes]


class Headset:
    """`address` is a Bluetooth or IP address, or a serial number, for boards that are told apart by one."""

    def __init__(
        self,
        board: Board,
        name: str,
        say: Callable[[str], None],
        *,
        port: str | None = None,
        address: str | None = None,
        channel_names: Sequence[str] | None = None,
    ) -> None:
        self._board = board
        self._name = name
        self._say = say
        self._address = address
        self._port = port or (_only_port(board) if board.needs_port else None)
        self.channels = _labels(board, channel_names)
        if not channel_names and not board.fixed_names:
            say(UNNAMED.format(",".join(placement(len(self.channels)))))
        self._shim = boards.library()
        # One for all sessions: when an old one is collected, it releases whichever has the same port.
        self._driver = self._shim.BoardShim(board.number, self._parameters())
        self._outlet: Any = None
        self._outage: str | None = None
        self._losses: deque[tuple[float, float]] = deque()  # when, and how many seconds of samples
        self._lately_lost = 0.0

    def trouble(self) -> str | None:
        """What its wearer should know now, if anything. Any thread may ask."""
        if self._outage or self._lately_lost < _LEAST_LOSS_SECONDS:
            return self._outage
        return "The headset is losing packets. Move it nearer to its dongle or computer, and charge it."

    def run(self, stop: threading.Event) -> None:
        """Trouble at the start is the user's to mend, and raises. Later trouble is waited out."""
        streams.library()
        while not stop.is_set():
            try:
                with self._session() as session:
                    self._forward(session, stop)
            except InputError as error:
                if not self._outlet:
                    raise
                if not self._outage:
                    self._outage = f"{error} Waiting for it."
                    self._say(self._outage)
                stop.wait(_RETRY_SECONDS)

    @contextmanager
    def _session(self) -> Iterator[Any]:
        session = self._driver
        with _claimed(self._port):
            try:
                session.prepare_session()
                session.start_stream(round(_BUFFER_SECONDS * self._board.sample_rate))
                yield session
            except self._shim.BrainFlowError as error:
                raise InputError(self._advice(self._shim.BrainFlowExitCodes(error.exit_code).name)) from error
            finally:
                for ending in (session.stop_stream, session.release_session):
                    with suppress(self._shim.BrainFlowError):
                        ending()

    def _parameters(self) -> Any:
        parameters = self._shim.BrainFlowInputParams()
        parameters.serial_port = self._port or ""
        address = self._address or ""
        if address.count(":") == 5 or address.count("-") == 4:  # macOS hides a Bluetooth address behind a UUID
            parameters.mac_address = address
        elif address.count(".") == 3:
            parameters.ip_address = address
        else:
            parameters.serial_number = address
        if self._board.name.endswith("wifi"):
            parameters.ip_port = 6789  # ours, which the board sends to
        return parameters

    def _advice(self, code: str) -> str:
        if code in ("UNABLE_TO_OPEN_PORT_ERROR", "PORT_ALREADY_OPEN_ERROR", "SER_PORT_ERROR") and self._port:
            return (
                f"Cannot open {self._port}. Close any program that uses it, such as the OpenBCI GUI, and check --port."
            )
        if code == "INVALID_ARGUMENTS_ERROR":
            return f"The {self._board.name} needs to be told where it is. Give --port or --address."
        return f"The {self._board.name} does not answer ({code}). Switch it on, charge it, and keep it near its dongle."

    def _forward(self, session: Any, stop: threading.Event) -> None:
        board, rows = self._board, self._board.eeg_rows[: len(self.channels)]
        clock = PacketClock(board.sample_rate, board.counter_step)
        heard = streams.clock()
        flowing = False
        newest = np.empty(0)
        while not stop.wait(_POLL_SECONDS):
            data, now = session.get_board_data(), streams.clock()
            if not data.shape[1]:
                if now - heard > _SILENT_SECONDS:
                    raise InputError(f"The {board.name} sends nothing. Is it switched on, and its dongle plugged in?")
                continue
            heard = now
            self._outlet = self._outlet or open_outlet(of_eeg(self._name, self.channels, board.sample_rate))
            if not flowing:
                self._say(f"Stream {self._name}: {listing(self.channels, 16)} at {board.sample_rate:g} Hz.")
                flowing = True
                self._outage = None
            if stamped := clock.stamp(data[rows], data[board.counter_row], now):
                self._outlet.push_chunk(np.ascontiguousarray(stamped[0].T, np.float32), stamped[1].tolist())
                self._count_losses(np.concatenate([newest, stamped[1]]), now)
                newest = stamped[1][-1:]

    def _count_losses(self, stamps: Floats, now: float) -> None:
        rate = self._board.sample_rate
        if (lost := float(np.sum(np.round(np.diff(stamps) * rate) - 1))) > 0:
            self._losses.append((now, lost / rate))
        while self._losses and now - self._losses[0][0] > _LOSS_SHOWN_SECONDS:
            self._losses.popleft()
        self._lately_lost = sum(seconds for _, seconds in self._losses)


def _labels(board: Board, given: Sequence[str] | None) -> list[str]:
    count = len(board.eeg_rows)
    if given:
        return names.checked(given, count, f"the {board.name}")
    return [names.tidy(name) for name in board.fixed_names or (f"Ch{number + 1}" for number in range(count))]


def _only_port(board: Board) -> str:
    ports = boards.likely_ports()
    if len(ports) != 1:
        found = f"Choose among {listing(ports)} with --port" if ports else "None was found: plug in its dongle"
        raise InputError(f"The {board.name} needs a serial port. {found}.")
    return next(iter(ports))


@contextmanager
def _claimed(port: str | None) -> Iterator[None]:
    """BrainFlow gives one error for every cause, and would share a port with another program."""
    if port is None or sys.platform == "win32":
        yield
        return
    import fcntl

    handle = None
    try:
        try:
            handle = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            raise InputError(_port_advice(port, error)) from error
        if not os.isatty(handle):
            raise InputError(f"{port} is no serial port. `bci-online headset --list` shows the likely ones.")
        yield
    finally:
        if handle is not None:
            os.close(handle)


def _port_advice(port: str, error: OSError) -> str:
    if error.errno in (errno.EACCES, errno.EPERM):
        return f"You may not use {port}. Join its group with `sudo usermod -aG dialout $USER`, and log in again."
    if error.errno in (errno.EBUSY, errno.EAGAIN):
        return f"{port} is in use. Close the program that has it, such as the OpenBCI GUI or another `headset`."
    likely = listing(boards.likely_ports())
    return f"There is no serial port {port}. Plug in the dongle" + (
        f", or use --port with {likely}." if likely else "."
    )
