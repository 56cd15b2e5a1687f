"""Array types. Signals are microvolts shaped (..., channels, samples), and times are seconds."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
