"""One-pole filters, with NumPy alone: importing scipy.signal takes as long as a whole calibration."""

from collections.abc import Sequence

import numpy as np

from bci_online.dsp.arrays import Floats

_NEGLIGIBLE = 1e-20  # share of a value that is left: far below rounding


def lfilter(numerator: Sequence[float], denominator: Sequence[float], values: Floats, axis: int = -1) -> Floats:
    """As SciPy's, for `[gain]` over `[1, -decay]`: y[n] = gain * x[n] + decay * y[n - 1]."""
    (gain,) = numerator
    first, second = denominator
    result = np.multiply(values, gain / first, dtype=float)
    in_time = np.moveaxis(result, axis, 0)
    decay = -second / first
    lag = 1
    while lag < len(in_time) and abs(decay) > _NEGLIGIBLE:  # each pass doubles how far back the sums reach
        in_time[lag:] += decay * in_time[:-lag]
        decay *= decay
        lag *= 2
    return result
