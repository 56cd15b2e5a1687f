"""BrainFlow's boards by plain names, and the serial ports that they may be on."""

import difflib
from dataclasses import dataclass
from functools import cache
from typing import Any

from bci_online import extras
from bci_online.errors import InputError, listing

COMMON = ("cyton", "cyton-daisy", "ganglion", "unicorn", "crown")
# On the others, users put the leads wherever they like, and BrainFlow's names are only the maker's suggestion.
_FIXED_WIRING = ("synthetic", "unicorn", "crown", "notion", "muse", "brainbit", "enophone", "galea", "brainalive")
_ON_A_SERIAL_PORT = ("cyton", "cyton-daisy", "ganglion", "freeeeg32", "freeeeg128", "ironbci-32")
_COUNTER_STEPS = {"cyton": 1, "cyton-daisy": 2, "synthetic": 1}  # these wrap at 256


@dataclass(frozen=True)
class Board:
    name: str
    number: int
    sample_rate: float
    eeg_rows: list[int]
    counter_row: int
    fixed_names: list[str] | None

    @property
    def needs_port(self) -> bool:
        return self.name in _ON_A_SERIAL_PORT or self.name.endswith("-bled") or self.name.startswith("neuropawn")

    @property
    def counter_step(self) -> int | None:
        return _COUNTER_STEPS.get(self.name)


def library() -> Any:
    """BrainFlow's `board_shim` module."""
    shim = extras.load("brainflow.board_shim", "headset")
    try:
        shim.BoardShim.disable_board_logger()
    except OSError as error:
        raise InputError(
            f"BrainFlow's library does not load on this system ({error}). Build it from source."
        ) from error
    return shim


@cache
def every_board() -> dict[str, Board]:
    """Those that have EEG."""
    shim, boards = library(), {}
    for member in shim.BoardIds:
        about = shim.BoardShim.get_board_descr(member.value) if member.value >= shim.BoardIds.SYNTHETIC_BOARD else {}
        if rows := about.get("eeg_channels"):
            name = member.name.replace("_BOARD", "").lower().replace("_", "-")
            labels = about.get("eeg_names", "").split(",")
            fixed = labels if name.startswith(_FIXED_WIRING) and len(labels) == len(rows) else None
            boards[name] = Board(name, member.value, about["sampling_rate"], rows, about["package_num_channel"], fixed)
    return boards


def find(name: str) -> Board:
    boards, plain = every_board(), name.strip().lower().replace("_", "-")
    if plain not in boards:
        near = difflib.get_close_matches(plain, boards) or COMMON
        raise InputError(f"There is no board {name}. Try {listing(near)}; `bci-online headset --list` shows all.")
    return boards[plain]


def likely_ports() -> dict[str, str]:
    """USB serial ports, each with its description."""
    ports = extras.load("serial.tools.list_ports", "headset").comports()
    return {port.device: port.description for port in sorted(ports) if port.vid is not None}
