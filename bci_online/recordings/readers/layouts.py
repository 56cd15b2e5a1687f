"""Headsets' layouts, known by their numbers alone. A script may have put columns before them, or after."""

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from bci_online.dsp.arrays import Floats
from bci_online.recordings.counters import is_counter

_EARLIEST_UNIX_SECONDS = 1e9  # the year 2001
_LATEST_UNIX_SECONDS = 3e9  # the year 2065
_UNICORN_BATTERY = 14  # columns from its first electrode, as are the next two
_UNICORN_COUNTER = 15
_UNICORN_VALID = 16
_UNICORN_EEG = 8  # channels
UNICORN_RATE = 250.0  # Hz: it has no other
# BrainFlow's `get_board_descr`, by the number of columns: how many hold EEG, and the rate where all such boards agree.
# The counter comes first, then the EEG. The clock and the marker are last.
_BRAINFLOW = {
    8: (4, None),  # Muse, Explore
    12: (8, None),  # Crown, Explore
    15: (4, 200.0),  # Ganglion
    24: (8, 250.0),  # Cyton
    32: (16, 125.0),  # Cyton and Daisy
}


class Layout(NamedTuple):
    """Each place is the number of a column, from 0."""

    maker: str
    eeg: list[int]
    counter: int
    clock: int | None
    marker: int | None
    last: int
    rate: float | None

    def note(self, word: str) -> str:
        return f"Took this for {self.maker}'s layout, with EEG in {word} {self.eeg[0] + 1} to {self.eeg[-1] + 1}."


def is_unix_time(values: Floats) -> bool:
    """In seconds or milliseconds."""
    spans = ((_EARLIEST_UNIX_SECONDS * ticks, _LATEST_UNIX_SECONDS * ticks) for ticks in (1, 1000))
    return any(np.mean((values > earliest) & (values < latest)) > 0.5 for earliest, latest in spans)


def find(head: Floats) -> Layout | None:
    """From the first numbers (columns, samples). A column of text is NaN."""
    filled = [column for column, values in enumerate(head) if np.isfinite(values).any()]
    leading = list(takewhile(lambda column: is_counter(head[column]) or _is_steady(head[column]), filled))
    counting = max((place for place, column in enumerate(leading, start=1) if is_counter(head[column])), default=0)
    unicorns = (_unicorn(head, filled[first:]) for first in range(counting, len(leading) + 1))
    return next(filter(None, unicorns), None) or _brainflow(head, filled[max(counting - 1, 0) :])


def _unicorn(head: Floats, columns: list[int]) -> Layout | None:
    """As its recorder writes it, or BrainFlow, which adds a clock and a marker."""
    if len(columns) <= _UNICORN_VALID or not is_counter(head[columns[_UNICORN_COUNTER]]):
        return None
    valid, *further = columns[_UNICORN_VALID:]
    eeg = columns[:_UNICORN_EEG]
    counter = columns[_UNICORN_COUNTER]
    if len(further) > 1 and is_unix_time(head[further[0]]):
        return Layout("BrainFlow", eeg, counter, further[0], further[1], further[1], UNICORN_RATE)
    if np.median(head[valid]) == 1 and _is_steady(head[columns[_UNICORN_BATTERY]]):
        return Layout("Unicorn", eeg, counter, None, None, valid, UNICORN_RATE)
    return None


def _brainflow(head: Floats, columns: list[int]) -> Layout | None:
    width = next((place + 2 for place, column in enumerate(columns) if is_unix_time(head[column])), 0)
    if width not in _BRAINFLOW:
        return None
    counter, *signals, clock = columns[: width - 1]
    if not is_counter(head[counter]) and head[counter].any():  # some drivers leave it at 0
        return None
    count, rate = _BRAINFLOW[width]
    marker = columns[width - 1] if len(columns) >= width else None
    # Without a marker, as early releases wrote it, only OpenBCI's unused columns tell it from a plain table.
    if marker is None and not (rate and any(np.ptp(head[column]) == 0 for column in signals[count:])):
        return None
    return Layout("BrainFlow", signals[:count], counter, clock, marker, marker or clock, rate)


def _is_steady(values: Floats) -> bool:
    return bool(np.mean(values[1:] == values[:-1]) > 0.9)
