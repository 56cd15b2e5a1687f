"""The steps in which a signal is decoded."""

from dataclasses import dataclass
from functools import cached_property

UPDATES_A_SECOND = 16
WINDOW_SECONDS = 2.0


@dataclass(frozen=True)
class Grid:
    """A hop is the samples between two predictions. Hop `i` ends after `(i + 1) * hop` samples."""

    sample_rate: float

    @cached_property
    def hop(self) -> int:
        return max(1, round(self.sample_rate / UPDATES_A_SECOND))

    @property
    def hop_seconds(self) -> float:
        return self.hop / self.sample_rate

    @property
    def window_hops(self) -> int:
        return self.hops(WINDOW_SECONDS)

    def hops(self, seconds: float) -> int:
        return round(seconds / self.hop_seconds)

    def hops_reached(self, taps: int) -> int:
        """How many hops of samples enter one window through a filter of this length."""
        return self.window_hops + -(-(taps - 1) // self.hop)
