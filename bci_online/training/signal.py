"""Recordings end to end, as one array that is filtered a batch of hops at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bci_online.decoding.stamp_check import StampCheck
from bci_online.dsp import design
from bci_online.dsp.arrays import Bools, Floats
from bci_online.dsp.fir import filter_hops, hop_matrix
from bci_online.dsp.grid import Grid
from bci_online.recordings.recording import Recording

FILTER_SECONDS = 0.5  # the length of the bank's filters, which resolves bands 4 Hz wide
_HOPS_AT_ONCE = 256  # hops that are filtered in one batch, to bound memory


@dataclass(frozen=True, eq=False)
class Signal:
    """Microvolts in rows (samples, channels), less each recording's offsets so that single precision will do."""

    rows: NDArray[np.float32]
    grid: Grid

    @property
    def hops(self) -> int:
        return len(self.rows) // self.grid.hop

    def stretch(self, start: int, stop: int) -> Floats:
        """Rows `start` up to `stop`. Before the first, the first is repeated."""
        return np.pad(self.rows[max(start, 0) : stop].astype(float), ((max(-start, 0), 0), (0, 0)), mode="edge")

    def windows(self, ends: Sequence[int], length: int) -> Floats:
        """(windows, channels, samples)"""
        return np.stack([self.stretch(end - length, end).T for end in ends])

    def for_filter(self, matrix: Floats, first: int, last: int) -> Floats:
        """The rows from which `filter_hops` makes hops `first` up to `last`."""
        return self.stretch((first + 1) * self.grid.hop - matrix.shape[-1], last * self.grid.hop)

    def batches(self) -> Iterator[tuple[int, int]]:
        return ((first, min(first + _HOPS_AT_ONCE, self.hops)) for first in range(0, self.hops, _HOPS_AT_ONCE))

    def filtered(self, taps: Floats) -> NDArray[np.float32]:
        """(hops, outputs, channels)"""
        matrix = hop_matrix(taps[None], self.grid.hop)
        result = np.empty((self.hops, matrix.shape[1], self.rows.shape[1]), np.float32)
        with np.errstate(invalid="ignore", over="ignore"):
            for first, last in self.batches():
                result[first:last] = filter_hops(matrix, self.for_filter(matrix, first, last), self.grid.hop)[0]
        return result


def reach(grid: Grid) -> int:
    """How many hops of samples enter one window."""
    return grid.hops_reached(design.length(FILTER_SECONDS, grid.sample_rate))


@dataclass(frozen=True, eq=False)
class Joined:
    signal: Signal
    spans: list[slice]
    """Each recording's hops."""
    offsets: Floats
    """(recordings, channels): what was taken off."""
    timely: Bools
    """For each hop, whether its window is whole in time."""

    def rows(self, span: slice) -> NDArray[np.float32]:
        """A view."""
        hop = self.signal.grid.hop
        return self.signal.rows[span.start * hop : span.stop * hop]


def join(recordings: Sequence[Recording], grid: Grid) -> Joined:
    ends = np.cumsum([recording.n_samples // grid.hop for recording in recordings]).tolist()
    spans = [slice(first, last) for first, last in zip([0, *ends], ends, strict=False)]
    channels = len(recordings[0].channels)
    signal = Signal(np.zeros((ends[-1] * grid.hop, channels), np.float32), grid)
    joined = Joined(signal, spans, np.zeros((len(recordings), channels)), np.zeros(ends[-1], bool))
    for recording, span, offsets in zip(recordings, spans, joined.offsets, strict=True):
        rows, done = joined.rows(span), 0
        stamps = np.zeros(len(rows))
        for samples, times in recording.blocks():
            if not done:
                offsets[:] = np.median(np.nan_to_num(samples, posinf=0, neginf=0), axis=1)
            count = min(len(times), len(rows) - done)
            with np.errstate(over="ignore", invalid="ignore"):
                rows[done : done + count] = samples.T[:count] - offsets
            stamps[done : done + count] = times[:count]
            done += count
        check = StampCheck(grid, reach(grid))
        joined.timely[span] = [not check.update(stamp) for stamp in stamps[grid.hop - 1 :: grid.hop].tolist()]
        joined.timely[span][: reach(grid) - 1] = False
    return joined
