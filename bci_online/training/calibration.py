"""From recordings to a model: fit on all trials, and measure on trials that each fit has not seen."""

import math
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.special import softmax
from threadpoolctl import threadpool_limits

from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.published import methods
from bci_online.published.methods import Method
from bci_online.recordings.recording import Recording
from bci_online.training import control, metrics, programs, report_figures
from bci_online.training.cross_validation import ClassScores, CrossValidation
from bci_online.training.cues import Cues, resolve_cues
from bci_online.training.examples import NONE, Examples, select
from bci_online.training.readout import fit_states
from bci_online.training.session import Session, gather

Progress = Callable[[str, float], None]
"""Told what is being done, and the share of the work that is behind."""


def calibrate(
    recordings: Recording | Sequence[Recording],
    classes: Mapping[str, str | Sequence[str]] | None = None,
    *,
    rest: str | Sequence[str] = (),
    trial: tuple[float, float] | None = None,
    method: str | os.PathLike[str] = methods.DEFAULT,
    other_models: Sequence[Model] = (),
    disturbances: Sequence[Recording] = (),
    caution: float = 1.0,
    evidence_seconds: float = control.EVIDENCE_SECONDS,
    progress: Progress | None = None,
) -> Model:
    """Train a model for one user. `classes` maps each class name to its marker or markers."""
    recordings = [recordings] if isinstance(recordings, Recording) else recordings
    chosen = methods.choose(method, other_models, disturbances)
    return fit(recordings, resolve_cues(recordings, classes, rest, trial), chosen, caution, evidence_seconds, progress)


def fit(
    recordings: Sequence[Recording],
    cues: Cues,
    method: Method,
    caution: float = 1.0,
    evidence_seconds: float = control.EVIDENCE_SECONDS,
    progress: Progress | None = None,
) -> Model:
    if not (0 < caution < math.inf and 0 < evidence_seconds < math.inf):
        raise InputError("The caution and the evidence time must be numbers above 0. Leave them out for the defaults.")
    report = progress or (lambda text, share: None)
    with threadpool_limits(1):  # faster on matrices this small, and the same numbers on every machine
        report("Reading and checking the signal", 0)
        session = gather(recordings, cues)
        report("Filtering", 0.15)
        examples = select(session)
        default, folds = CrossValidation(session, examples), examples.fold_count
        for fold in range(folds):
            report(f"Cross-validating, fold {fold + 1} of {folds}", 0.3 + 0.6 * fold / folds)
            default.hold_out(fold)
        report("Fitting on all trials", 0.9)
        scores = default.class_scores() if method.is_default else programs.cross_validate(method, session, examples)
        files = [recording.name for recording in recordings]
        return _model(session, examples, default, scores, method, files, caution, evidence_seconds)


def _model(
    session: Session,
    examples: Examples,
    default: CrossValidation,
    scores: ClassScores,
    method: Method,
    files: list[str],
    caution: float,
    evidence_seconds: float,
) -> Model:
    whole = default.fit()
    probabilities = [
        softmax(scores.fold_sharpness[fold] * trial, axis=1)
        for trial, fold in zip(scores.by_trial, examples.trial_folds, strict=True)
    ]
    figures = metrics.prediction_figures(probabilities, session.trials, session.classes, session.grid.sample_rate)

    rule, commands = None, None
    no_commands = _why_no_commands(session, examples, scores, figures["above_chance"])
    if not no_commands:
        against_rest = default.heads[:, len(session.classes) :]
        output = control.Output(scores.by_hop, against_rest, default.novelty, session.sound, session.grid.hop_seconds)
        rule = control.fit_rule(output, examples.labels, evidence_seconds, caution)
        given = control.held_out_commands(output, examples, evidence_seconds, caution)
        commands = metrics.command_figures(given, session.trials, session.all_trials, session.grid)

    counts, known = Counter(trial.label for trial in session.trials), examples.labels != NONE
    measured = {
        "files": files,
        "settings": dict(method.settings),
        "trials_by_class": {name: counts[label] for label, name in enumerate(session.classes)},
        **figures,
        "commands": commands,
        "no_commands": no_commands,
        "dropped_channels": session.dropped_channels,
        "dropped_trials": session.dropped_trials,
        "notes": session.notes,
        "over_time": report_figures.accuracy_over_time(session, scores.by_hop),
        "spectra": report_figures.motor_spectra(session, examples.stretches),
        **report_figures.filters(session, *whole, examples.labels),
    }
    return Model(
        channels=session.channels,
        sample_rate=session.grid.sample_rate,
        classes=session.classes,
        method=method.name,
        bank=whole.bank,
        readout=whole.readout,
        sharpness=scores.sharpness,
        states=fit_states(default.heads[known], examples.labels[known]),
        levels=session.levels,
        rule=rule,
        program=scores.program,
        calibration=measured,
    )


def _why_no_commands(session: Session, examples: Examples, scores: ClassScores, above_chance: bool) -> str | None:
    if not above_chance:
        return "the accuracy is no better than chance"
    if np.count_nonzero(np.diff([trial.label for trial in session.trials])) < len(session.classes):
        return "each class was recorded in one block, so drift may pass for skill; shuffle the cues"
    if scores.program and scores.program.after_onset is not None:
        return "a cue-locked method cannot tell when the user rests"
    if not examples.has_rest:
        return "the recordings have no rest to learn from; add a baseline or pauses between cues"
    return None
