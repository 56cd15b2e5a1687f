"""FIR filter design. Lengths are in seconds, so that a filter is the same at every sample rate."""

import math

import numpy as np

from bci_online.dsp.arrays import Floats

Band = tuple[float, float]

# The exchange algorithm loses precision on long filters; faster ones are interpolated from this rate.
_HIGHEST_REMEZ_RATE = 256.0  # Hz
_FREQUENCIES_A_TAP = 200  # at the least, so that the cepstrum hardly aliases; as in scipy.signal.minimum_phase
_LOG_FLOOR = 1e-7  # of the smallest magnitude, so that a null has a logarithm; as there


def length(seconds: float, rate: float) -> int:
    return 2 * round(seconds * rate / 2) + 1


def _without_offset(taps: Floats) -> Floats:
    """Give a true null at 0 Hz: 50 dB of stop band still lets 1000 uV of a 400 mV offset through."""
    bump = np.hanning(len(taps))
    nulled: Floats = taps - bump * taps.sum() / bump.sum()
    return nulled


def _windowed_sinc(band: Band, rate: float, seconds: float) -> Floats:
    """As `scipy.signal.firwin`, whose import takes as long as a whole calibration. The gain is 1 at the centre."""
    low, high = band
    if not 0 < low < high < rate / 2:
        raise ValueError(f"the band {low:g}-{high:g} Hz must rise, and lie between 0 and {rate / 2:g} Hz")
    count = length(seconds, rate)
    times = (np.arange(count) - count // 2) / rate
    ideal = high * np.sinc(2 * high * times) - low * np.sinc(2 * low * times)
    taps = ideal * np.hamming(count)
    gain = taps @ np.cos(np.pi * (low + high) * times)
    return np.asarray(taps / gain)


def windowed(band: Band, rate: float, seconds: float) -> Floats:
    """A symmetric band-pass by the window method (Hamming)."""
    return _without_offset(_windowed_sinc(band, rate, seconds))


def minimum_phase(band: Band, rate: float, seconds: float) -> Floats:
    """The magnitude of `windowed` with about half its delay, by folding the cepstrum onto positive times."""
    symmetric = _windowed_sinc(band, rate, seconds)
    size = 2 ** math.ceil(math.log2(_FREQUENCIES_A_TAP * (len(symmetric) - 1)))
    magnitude = np.abs(np.fft.rfft(symmetric, size))
    magnitude += _LOG_FLOOR * magnitude[magnitude > 0].min()
    cepstrum = np.fft.irfft(np.log(magnitude))
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 :] = 0
    taps = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))
    return _without_offset(taps[: len(symmetric)])


def parks_mcclellan(band: Band, rate: float, seconds: float, transition: float) -> Floats:
    """A symmetric equiripple band-pass with `transition` Hz between pass band and stop bands."""
    from scipy import signal

    design_rate = min(rate, _HIGHEST_REMEZ_RATE)
    low, high, nyquist = *band, design_rate / 2
    edges = [0, max(low - transition, 0.01), low, high, min(high + transition, nyquist - 0.01), nyquist]
    taps = signal.remez(length(seconds, design_rate), edges, [0, 1, 0], fs=design_rate)
    if design_rate < rate:
        old, new = (np.arange(n) - n // 2 for n in (len(taps), length(seconds, rate)))
        taps = np.sinc(new[:, None] * design_rate / rate - old) @ taps * design_rate / rate
    return _without_offset(taps)
