"""Following a user from one day to the next, without labels."""

import numpy as np

from bci_online.decoding.model import Readout, States
from bci_online.dsp.arrays import Floats

STEP_SECONDS = 0.5
_CALIBRATION_WORTH_SECONDS = 15.0
_MEMORY_SECONDS = 90.0
_DOUBT = 1.5  # flattens the posterior, as the offset that it rests on is itself uncertain
_NEW_DAY_SHIFT = 0.4


class Adaptation:
    """Tracks the offset of the readout from where calibration left it.

    Two things keep it from learning away a user who rests or repeats one command. Each window is
    compared with the states it probably belongs to, not with their average. And the offset is
    applied only as far as the features have also moved in directions that no class explains, as
    they do with new electrode contacts and do not with a change of intent.
    """

    def __init__(self, readout: Readout, states: States) -> None:
        self._calibrated, self._means = readout.bias, states.means
        self._scores = states.means.shape[1]
        self._discriminant = states.means @ states.precision / _DOUBT
        self._thresholds = (self._discriminant * states.means).sum(axis=1) / 2
        self._offset = np.zeros_like(readout.bias)
        self._seconds = 0.0

    def update(self, unbiased: Floats) -> Floats:
        """Learn from one sound window's `weights @ features`. Returns the bias to use from now on."""
        error = unbiased + self._calibrated - self._offset
        fit = self._discriminant.dot(error[: self._scores]) - self._thresholds
        posterior = np.exp(fit - fit.max())
        error[: self._scores] -= posterior.dot(self._means) / posterior.sum()
        self._seconds += STEP_SECONDS
        self._offset += error * (STEP_SECONDS / min(self._seconds + _CALIBRATION_WORTH_SECONDS, _MEMORY_SECONDS))
        unexplained = self._offset[self._scores :]
        trust = min(1.0, float(unexplained.dot(unexplained)) / _NEW_DAY_SHIFT)
        return self._calibrated - trust * self._offset
