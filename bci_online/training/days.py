"""Telling a user's recordings of different days apart by their signal, and aligning their features."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bci_online.dsp.arrays import Bools, Floats, Ints
from bci_online.dsp.matrices import generalised_eigh
from bci_online.training import screening
from bci_online.training.signal import Joined

_ANOTHER_DAY = 0.5  # the mean squared log ratio of power; runs of one sitting seldom differ so much
_RIDGE = 0.01  # share of each electrode's power, so that an average reference has a distance


def tell_apart(joined: Joined, whole: Sequence[bool], interpolated: Bools) -> Ints:
    """Each recording's day, counted from the first. `interpolated` (recordings, channels) marks what was made up.

    Only recordings that are `whole`, with every class, tell their day: the others' power differs for other reasons.
    They go with the next that does.
    """
    telling = np.flatnonzero(np.asarray(whole) & (2 * interpolated.sum(axis=1) < interpolated.shape[1])).tolist()
    if len(telling) < 2:
        return np.zeros(len(whole), np.intp)
    covariances = {index: screening.covariance(joined, joined.spans[index]) for index in telling}

    def differ(first: int, second: int) -> bool:
        real = np.flatnonzero(~interpolated[first] & ~interpolated[second])
        among = np.ix_(real, real)
        return _distance(covariances[first][among], covariances[second][among]) > _ANOTHER_DAY

    days = np.cumsum([0, *(differ(*pair) for pair in pairwise(telling))])
    return np.asarray(days[np.minimum(np.searchsorted(telling, np.arange(len(whole))), len(telling) - 1)])


def _distance(first: Floats, second: Floats) -> float:
    first, second = (covariance + _RIDGE * np.diag(np.diag(covariance)) for covariance in (first, second))
    return float(np.mean(np.log(generalised_eigh(first, second)[0]) ** 2))


def match_gains(joined: Joined, days: Ints, interpolated: Bools) -> None:
    """Gives each electrode on the earlier days, in place, the gain that it has on the newest.

    One that was mended on either day has no gain of its own, and gets the others' usual one.
    """

    def power(day: int) -> Floats:
        spans = [span for span, own in zip(joined.spans, days, strict=True) if own == day]
        return np.diag(screening.covariance(joined, slice(spans[0].start, spans[-1].stop)))

    for day in range(days.max()):
        gains = np.sqrt(power(days.max()) / power(day))
        unknown = interpolated[(days == day) | (days == days.max())].any(axis=0)
        gains[unknown] = 1 if unknown.all() else np.median(gains[~unknown])
        for index in np.flatnonzero(days == day):
            joined.rows(joined.spans[index])[:] *= gains


def align(features: Floats, days: Ints, labels: Ints) -> None:
    """Moves each day's features (hops, scales, features) onto the newest's, or the shift would pass for noise.

    Only hops with a state in `labels` are learned from.
    """
    newest = days == days.max()
    for day in range(days.max()):
        own = days == day
        shifts = [
            features[own & (labels == state), 0].mean(axis=0) - features[newest & (labels == state), 0].mean(axis=0)
            for state in np.intersect1d(labels[own], labels[newest])
            if state >= 0
        ]
        if shifts:
            features[own] -= np.mean(shifts, axis=0)
