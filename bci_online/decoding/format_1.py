"""The adaptation and the evidence of format 1 models, which predict as they always did. Never change this."""

import math
from collections.abc import Sequence

import numpy as np

from bci_online.decoding.model import Format1Rule, States
from bci_online.dsp.arrays import Floats

# All of these are as they were when format 1 was released.
_STEP_SECONDS = 0.5
_CALIBRATION_WORTH_SECONDS = 15.0
_MEMORY_SECONDS = 90.0
_DOUBT = 1.5  # temperature of the posterior, as the offset that it rests on is itself uncertain
_NEW_DAY_SHIFT = 0.4  # squared deviations of the unexplained features
_FAR_FROM_EVERY_STATE = 5.0  # squared deviations of the scores
_HASTE = 2.0  # times the usual learning rate, added on a new day
_HASTE_SECONDS = 120.0
_WIDEST_MARGIN = 6.0  # units of class score
_STRONGEST = 5.0  # log-odds
_UNPROVEN = -2.0  # log-odds at which evidence starts
_HABIT_SECONDS = 10.0


class Format1Offset:
    """Compares each window with the states that it probably belongs to."""

    def __init__(self, states: States, outputs: int) -> None:
        self._means = states.means
        self._precision = states.precision
        self._scores = states.means.shape[1]
        self._discriminant = states.means @ states.precision / _DOUBT
        self._thresholds = (self._discriminant * states.means).sum(axis=1) / 2
        self._offset: Floats = np.zeros(outputs)
        self._seconds = self._shift = 0.0

    def update(self, output: Floats) -> Floats:
        error = output - self._offset
        fit = self._discriminant.dot(error[: self._scores]) - self._thresholds
        posterior = np.exp(fit - fit.max())
        error[: self._scores] -= posterior.dot(self._means) / posterior.sum()
        self._seconds += _STEP_SECONDS
        # Well past a new day's shift, calibration says little about the offset: learn it faster at first.
        haste = min(max(self._shift - 1, 0), 1) * math.exp(-self._seconds / _HASTE_SECONDS)
        error[: self._scores] *= 1 + _HASTE * haste
        self._offset = self._offset + error * (
            _STEP_SECONDS / min(self._seconds + _CALIBRATION_WORTH_SECONDS, _MEMORY_SECONDS)
        )
        scores, unexplained = self._offset[: self._scores], self._offset[self._scores :]
        astray = float(scores.dot(self._precision).dot(scores)) / _FAR_FROM_EVERY_STATE
        self._shift = float(unexplained.dot(unexplained)) / _NEW_DAY_SHIFT + astray**2
        return min(self._shift, 1) * self._offset


class Format1Evidence:
    """Each class's smoothed log-odds against its strongest rival, as a share of the threshold."""

    release = 0.5

    def __init__(self, rule: Format1Rule, hop_seconds: float) -> None:
        self._rule = rule
        self._activity = list(zip(rule.activity_gain.tolist(), rule.activity_bias.tolist(), strict=True))
        self._pace = 1 - math.exp(-hop_seconds / rule.evidence_seconds)
        self._habit_pace = 1 - math.exp(-hop_seconds / _HABIT_SECONDS)
        self._habit = [0.0] * len(self._activity)
        self.clear()

    def clear(self) -> None:
        self._values = [_UNPROVEN] * len(self._activity)

    def update(
        self, pipeline_scores: Sequence[float] | None, readout: list[list[float]], novelties: list[float]
    ) -> list[float]:
        rule, values, habit = self._rule, self._values, self._habit
        own, against_rest = readout[0][: len(values)], readout[0][len(values) :]
        scores, novelty = pipeline_scores or own, novelties[0]
        outlier = rule.novelty_gain * math.log(novelty / rule.novelty_limit) if novelty > rule.novelty_limit else 0
        second, best = sorted(scores)[-2:]
        margin = min(best - second, _WIDEST_MARGIN)
        for index, (gain, bias) in enumerate(self._activity):
            activity = gain * against_rest[index] + bias
            # A long rest can look like imagery all along. Only a rise above its level is intent.
            habit[index] += self._habit_pace * (activity - habit[index])
            if habit[index] > 0:
                activity -= habit[index]
            lead = rule.class_gain * (margin if scores[index] == best else max(scores[index] - best, -_WIDEST_MARGIN))
            support = max(min(lead, activity, _STRONGEST) - outlier, -_STRONGEST)
            values[index] += self._pace * (support - values[index])
        return [value / (rule.threshold * rule.caution) for value in values]
