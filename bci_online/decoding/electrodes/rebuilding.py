"""Doing without some electrodes: each is replaced by what the others predict of it."""

from collections.abc import Collection, Sequence

import numpy as np

from bci_online import names
from bci_online.decoding.model import Model
from bci_online.dsp.arrays import Floats

_RIDGE = 1e-4
LEAST_KEPT = 0.5


def prediction(covariance: Floats, out: Sequence[int]) -> Floats:
    """Weights (channels, len(out)) that predict the electrodes `out` from the others. Their own rows are 0."""
    kept = np.setdiff1d(np.arange(len(covariance)), out)
    among_kept = covariance[np.ix_(kept, kept)].astype(float)
    weights = np.zeros((len(covariance), len(out)))
    weights[kept] = np.linalg.solve(among_kept + _RIDGE * np.diag(np.diag(among_kept)), covariance[kept][:, out])
    return weights


def rebuilt(rows: np.ndarray, out: Sequence[int], weights: Floats) -> np.ndarray:
    """A copy of rows (samples, channels). Whatever the electrodes `out` held leaves no trace."""
    copy = rows.copy()
    copy[:, out] = 0
    copy[:, out] = copy @ weights
    return copy


class Rebuilding:
    """How one model does without the electrodes `out`, by the covariances of its calibration."""

    def __init__(self, model: Model, out: Collection[int]) -> None:
        assert model.covariances is not None
        self.out = sorted(out)
        self._weights = prediction(model.covariances[:, -1].mean(axis=0), self.out)  # the last band is the broad one
        filters = model.bank.filters
        through = filters + filters[..., self.out] @ self._weights.T
        through[..., self.out] = 0
        whole, left = (_log_powers(model.covariances, each) for each in (filters, through))
        self.feature_shift: Floats = (whole - left).mean(axis=0)
        """Puts each feature back at its usual level."""
        self.kept = _kept_separation(model, whole, left)
        """The share that is left of the least separated scores' distance between states."""

    def apply(self, rows: Floats) -> Floats:
        return rebuilt(rows, self.out, self._weights)


def _log_powers(covariances: Floats, filters: Floats) -> Floats:
    """(states, features)"""
    single = filters.astype(covariances.dtype)
    power = ((single @ covariances) * single).sum(axis=-1, dtype=float)
    return np.asarray(np.log(np.maximum(power, 1e-30))).reshape(len(covariances), -1)


def _kept_separation(model: Model, whole: Floats, left: Floats) -> float:
    classes = len(model.classes)
    shares = []
    for heads in np.split(model.readout.weights[: 2 * classes], 2):
        before, after = ((features - features.mean(axis=0)) @ heads.T for features in (whole, left))
        if (separation := (before**2).sum()) > 0:
            shares.append((before * after).sum() / separation)
    return float(min(shares, default=0))


def afford(model: Model, out: Collection[int]) -> Rebuilding | None:
    """None where too much would be lost, and for a model of format 1."""
    if model.covariances is None or 2 * len(out) >= len(model.channels):
        return None
    rebuilding = Rebuilding(model, out)
    return rebuilding if rebuilding.kept >= LEAST_KEPT else None


def check_channels(model: Model, available: Sequence[str], source: str, *, strict: bool) -> list[str]:
    """The model's channels that a source lacks. It is refused if the model cannot do without them."""
    missing = names.lacking(model.channels, available)
    if missing and (strict or not afford(model, names.match(missing, model.channels))):
        names.find(model.channels, available, source)  # raises, naming them
    return missing
