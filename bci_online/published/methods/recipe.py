"""What a method is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bci_online.decoding.model import Model
from bci_online.dsp.arrays import Floats
from bci_online.dsp.grid import WINDOW_SECONDS
from bci_online.recordings.recording import Recording

if TYPE_CHECKING:
    from bci_online.published.estimators.temporal import Butterworth


@dataclass(frozen=True, eq=False)
class Context:
    sample_rate: float
    channels: tuple[str, ...]
    positions: Floats
    """(channels, 3) in metres, NaN where unknown."""
    classes: tuple[str, ...]
    other_models: Sequence[Model] = ()
    disturbances: Sequence[Recording] = ()

    def samples(self, seconds: float = WINDOW_SECONDS) -> int:
        return round(seconds * self.sample_rate)

    def pair_counts(self, most: int) -> range:
        return range(1, max(min(most, len(self.channels) // 2), 1) + 1)

    def butterworth(self, band: Sequence[float], order: int = 5) -> "Butterworth":
        """With the half second of history that the default's filters have too."""
        from bci_online.published.estimators.temporal import Butterworth

        low, high = band
        return Butterworth((low, high), self.sample_rate, order, self.samples(0.5))


@dataclass(frozen=True)
class Recipe:
    estimator: Any
    """A scikit-learn classifier of windows (windows, channels, samples), made of parts that `export` knows."""
    samples: int
    """The window's length, with the history that its filters need."""
    every_window: bool = False
    """Train on all scored windows of a trial. The papers use one."""
    trained_until: float | None = None
    """Seconds from the start of imagery to the end of that one window. None for the first scored window."""
    after_onset: int | None = None
    """For a cue-locked method, how many samples after the onset its window ends."""
