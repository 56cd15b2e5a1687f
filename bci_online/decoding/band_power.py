"""The features of the default method, kept up to date a hop at a time."""

import numpy as np

from bci_online.decoding.model import Bank
from bci_online.dsp.arrays import Floats
from bci_online.dsp.fir import hop_matrix
from bci_online.dsp.grid import Grid
from bci_online.dsp.ring import RingBuffer


class BandPower:
    """Projects first and filters only the projections, which gives the same as the other order.

    A window's power is summed afresh from its hops' powers, so nothing drifts, and a bad sample
    is gone once it has left the window.
    """

    def __init__(self, bank: Bank, grid: Grid) -> None:
        bands, components, channels = bank.filters.shape
        self._projection = np.ascontiguousarray(bank.filters.reshape(-1, channels).T)
        self._matrix = hop_matrix(bank.taps, grid.hop)
        _, outputs, self._span = self._matrix.shape
        self._by_band = (self._span, bands, components)
        self._projected = RingBuffer(self._span, bands * components)
        self._filtered = np.empty((outputs, bands * components))
        self._filtered_by_band = self._filtered.reshape(outputs, bands, components).swapaxes(0, 1)
        self._powers = np.zeros((grid.window_hops, bands * components))
        self._slots = list(self._powers)
        self._slot = 0
        self._mean_of_outputs = np.full(outputs, 1 / outputs)
        self._mean_of_hops = np.full(grid.window_hops, 1 / grid.window_hops)

    def restart(self) -> None:
        """Sum in the same order as the first time, so that equal samples give equal bits."""
        self._slot = 0

    def update(self, rows: Floats) -> None:
        """Take one hop of microvolts (samples, channels)."""
        rows.dot(self._projection, self._projected.advance(len(rows)))
        history = self._projected.latest(self._span).reshape(self._by_band).swapaxes(0, 1)
        filtered = self._filtered
        np.matmul(self._matrix, history, self._filtered_by_band)
        filtered *= filtered
        self._slot = (self._slot + 1) % len(self._slots)
        self._mean_of_outputs.dot(filtered, self._slots[self._slot])

    def features(self) -> Floats:
        """The log power (bands * components,) of the last window."""
        power: Floats = self._mean_of_hops.dot(self._powers)
        return np.log(power, power)
