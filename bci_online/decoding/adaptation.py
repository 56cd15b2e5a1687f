"""Following a user from one day to the next, without labels."""

import math

import numpy as np

from bci_online.decoding.model import Readout, States
from bci_online.dsp.arrays import Floats

STEP_SECONDS = 0.5
_CALIBRATION_WORTH_SECONDS = 15.0
_MEMORY_SECONDS = 90.0
_DOUBT = 1.5  # flattens the posterior, as the offset that it rests on is itself uncertain
_NEW_DAY_SHIFT, _FAR_FROM_EVERY_STATE = 0.4, 5.0  # squared distances, in deviations
_HASTE, _HASTE_SECONDS = 2.0, 120.0


class Adaptation:
    """Tracks the offset of the readout from where calibration left it.

    Two things keep it from learning away a user who rests or repeats one command. Each window is
    compared with the states it probably belongs to, not with their average. And the offset is
    applied only as far as the features have moved in a way that no state explains, as they do with
    new electrode contacts and do not with a change of intent.
    """

    def __init__(self, readout: Readout, states: States) -> None:
        self._calibrated, self._means, self._precision = readout.bias, states.means, states.precision
        self._scores = states.means.shape[1]
        self._discriminant = states.means @ states.precision / _DOUBT
        self._thresholds = (self._discriminant * states.means).sum(axis=1) / 2
        self._offset = np.zeros_like(readout.bias)
        self._seconds = self._shift = 0.0

    def update(self, unbiased: Floats) -> Floats:
        """Learn from one sound window's `weights @ features`. Returns the bias to use from now on."""
        error = unbiased + self._calibrated - self._offset
        fit = self._discriminant.dot(error[: self._scores]) - self._thresholds
        posterior = np.exp(fit - fit.max())
        error[: self._scores] -= posterior.dot(self._means) / posterior.sum()
        self._seconds += STEP_SECONDS
        # Well past a new day's shift, calibration says little about the offset: learn it faster at first.
        haste = min(max(self._shift - 1, 0), 1) * math.exp(-self._seconds / _HASTE_SECONDS)
        error[: self._scores] *= 1 + _HASTE * haste
        self._offset += error * (STEP_SECONDS / min(self._seconds + _CALIBRATION_WORTH_SECONDS, _MEMORY_SECONDS))
        scores, unexplained = self._offset[: self._scores], self._offset[self._scores :]
        astray = float(scores.dot(self._precision).dot(scores)) / _FAR_FROM_EVERY_STATE
        self._shift = float(unexplained.dot(unexplained)) / _NEW_DAY_SHIFT + astray**2
        return self._calibrated - min(self._shift, 1) * self._offset
