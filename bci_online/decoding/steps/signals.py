"""Steps from signals (windows, [bands,] channels, samples) to signals."""

from functools import lru_cache

import numpy as np

from bci_online.dsp.arrays import Floats


def project(batch: Floats, filters: Floats) -> Floats:
    """Filters (components, channels), or (bands, components, channels), which adds the band axis."""
    return filters @ (batch[:, None] if filters.ndim == 3 else batch)


def fir(batch: Floats, taps: Floats) -> Floats:
    """Causal filtering by taps (length,) or (bands, length). The first `length - 1` samples are history."""
    from scipy.signal import fftconvolve

    kernel = taps[..., None, :]
    kernel = kernel.reshape((1,) * (batch.ndim - kernel.ndim) + kernel.shape)
    return np.asarray(fftconvolve(batch, kernel, mode="full", axes=-1)[..., taps.shape[-1] - 1 : batch.shape[-1]])


def iir(batch: Floats, sections: Floats, history: int) -> Floats:
    """Causal filtering by second-order sections, which settle in the first `history` samples."""
    from scipy.signal import sosfilt

    return np.asarray(sosfilt(sections, batch - batch[..., :1])[..., history:])


def delay(batch: Floats, samples: int) -> Floats:
    """Each channel, and below them each channel as it was `samples` earlier."""
    return np.concatenate([batch[..., samples:], batch[..., : batch.shape[-1] - samples]], axis=-2)


def baseline(batch: Floats, samples: int) -> Floats:
    """Subtract the mean of the first `samples`."""
    return batch - batch[..., :samples].mean(axis=-1, keepdims=True)  # type: ignore[no-any-return]


def morlet(batch: Floats, frequencies: Floats, centres: Floats, cycles: float) -> Floats:
    """Wavelet magnitude (windows, channels, frequencies, centres). Cycles a sample, and samples."""
    wavelets = _wavelets(batch.shape[-1], tuple(frequencies), tuple(centres), cycles)
    parts = (batch @ wavelets).reshape(*batch.shape[:-1], 2, len(frequencies), len(centres))
    return np.sqrt(parts[..., 0, :, :] ** 2 + parts[..., 1, :, :] ** 2)


@lru_cache(maxsize=4)
def _wavelets(length: int, frequencies: tuple[float, ...], centres: tuple[float, ...], cycles: float) -> Floats:
    """Real and imaginary parts (length, 2 * frequencies * centres), cut at the ends of the window."""
    if length * len(frequencies) * len(centres) > 5e7:
        raise ValueError("too many wavelets: use coarser steps in time or frequency")
    phase = 2 * np.pi * np.array(frequencies)[:, None] * (np.arange(length)[:, None, None] - np.array(centres))
    envelope = np.exp(-0.5 * (phase / cycles) ** 2)
    envelope /= envelope.sum(axis=0)
    waves = np.stack([np.cos(phase), np.sin(phase)], axis=1) * envelope[:, None]
    waves -= envelope[:, None] * waves.sum(axis=0)  # blind to the offset, even where cut
    return np.asarray(2 * waves.reshape(length, -1))
