"""A game's prompts as trials. Each lasts until the next, however soon or late that comes."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from bci_online.dsp.grid import WINDOW_SECONDS
from bci_online.protocol import REST

Cue = tuple[float, str]
"""A time in seconds, and a marker."""


class Prompt(NamedTuple):
    time: float
    marker: str
    seconds: float

    @property
    def is_usable(self) -> bool:
        """Imagery has to fill a window. Rest of any length will do."""
        return self.marker == REST or self.seconds >= WINDOW_SECONDS


def have_ends(cues: Iterable[Cue]) -> bool:
    """A program that never sends `rest` marks only where its trials begin."""
    return any(marker == REST for _, marker in cues)


def ended_prompts(cues: Sequence[Cue]) -> list[Prompt]:
    """All but the last, whose end is not known. A prompt that is sent again goes on."""
    changes = [next(repeats) for _, repeats in groupby(cues, key=lambda cue: cue[1])]
    return [Prompt(time, marker, end - time) for (time, marker), (end, _) in pairwise(changes)]
