"""Fitting a named method to a session, and turning it into a pipeline of plain steps."""

import warnings
from collections.abc import Sequence

import numpy as np

from bci_online.decoding import steps
from bci_online.decoding.model import Pipeline
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.published.methods import Method
from bci_online.published.methods.recipe import Context
from bci_online.training.cross_validation import ClassScores
from bci_online.training.cues import Trial
from bci_online.training.examples import TRAIN_EVERY_HOPS, Examples
from bci_online.training.session import Session
from bci_online.training.signal import Signal

_VALUES_AT_ONCE = 2**20  # numbers in one batch of windows, to bound memory


def cross_validate(method: Method, session: Session, examples: Examples) -> ClassScores:
    """A published method keeps its own probabilities, so its sharpness is 1."""
    signal, rate = session.signal, session.grid.sample_rate
    by_hop, by_trial = np.zeros((signal.hops, len(session.outcomes))), {}
    for fold in range(examples.fold_count):
        seen = [trial for trial, own in zip(session.scored, examples.scored_folds, strict=True) if own != fold]
        pipeline = fit_pipeline(method, session, seen)
        # Some methods take milliseconds a window, so each score stands for a few hops.
        hops = np.flatnonzero(examples.folds == fold)
        sampled, nearest = np.unique(hops // TRAIN_EVERY_HOPS * TRAIN_EVERY_HOPS, return_inverse=True)
        by_hop[hops] = pipeline_scores(pipeline, signal, ((sampled + 1) * session.grid.hop).tolist())[nearest]
        for index in np.flatnonzero(examples.scored_folds == fold).tolist():
            ends = window_ends(pipeline.after_onset, session.scored[index], rate)
            scores = pipeline_scores(pipeline, signal, np.minimum(ends, len(signal.rows)).tolist())
            by_trial[index] = np.where(session.valid[session.hops_at(ends), None], scores, np.nan)
    return ClassScores(
        by_hop=by_hop,
        by_trial=[by_trial[index] for index in sorted(by_trial)],
        fold_sharpness=[1.0] * examples.fold_count,
        sharpness=1.0,
        pipeline=fit_pipeline(method, session, session.scored),
    )


def fit_pipeline(method: Method, session: Session, trials: Sequence[Trial]) -> Pipeline:
    from sklearn.base import clone
    from sklearn.exceptions import ConvergenceWarning

    from bci_online.published.estimators.export import export

    rate = session.grid.sample_rate
    context = Context(
        rate, session.channels, session.positions, session.outcomes, method.other_models, method.disturbances
    )
    try:
        recipe = method.build(context)
        after_onset = None if recipe.after_onset is None else recipe.after_onset + trials[0].start - trials[0].cue
        examples = []
        for trial in trials:
            ends = [end for end in window_ends(after_onset, trial, rate) if end <= len(session.signal.rows)]
            valid = [end for end, hop in zip(ends, session.hops_at(ends), strict=True) if session.valid[hop]] or ends
            if recipe.trained_until and valid[:1] == ends[:1]:
                valid = [min(trial.start + round(recipe.trained_until * rate), trial.end) for _ in ends[:1]]
            examples += [(end, trial.label) for end in (valid if recipe.every_window else valid[:1])]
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
    return Pipeline(export(fitted), recipe.samples, after_onset)


def window_ends(after_onset: int | None, trial: Trial, rate: float) -> list[int]:
    """The windows by which a trial is scored."""
    return trial.window_ends(rate) if after_onset is None else [trial.cue + after_onset]


def pipeline_scores(pipeline: Pipeline, signal: Signal, ends: Sequence[int]) -> Floats:
    """Class scores (windows, classes)."""
    size = max(_VALUES_AT_ONCE // (pipeline.samples * signal.rows.shape[1]), 1)
    batches = (signal.windows(ends[first : first + size], pipeline.samples) for first in range(0, len(ends), size))
    return np.concatenate([steps.run(pipeline.steps, batch) for batch in batches])
