"""The cues in an LSL stream, live or in an XDF file."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from bci_online import names
from bci_online.recordings import channels
from bci_online.recordings.markers import IDLE, marker_text
from bci_online.recordings.stream_header import Description

_LONE_SECONDS = 0.5
_LARGEST_CODE = 1e6


class StreamCues:
    """A stream without a rate sends a cue with each sample. One with a rate may hold a value until the next cue."""

    def __init__(self, about: Description, channel: str | None = None, encoding: str | None = None) -> None:
        self._about = about
        self._encoding = encoding
        (named,) = names.match([channel or ""], channels.labels_of(about.channels))
        rows = [named] if named >= 0 else channels.marker_rows(about.channels)
        self.column: int | None = rows[0] if rows else None
        self._last: tuple[float, str | None] = (math.inf, None)

    def cues(self, rows: Sequence[Sequence[Any]], stamps: Sequence[float]) -> Iterator[tuple[float, str]]:
        for row, stamp in zip(rows, stamps, strict=True):
            if self.column is None:
                self.column = self._likely_column(row)
            marker, (before, held) = marker_text(row[self.column], self._encoding), self._last
            self._last = (stamp, marker)
            lone = self._about.is_markers and stamp - before > _LONE_SECONDS
            if not self._about.sample_rate or (marker not in IDLE and (lone or marker != held)):
                yield stamp, marker

    def _likely_column(self, row: Sequence[Any]) -> int:
        """The first that is no time."""
        for column, channel in enumerate(self._about.channels):
            is_code = self._about.is_text or (abs(row[column]) < _LARGEST_CODE and row[column] % 1 == 0)
            if is_code and not re.search("time|index", channel.label, re.IGNORECASE):
                return column
        return 0
