"""Power spectra, with NumPy alone so that the service need not load SciPy."""

import numpy as np

from bci_online.dsp.arrays import Floats

MOTOR_BAND = (8.0, 30.0)


def spectra(samples: Floats, rate: float, seconds: float = 1.0) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the density (channels, segments, frequencies) of each segment in uV^2/Hz."""
    length = max(2, min(round(seconds * rate), samples.shape[1]))
    segments = samples[:, : samples.shape[1] // length * length].reshape(len(samples), -1, length)
    taper = np.hanning(length + 2)[1:-1]
    with np.errstate(invalid="ignore", over="ignore"):
        line = segments[..., :1] + (segments[..., -1:] - segments[..., :1]) * np.linspace(0, 1, length)
        centred = segments - line
        centred -= centred.mean(axis=-1, keepdims=True)
        density = 2 * np.abs(np.fft.rfft(centred * taper)) ** 2 / (rate * taper @ taper)
    return np.arange(length // 2 + 1, dtype=float) * rate / length, density


def band_power(samples: Floats, rate: float, band: tuple[float, float] = MOTOR_BAND) -> Floats:
    """The power (channels, seconds) in `band`, in uV^2. Not finite where a sample is not."""
    frequencies, density = spectra(samples, rate)
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    power: Floats = density[..., inside].sum(axis=-1) * frequencies[1]
    return power


def typical_rms(samples: Floats, rate: float) -> float | None:
    """The median 8-30 Hz RMS over the channels and seconds that are not flat. None if there is no telling."""
    if rate < 2 * MOTOR_BAND[1] or samples.shape[1] < rate / 4:
        return None
    power = band_power(samples, rate)
    alive = power[np.isfinite(power) & (power > 0)]
    return float(np.sqrt(np.median(alive))) if alive.size else None
