"""Running a named method's pipeline on the window in the ring buffer."""

from collections import deque

import numpy as np

from bci_online.decoding import steps
from bci_online.decoding.electrodes.interpolation import Interpolation
from bci_online.decoding.model import Pipeline
from bci_online.dsp.grid import Grid
from bci_online.dsp.ring import RingBuffer


class PipelineScorer:
    def __init__(self, pipeline: Pipeline, samples: RingBuffer, kept: int, grid: Grid) -> None:
        """`samples` holds the last `kept`."""
        self._pipeline = pipeline
        self._samples = samples
        self._kept = kept
        self._stamps = RingBuffer(kept, 1)
        self._before_end = np.arange(grid.hop)[::-1] / grid.sample_rate
        self._half_sample = 0.5 / grid.sample_rate  # an onset belongs to the nearest sample
        self.onsets: deque[float] = deque()

    def stamp(self, time: float) -> None:
        """Date the newest hop by its last sample."""
        self._stamps.advance(len(self._before_end))[:, 0] = time - self._before_end

    def scores(self, received: int, interpolation: Interpolation | None = None, *, valid: bool) -> list[float] | None:
        """The class scores that are due at this hop. None between onsets, and unless the signal is valid."""
        late = 0 if self._pipeline.after_onset is None else self._past_window(min(received, self._kept))
        if late is None or not valid or late + self._pipeline.samples > min(received, self._kept):
            return None
        window = self._samples.latest(self._pipeline.samples + late)[: self._pipeline.samples]
        window = interpolation.apply_with_noise(window, received - late) if interpolation else window
        scores: list[float] = steps.run(self._pipeline.steps, window.T[None])[0].tolist()
        return scores

    def _past_window(self, held: int) -> int | None:
        """How many samples ago the oldest onset's window ended, once it has."""
        if not self.onsets:
            return None
        stamps = np.fmax.accumulate(self._stamps.latest(held)[:, 0])
        first = int(np.searchsorted(stamps, self.onsets[0] - self._half_sample))
        late = held - first - (self._pipeline.after_onset or 0)
        if late < 0:
            return None
        self.onsets.popleft()
        return late if first > 0 or held < self._kept else None
