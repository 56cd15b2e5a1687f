"""Running a named method's program on the window in the ring buffer."""

from collections import deque

import numpy as np

from bci_online.decoding import steps
from bci_online.decoding.model import Program
from bci_online.dsp.ring import RingBuffer


class RecipeScorer:
    def __init__(self, program: Program, samples: RingBuffer, stamps: RingBuffer, kept: int, rate: float) -> None:
        """Both buffers hold the last `kept` samples."""
        self._program, self._samples, self._stamps, self._kept = program, samples, stamps, kept
        self._half_sample = 0.5 / rate  # an onset belongs to the nearest sample
        self.onsets: deque[float] = deque()

    def scores(self, received: int, *, sound: bool) -> list[float] | None:
        """The class scores that are due at this hop. None between onsets, and unless the signal is sound."""
        late = 0 if self._program.after_onset is None else self._past_window(min(received, self._kept))
        if late is None or not sound or late + self._program.samples > min(received, self._kept):
            return None
        window = self._samples.latest(self._program.samples + late)[: self._program.samples]
        scores: list[float] = steps.run(self._program.steps, window.T[None])[0].tolist()
        return scores

    def _past_window(self, held: int) -> int | None:
        """How many samples ago the oldest onset's window ended, once it has."""
        if not self.onsets:
            return None
        stamps = np.fmax.accumulate(self._stamps.latest(held)[:, 0])
        first = int(np.searchsorted(stamps, self.onsets[0] - self._half_sample))
        late = held - first - (self._program.after_onset or 0)
        if late < 0:
            return None
        self.onsets.popleft()
        return late if first > 0 or held < self._kept else None
