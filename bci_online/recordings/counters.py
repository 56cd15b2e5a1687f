"""Columns that count samples, and the loss that they show."""

import numpy as np

from bci_online.dsp.arrays import Floats, Ints

_STEPS = (1, 2)  # from one sample to the next: a Daisy's counter gains 2
_LONGEST_CYCLE = 256  # counts: one byte. A longer counter that falls has started again
_MOST_REPEATS = 0.02  # share of steps: with more, one number stands for a whole packet
_MOST_SENT = 5  # times the samples that are there: beyond that, the column counts something else


def is_counter(values: Floats) -> bool:
    """Whole numbers that climb, but for where they wrap around."""
    if not np.isfinite(values).all() or (values % 1).any():
        return False
    steps = np.diff(values)
    climbs = np.count_nonzero(steps > 0) > 4 * (1 + np.count_nonzero(steps < 0))
    return bool(climbs and np.mean(steps >= 0) > 0.9)


def strides(counter: Floats) -> Ints | None:
    """For each sample, 1 more than those that were lost just before it. None if this counter cannot tell."""
    if not is_counter(counter):
        return None
    steps = np.diff(counter)
    step = steps[steps > 0].min()
    if step not in _STEPS or (steps % step).any() or np.mean(steps == 0) > _MOST_REPEATS:
        return None
    if np.mean(steps == step) < np.mean(steps == 2 * step):  # a clock in milliseconds, which jitters
        return None
    cycle = np.ptp(counter) + step
    if cycle <= _LONGEST_CYCLE:
        steps %= cycle
        # One wrong number between two right ones would read as a whole cycle lost.
        wrong = np.flatnonzero(steps[:-1] + steps[1:] == cycle + 2 * step)
        steps[wrong] = steps[wrong + 1] = step
    sent = np.maximum(np.r_[1, steps / step], 1)
    return sent.astype(np.intp) if sent.sum() < _MOST_SENT * len(counter) else None
