"""The rhythm of a sender that hands over its samples in bursts."""

import math
from collections import deque

_BURST_SECONDS = 0.25  # a shorter silence is within a burst, and a longer flow is none
_LONGEST_STEADY = 0.42  # seconds: the limit on age, less a hop and a little jitter
_HABIT = 3  # silences in a row
_EVEN_SHARE = 0.7  # of the longest of them, which the shortest must reach


class Bursts:
    def __init__(self) -> None:
        self.heard = math.inf
        self._began = -math.inf
        self._silences: deque[float] = deque(maxlen=_HABIT)

    def arrive(self, now: float) -> None:
        if now - self.heard > _BURST_SECONDS:
            self._began = now
            self._silences.append(now - self.heard)
        elif now - self._began >= _BURST_SECONDS:
            self._silences.clear()
        self.heard = now

    @property
    def silence(self) -> float:
        """The seconds before the newest burst, or 0 while samples flow."""
        return self._silences[-1] if self._silences else 0.0

    @property
    def too_far_apart(self) -> bool:
        """Whether they are regular, and a window gets too old between two of them."""
        silences = self._silences
        if len(silences) < _HABIT:
            return False
        return max(silences) > _LONGEST_STEADY and min(silences) > _EVEN_SHARE * max(silences)
