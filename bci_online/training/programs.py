"""Fitting a named method to a session, and turning it into a program of plain steps."""

import warnings
from collections.abc import Sequence

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from bci_online.decoding import steps
from bci_online.decoding.model import Program
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.published.estimators.export import export
from bci_online.published.methods import Method
from bci_online.published.methods.recipe import Context
from bci_online.training.cues import Trial
from bci_online.training.session import Session, Signal

_VALUES_AT_ONCE = 2**20


def fit_program(method: Method, session: Session, trials: Sequence[Trial]) -> Program:
    rate = session.grid.sample_rate
    context = Context(
        rate, session.channels, session.positions, session.classes, method.other_models, method.disturbances
    )
    try:
        recipe = method.build(context)
        after_onset = None if recipe.after_onset is None else recipe.after_onset + trials[0].start - trials[0].cue
        examples = []
        for trial in trials:
            ends = [end for end in window_ends(after_onset, trial, rate) if end <= len(session.signal.rows)]
            sound = [end for end, hop in zip(ends, session.hops_at(ends), strict=True) if session.sound[hop]] or ends
            examples += [(end, trial.label) for end in (sound if recipe.every_window else sound[:1])]
        windows = session.signal.windows([end for end, _ in examples], recipe.samples)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            fitted = clone(recipe.estimator).fit(windows, np.array([label for _, label in examples]))
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError, IndexError) as error:
        detail = " ".join(str(error).split())[:200]
        raise InputError(
            f"{method.name} cannot be fitted here: {detail}. Check its settings, or give more trials."
        ) from error
    return Program(export(fitted), recipe.samples, after_onset)


def window_ends(after_onset: int | None, trial: Trial, rate: float) -> list[int]:
    """The windows by which a trial is scored."""
    return trial.window_ends(rate) if after_onset is None else [trial.cue + after_onset]


def program_scores(program: Program, signal: Signal, ends: Sequence[int]) -> Floats:
    """Class scores (windows, classes)."""
    size = max(_VALUES_AT_ONCE // (program.samples * signal.rows.shape[1]), 1)
    batches = (signal.windows(ends[first : first + size], program.samples) for first in range(0, len(ends), size))
    return np.concatenate([steps.run(program.steps, batch) for batch in batches])
