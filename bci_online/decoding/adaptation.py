"""Following a user from one day to the next, without labels."""

import copy
from collections import deque

import numpy as np

from bci_online.decoding.format_1 import Format1Offset
from bci_online.decoding.model import Model, States
from bci_online.dsp.arrays import Floats

STEP_SECONDS = 0.5  # between two updates of the offset
# The rest were tuned on the other days and the one-class stretches of benchmarks/accuracy.py.
_MEMORY = 200  # steps in the running mean
_STEPS_AN_OBSERVATION = 4.0  # steps: windows this near overlap, and count as one observation
_NOVELTY_LAG = 20  # steps after which half of the unexplained features' shift is believed
_STEPS_UNDONE = 4  # steps that are forgotten when an electrode fails, as the fault may have touched them
_SAME_DAY_VARIANCE = 0.01  # squared deviations: the offset's prior variance while the features stay put
_VARIANCE_PER_SHIFT = 0.3  # squared deviations that each unit of the features' shift adds to that
_USUAL_SHIFT = 1.5  # times calibration's own drift: a smaller shift is no sign of a new day
_EVERY_CLASS = 3.0  # prior log-odds that every class is in use, against one class with rest between
_ONE_CLASS_UNBROKEN = -2.0  # prior log-odds that one class is held without rest, against the same
_MORE_REST = 0.3  # share of the way to rest: a user who is free to choose rests more than one who is cued


class Offset:
    """How far the readout has moved from where calibration left it.

    The scores' running mean is explained by an offset and by what the user is doing: using every class, repeating
    one, or resting. A large offset is believed only as far as the features have also moved in a way that no state
    explains, as they do with new electrode contacts and do not with a change of intent.
    """

    def __init__(self, states: States, outputs: int) -> None:
        assert states.usual is not None and states.drift is not None
        self._scores = len(states.usual)
        self._precision = states.precision
        self._drift = states.drift
        classes, rest = np.split(states.means, [self._scores // 2])
        repeated = (classes + rest) / 2 if len(rest) else rest
        every_class = states.usual.copy()
        if len(rest):
            against_rest = slice(len(classes), None)
            every_class[against_rest] += _MORE_REST * (rest[0] - every_class)[against_rest]
        self._uses = np.vstack([every_class, repeated, rest, classes])
        self._prior = np.repeat([_EVERY_CLASS, 0, _ONE_CLASS_UNBROKEN], [1, len(repeated) + len(rest), len(classes)])
        self._mean: Floats = np.zeros(outputs)
        self._steps = 0

    def update(self, output: Floats) -> Floats:
        """Learn from one valid window's readout. Returns the offset to take off from now on."""
        self._steps = min(self._steps + 1, _MEMORY)
        steps = self._steps
        self._mean = self._mean + (output - self._mean) / steps
        scores = self._mean[: self._scores]
        unexplained = self._mean[self._scores :]
        noise = _STEPS_AN_OBSERVATION / steps
        shift = float(unexplained.dot(unexplained)) / (self._drift + noise / 2)
        variance = _SAME_DAY_VARIANCE + _VARIANCE_PER_SHIFT * max(shift - _USUAL_SHIFT, 0)

        offsets = scores - self._uses
        distances = np.vecdot(offsets.dot(self._precision), offsets)
        log_posterior = self._prior - distances / (2 * (variance + noise))
        posterior = np.exp(log_posterior - log_posterior.max())
        score_offset = posterior.dot(offsets) / posterior.sum()
        feature_offset = unexplained * steps / (steps + _NOVELTY_LAG)
        shrinkage = variance / (variance + noise)
        return np.concatenate([score_offset, feature_offset]) * shrinkage


class Adaptation:
    """Keeps the readout's bias up to date, and keeps a change of electrodes out of it."""

    def __init__(self, model: Model) -> None:
        self.bias = self._calibrated = model.readout.bias
        kind = Format1Offset if model.states.usual is None else Offset
        self._offset: Offset | Format1Offset = kind(model.states, len(self.bias))
        self._recent: deque[tuple[Offset | Format1Offset, Floats]] = deque(maxlen=_STEPS_UNDONE)
        self._left_out: tuple[str, ...] = ()
        self._with_all = (self._offset, self.bias)

    def update(self, unbiased: Floats) -> None:
        """Learn from one valid window's `weights @ features`."""
        self._recent.append((copy.copy(self._offset), self.bias))
        self.bias = self._calibrated - self._offset.update(unbiased + self._calibrated)

    def use_electrodes(self, left_out: tuple[str, ...]) -> None:
        """Forgets the steps that a fault may have touched, and when all are back, what was learned without them."""
        if self._recent:
            self._offset, self.bias = self._recent[0]
            self._recent.clear()
        if not self._left_out:
            self._with_all = (copy.copy(self._offset), self.bias)
        elif not left_out:
            self._offset, self.bias = self._with_all
        self._left_out = left_out
