"""The order and timing of cues, in the Graz style."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

TRIAL_START, TRIAL_END, BASELINE = "trial_start", "trial_end", "baseline"


class Phase(NamedTuple):
    kind: Literal["baseline", "cross", "imagery", "pause"]
    marker: str
    seconds: float


@dataclass(frozen=True)
class Schedule:
    """Times are in seconds. The defaults take about nine minutes."""

    classes: Sequence[str] = ("hand", "foot")
    trials: int = 24
    """For each class."""
    block: int = 8
    """Trials of each class between two breaks."""
    baseline: float = 30.0
    cross: float = 2.0
    imagery: float = 4.0
    pause: float = 3.0
    """On average: it varies by a third either way, so that the next cue cannot be foreseen."""

    def phases(self, trials: int, rng: np.random.Generator) -> Iterator[Phase]:
        """One block: `trials` of each class, shuffled."""
        for name in rng.permutation(list(self.classes) * trials).tolist():
            yield Phase("cross", TRIAL_START, self.cross)
            yield Phase("imagery", name, self.imagery)
            yield Phase("pause", TRIAL_END, self.pause * rng.uniform(2 / 3, 4 / 3))

    def resting(self) -> Iterator[Phase]:
        """The baseline, in pieces as long as a trial, each with its marker."""
        for _ in range(round(self.baseline / self.imagery)):
            yield Phase("baseline", BASELINE, self.imagery)


def cue_stream(eeg_stream: str) -> str:
    return f"{eeg_stream}-cues"
