"""The newest samples of an endless signal."""

import numpy as np

from bci_online.dsp.arrays import Floats


class RingBuffer:
    """Keeps `length` samples as one contiguous view, so that readers never copy.

    Rows are samples, as LSL delivers them and as BLAS wants them. Writing moves along a longer
    array, and the kept samples are moved back to its start only when it is used up.
    """

    def __init__(self, length: int, channels: int) -> None:
        self._rows = np.zeros((4 * length, channels))
        self._length = self._end = length
        self.channels = channels

    def advance(self, count: int) -> Floats:
        """Room (count, channels) for the next samples, to be filled by the caller. At most `length`."""
        start = self._end
        if start + count > len(self._rows):
            self._rows[: self._length] = self._rows[start - self._length : start]
            start = self._length
        self._end = start + count
        return self._rows[start : self._end]

    def latest(self, count: int) -> Floats:
        """A view (count, channels) of the newest samples, valid until the next `advance`."""
        return self._rows[self._end - count : self._end]
