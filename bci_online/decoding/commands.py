"""From the scores of single windows to a command that is safe to act on."""

import math
from collections.abc import Sequence

from bci_online.decoding.model import CommandRule

REFRACTORY_SECONDS = 1.0
RELEASE_SHARE = 0.5
# LDA's scores run into the hundreds, on a scale that differs from one fit to the next.
WIDEST_MARGIN = 6.0
_HABIT_SECONDS = 10.0
_STRONGEST = 5.0
_UNPROVEN = -2.0


class Evidence:
    """Each class's smoothed log-odds against its strongest rival, be that another class or rest."""

    def __init__(self, rule: CommandRule, hop_seconds: float) -> None:
        self._rule = rule
        self._activity = list(zip(rule.activity_gain.tolist(), rule.activity_bias.tolist(), strict=True))
        self._pace = 1 - math.exp(-hop_seconds / rule.evidence_seconds)
        self._habit_pace = 1 - math.exp(-hop_seconds / _HABIT_SECONDS)
        self._habit = [0.0] * len(self._activity)
        self.clear()

    def clear(self) -> None:
        self._values = [_UNPROVEN] * len(self._activity)

    def update(self, scores: Sequence[float], against_rest: Sequence[float], novelty: float) -> list[float]:
        """`novelty` is the window's mean squared distance from all that calibration saw."""
        rule, values, habit = self._rule, self._values, self._habit
        strange = rule.novelty_gain * math.log(novelty / rule.novelty_limit) if novelty > rule.novelty_limit else 0
        second, best = sorted(scores)[-2:]
        margin = min(best - second, WIDEST_MARGIN)
        for index, (gain, bias) in enumerate(self._activity):
            activity = gain * against_rest[index] + bias
            # A long rest can look like imagery all along. Only a rise above its level is intent.
            habit[index] += self._habit_pace * (activity - habit[index])
            if habit[index] > 0:
                activity -= habit[index]
            lead = rule.class_gain * (margin if scores[index] == best else max(scores[index] - best, -WIDEST_MARGIN))
            support = max(min(lead, activity, _STRONGEST) - strange, -_STRONGEST)
            values[index] += self._pace * (support - values[index])
        return values


class Commands:
    """A threshold with hysteresis on the evidence, and a pause between commands."""

    def __init__(self, rule: CommandRule, hop_seconds: float) -> None:
        self._evidence = Evidence(rule, hop_seconds)
        self._threshold = rule.threshold * rule.caution
        self._refractory_hops = round(REFRACTORY_SECONDS / hop_seconds)
        self._current: int | None = None
        self._pause = 0

    def update(self, scores: Sequence[float], against_rest: Sequence[float], novelty: float) -> int | None:
        """The class to act on after this window, or None for rest."""
        evidence = self._evidence.update(scores, against_rest, novelty)
        if self._current is not None:
            if not evidence[self._current] >= RELEASE_SHARE * self._threshold:
                self._current, self._pause = None, self._refractory_hops
        elif self._pause:
            self._pause -= 1
        elif (strongest := max(evidence)) > self._threshold:
            self._current = evidence.index(strongest)
        return self._current

    def halt(self) -> None:
        """The signal is bad: what was gathered no longer counts."""
        self._evidence.clear()
        self._current, self._pause = None, self._refractory_hops if self._current is not None else self._pause
