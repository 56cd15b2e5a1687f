"""The covariance estimators of Eidnes 2011, 4.3."""

from collections.abc import Callable

import numpy as np

from bci_online.dsp.arrays import Floats
from bci_online.dsp.matrices import oas_covariance, sample_covariance, shrunk
from bci_online.published.estimators.tuning import pick


def _normalised(windows: Floats) -> Floats:
    products: Floats = windows @ windows.swapaxes(-1, -2)
    products /= np.trace(products, axis1=-2, axis2=-1)[..., None, None] + 1e-300
    return products


def _ledoit_wolf(windows: Floats) -> Floats:
    covariance, (size, count) = sample_covariance(windows), windows.shape[-2:]
    norms = ((windows - windows.mean(axis=-1, keepdims=True)) ** 2).sum(axis=-2)
    square = (covariance**2).sum(axis=(-2, -1))
    error = ((norms**2).mean(axis=-1) - square) / count
    distance = square - np.trace(covariance, axis1=-2, axis2=-1) ** 2 / size
    return shrunk(covariance, np.minimum(error / (distance + 1e-300), 1))


ESTIMATORS: dict[str, Callable[[Floats], Floats]] = {
    "normalised": _normalised,
    "maximum-likelihood": sample_covariance,
    "ledoit-wolf": _ledoit_wolf,
    "oas": oas_covariance,
}


def covariances(windows: Floats, estimator: str) -> Floats:
    """(windows, channels, channels)"""
    return pick("covariance", estimator, ESTIMATORS)(windows)
