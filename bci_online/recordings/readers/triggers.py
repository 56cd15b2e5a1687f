"""Events from a channel or column that has a value for every sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bci_online.recordings.markers import IDLE, marker_text
from bci_online.recordings.recording import Event

_MOST_CODES = 256
_HELD_SECONDS = 1.0


class Triggers:
    """Collects the stretches of equal value, a block at a time."""

    def __init__(self, *, doubtful: bool = False) -> None:
        """A `doubtful` channel gives no events if it has more values than cues would."""
        self._doubtful = doubtful
        self._values = set[str]()
        self._changes: list[tuple[int, str]] = []
        self._count = 0

    def add(self, block: Sequence[Any] | np.ndarray[Any, Any]) -> None:
        if self._doubtful and len(self._values) > _MOST_CODES:
            return
        values = np.asarray(block)
        if values.dtype.kind == "f":
            values = np.where(np.isfinite(values), values, np.inf)  # NaN would differ from itself
        for index in (0, *(np.flatnonzero(values[1:] != values[:-1]) + 1)) if len(values) else ():
            marker = "" if values[index] == np.inf else marker_text(values[index])
            if not self._changes or marker != self._changes[-1][1]:
                self._changes.append((self._count + int(index), marker))
                self._values.add(marker)
        self._count += len(values)

    def events(self, rate: float, *, labels: bool = False) -> list[Event]:
        """A value held for a second or more gives its duration.

        0 is a cue too among such `labels`, and where the channel is blank between its cues.
        """
        if self._doubtful and (len(self._values) > _MOST_CODES or len(self._changes) > 4 + self._count / 4):
            return []
        ends = [start for start, _ in self._changes[1:]] + [self._count]
        stretches = [
            Event(at, marker, (end - at) / rate) for (at, marker), end in zip(self._changes, ends, strict=False)
        ]
        cues = [event for event in stretches if event.marker not in IDLE]
        blank = sum(event.duration for event in stretches if event.marker in IDLE and event.marker != "0")
        held = labels and cues and np.median([event.duration for event in cues]) >= _HELD_SECONDS
        if held or 2 * blank * rate > self._count:
            cues += [event for event in stretches if event.marker == "0"]
        return [event if event.duration >= _HELD_SECONDS else event._replace(duration=0.0) for event in cues]
