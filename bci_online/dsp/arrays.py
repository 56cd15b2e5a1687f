"""Array types. Signals are microvolts shaped (..., channels, samples), and times are seconds."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def take_rows(samples: np.ndarray, rows: list[int]) -> Floats:
    """These rows of (channels, samples), and NaN for each -1 among them."""
    taken = np.asarray(samples[rows], dtype=float)
    if -1 in rows:
        taken[np.equal(rows, -1)] = np.nan
    return taken
