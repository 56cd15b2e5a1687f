"""Changing the sample rate, causally and a hop at a time, so that the chunking cannot matter."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from bci_online.dsp.arrays import Floats
from bci_online.dsp.grid import Grid
from bci_online.dsp.ring import RingBuffer

_KEPT_HZ = 40.0
_NARROWEST_TRANSITION_HZ = 20.0
_KAISER_BETA = 6.0  # a stop band of about 60 dB
_KAISER_CYCLES = 4.0  # the filter's seconds times its transition band in Hz, which that stop band needs
_PHASES = 64


def same_rate(rate: float, other: float) -> bool:
    """Rates within 1% are one rate: amplifiers report 499.83 for 500."""
    return abs(rate / other - 1) <= 0.01


class Resampler:
    """Cuts rows (samples, channels) at `rate` into hops of `grid`, and appends each to `output`."""

    def __init__(self, rate: float, grid: Grid, output: RingBuffer) -> None:
        self._hop = grid.hop
        self._output = output
        self.step = 1.0 if same_rate(rate, grid.sample_rate) else rate / grid.sample_rate
        """Samples in for each sample out."""
        slower = min(rate, grid.sample_rate)
        self._cutoff = slower / 2 / rate
        # What would fold into the kept band is stopped. The rest may fold, which keeps the filter short.
        transition = max(slower - 2 * _KEPT_HZ, _NARROWEST_TRANSITION_HZ)
        self._reach = 0 if self.step == 1 else math.ceil(_KAISER_CYCLES / transition * rate / 2)
        self.delay = self._reach / rate
        """In seconds."""
        self._span = math.ceil(self._hop * self.step) + 2 * self._reach + 2
        self._input = output if self.step == 1 else RingBuffer(self._span, output.channels)
        self._matrix = lru_cache(_PHASES + 1)(self._design)
        self.received = self._hops = 0
        self.hop_end = math.ceil(self._hop * self.step - 1e-9)
        """The count of samples in that completes the next hop."""

    def push(self, rows: np.ndarray) -> Iterator[int]:
        """Yields after each hop, with the position in `rows` of the sample that completed it."""
        if self._reach and not self.received and len(rows):
            self._input.advance(self._span)[:] = rows[0]  # or the offset would come in as a step
        start, count = 0, len(rows)
        while start < count:
            end = min(count, start + self.hop_end - self.received)
            self._input.advance(end - start)[:] = rows[start:end]
            self.received += end - start
            if self.received == self.hop_end:
                self._hops += 1
                if self._reach:
                    phase = round((self.hop_end - self._hops * self._hop * self.step) * _PHASES)
                    self._matrix(phase).dot(self._input.latest(self._span), self._output.advance(self._hop))
                self.hop_end = math.ceil((self._hops + 1) * self._hop * self.step - 1e-9)
                yield end - 1
            start = end

    def _design(self, phase: int) -> Floats:
        """(hop, span): a windowed sinc for each output. The last is `phase` short of the newest input."""
        centres = self._span - 1 - self._reach - phase / _PHASES - self.step * np.arange(self._hop)[::-1]
        distances = np.arange(self._span) - centres[:, None]
        inside = np.maximum(1 - (distances / self._reach) ** 2, 0)
        weights = np.sinc(2 * self._cutoff * distances) * (np.i0(_KAISER_BETA * np.sqrt(inside)) - 1)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))  # an offset stays exactly an offset
