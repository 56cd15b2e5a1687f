"""FIR filter design. Lengths are in seconds, so that a filter is the same at every sample rate."""

import numpy as np
from scipy import signal

from bci_online.dsp.arrays import Floats

Band = tuple[float, float]

# The exchange algorithm loses precision on long filters; faster ones are interpolated from this rate.
_HIGHEST_REMEZ_RATE = 256.0


def length(seconds: float, rate: float) -> int:
    return 2 * round(seconds * rate / 2) + 1


def _without_offset(taps: Floats) -> Floats:
    """Give a true null at 0 Hz: 50 dB of stop band still lets 1000 uV of a 400 mV offset through."""
    bump = np.hanning(len(taps))
    nulled: Floats = taps - bump * taps.sum() / bump.sum()
    return nulled


def windowed(band: Band, rate: float, seconds: float) -> Floats:
    """A symmetric band-pass by the window method (Hamming)."""
    return _without_offset(signal.firwin(length(seconds, rate), band, pass_zero=False, fs=rate))


def minimum_phase(band: Band, rate: float, seconds: float) -> Floats:
    """The magnitude of `windowed` with about half its delay."""
    symmetric = signal.firwin(length(seconds, rate), band, pass_zero=False, fs=rate)
    return _without_offset(np.asarray(signal.minimum_phase(symmetric, half=False), dtype=float))


def parks_mcclellan(band: Band, rate: float, seconds: float, transition: float) -> Floats:
    """A symmetric equiripple band-pass with `transition` Hz between pass band and stop bands."""
    design_rate = min(rate, _HIGHEST_REMEZ_RATE)
    low, high, nyquist = *band, design_rate / 2
    edges = [0, max(low - transition, 0.01), low, high, min(high + transition, nyquist - 0.01), nyquist]
    taps = signal.remez(length(seconds, design_rate), edges, [0, 1, 0], fs=design_rate)
    if design_rate < rate:
        old, new = (np.arange(n) - n // 2 for n in (len(taps), length(seconds, rate)))
        taps = np.sinc(new[:, None] * design_rate / rate - old) @ taps * design_rate / rate
    return _without_offset(taps)
