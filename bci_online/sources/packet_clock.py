"""Even time stamps for a board that hands over its samples in bursts."""

from collections import deque

import numpy as np

from bci_online.dsp.arrays import Floats

_WRAP = 256
_FIRST_SECONDS = 1.0
_WATCH_SECONDS = 2.0
_SLEW = 0.04
_LOST_SECONDS = 0.3


class PacketClock:
    """Counts samples, lost ones too, and holds the count to the earliest that they have lately arrived.

    `step` is what the packet counter gains with each sample, where that is known.
    """

    def __init__(self, sample_rate: float, step: int | None) -> None:
        self._rate = sample_rate
        self._step = step
        self._counter: float | None = None
        self._number = -1.0
        self._origin: float | None = None
        self._origins: deque[tuple[float, float]] = deque()  # each arrival, and the origin that it speaks for
        self._waiting: list[tuple[Floats, Floats]] = []
        self._since = 0.0

    def stamp(self, samples: Floats, counters: Floats, now: float) -> tuple[Floats, Floats] | None:
        """Samples (channels, samples) that have just arrived, and their stamps. The first second is held back."""
        numbers = self._number + np.cumsum(self._advances(counters))
        self._number = float(numbers[-1])
        if not self._origins or now - self._origins[-1][0] > _FIRST_SECONDS:  # the counter may have gone right round
            self._origin = None
            self._since = now
            self._origins.clear()
            self._waiting.clear()
        self._origins.append((now, now - self._number / self._rate))
        while now - self._origins[0][0] > _WATCH_SECONDS:
            self._origins.popleft()
        wanted = min(origin for _, origin in self._origins)

        self._waiting.append((samples, numbers))
        if now - self._since < _FIRST_SECONDS:
            return None
        samples, numbers = (np.concatenate(parts, axis=-1) for parts in zip(*self._waiting, strict=True))
        self._waiting.clear()
        if self._origin is None or wanted - self._origin > _LOST_SECONDS:  # a loss that the counter did not show
            self._origin = wanted
        most = _SLEW * len(numbers) / self._rate
        origins = np.linspace(
            self._origin, self._origin + np.clip(wanted - self._origin, -most, most), len(numbers) + 1
        )
        self._origin = float(origins[-1])
        return samples, origins[1:] + numbers / self._rate

    def _advances(self, counters: Floats) -> Floats:
        """By how many samples each is later than the one before."""
        steps = np.diff(counters, prepend=counters[0] if self._counter is None else self._counter)
        self._counter = float(counters[-1])
        if self._step:
            return np.asarray(np.maximum(np.round(steps % _WRAP / self._step), 1))
        # An unknown counter is believed only where it plainly counts samples, and not where it wraps.
        counts_samples = np.mean(steps == 1) > 0.75
        return np.where(counts_samples & (steps > 1) & (steps < self._rate), steps, 1.0)
