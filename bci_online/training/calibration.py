"""From recordings to a model: fit on all trials, and measure on trials that each fit has not seen."""

import math
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import softmax
from threadpoolctl import threadpool_limits

from bci_online.decoding.model import Bank, CommandRule, Model, Readout
from bci_online.dsp.arrays import Floats
from bci_online.errors import InputError
from bci_online.published import methods
from bci_online.published.methods import Method
from bci_online.recordings.recording import Recording
from bci_online.training import control, examples, filter_bank, metrics, programs, report_figures
from bci_online.training.cues import Cues, resolve_cues
from bci_online.training.examples import NONE, TRAIN_EVERY_HOPS
from bci_online.training.readout import fit_gain, fit_readout, fit_states
from bci_online.training.session import Session, gather

Progress = Callable[[str, float], None]
"""Told what is being done, and the share of the work that is behind."""

_SHARPNESS_PRIOR = 1.0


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
        fitting = _Fitting(session, method)
        for fold in range(fitting.folds):
            report(f"Cross-validating, fold {fold + 1} of {fitting.folds}", 0.3 + 0.6 * fold / fitting.folds)
            fitting.hold_out(fold)
        report("Fitting on all trials", 0.9)
        return fitting.finish([recording.name for recording in recordings], caution, evidence_seconds)


class _Fitting:
    def __init__(self, session: Session, method: Method) -> None:
        self._session, self._method = session, method
        self._examples = examples.select(session)
        self._classes, self.folds = len(session.classes), int(self._examples.trial_folds.max()) + 1
        self._taps = filter_bank.bank_taps(session.grid.sample_rate)
        self._covariances = filter_bank.covariances(session.signal, self._taps, self._examples.stretches)
        hops = session.signal.hops
        self._heads, self._novelty = np.zeros((hops, 2 * self._classes)), np.ones(hops)
        self._scores = np.zeros((hops, self._classes))
        self._trial_scores: dict[int, Floats] = {}

    def _fit_default(self, without: int) -> tuple[Bank, Readout, Floats, Floats]:
        """The bank and readout, with each state's covariances and every hop's features."""
        session, chosen = self._session, self._examples
        labels = [NONE if stretch.fold == without else stretch.label for stretch in chosen.stretches]
        means = filter_bank.state_covariances(self._covariances, labels, self._classes + chosen.has_rest)
        bank, contrasts = filter_bank.fit_bank(session, self._taps, means)
        features = filter_bank.features(session.signal, bank)
        seen = (chosen.labels != NONE) & (chosen.folds != without)
        trials = int((chosen.trial_folds != without).sum())
        return (
            bank,
            fit_readout(features[seen], chosen.labels[seen], contrasts, self._classes, trials),
            means,
            features,
        )

    def hold_out(self, fold: int) -> None:
        session, rate = self._session, self._session.grid.sample_rate
        hops = np.flatnonzero(self._examples.folds == fold)
        _, readout, _, features = self._fit_default(fold)
        output = features[hops] @ readout.weights.T + readout.bias
        self._heads[hops], self._novelty[hops] = (
            output[:, : 2 * self._classes],
            (output[:, 2 * self._classes :] ** 2).sum(1),
        )
        program = None
        if self._method.is_default:
            self._scores[hops] = output[:, : self._classes]
        else:
            seen = [trial for trial, f in zip(session.trials, self._examples.trial_folds, strict=True) if f != fold]
            program = programs.fit_program(self._method, session, seen)
            # Some methods take milliseconds a window, so each score stands for a few hops.
            sampled, nearest = np.unique(hops // TRAIN_EVERY_HOPS * TRAIN_EVERY_HOPS, return_inverse=True)
            ends = ((sampled + 1) * session.grid.hop).tolist()
            self._scores[hops] = programs.program_scores(program, session.signal, ends)[nearest]
        for index in np.flatnonzero(self._examples.trial_folds == fold).tolist():
            ends = programs.window_ends(program.after_onset if program else None, session.trials[index], rate)
            at = session.hops_at(ends)
            if program:
                scores = programs.program_scores(
                    program, session.signal, np.minimum(ends, len(session.signal.rows)).tolist()
                )
            else:
                scores = features[at] @ readout.weights[: self._classes].T + readout.bias[: self._classes]
            self._trial_scores[index] = np.where(session.sound[at, None], scores, np.nan)

    def _sharpness(self, without: int) -> float:
        """A published method keeps its own probabilities."""
        labels = self._examples.labels
        seen = (labels != NONE) & (labels < self._classes) & (self._examples.folds != without)
        return fit_gain(self._scores[seen], labels[seen], _SHARPNESS_PRIOR) if self._method.is_default else 1.0

    def _control(self, caution: float, evidence_seconds: float) -> tuple[CommandRule, dict[str, Any]]:
        """The rule, and how rules fitted without each fold did on it."""
        session, chosen = self._session, self._examples
        output = control.Output(
            self._scores, self._heads[:, self._classes :], self._novelty, session.sound, session.grid.hop_seconds
        )
        given = np.full(session.signal.hops, NONE)
        for fold in range(self.folds):
            held = chosen.folds == fold
            rule = control.fit_rule(output, np.where(held, NONE, chosen.labels), evidence_seconds, caution)
            given[held] = control.commands(output, rule)[held]
        figures = metrics.command_figures(given, session.trials, session.all_trials, session.grid)
        return control.fit_rule(output, chosen.labels, evidence_seconds, caution), figures

    def finish(self, files: list[str], caution: float, evidence_seconds: float) -> Model:
        session, chosen = self._session, self._examples
        bank, readout, means, features = self._fit_default(NONE)
        program = None if self._method.is_default else programs.fit_program(self._method, session, session.trials)
        sharpness = [self._sharpness(fold) for fold in range(self.folds)]
        probabilities = [
            softmax(sharpness[f] * self._trial_scores[i], axis=1) for i, f in enumerate(chosen.trial_folds)
        ]
        figures = metrics.prediction_figures(probabilities, session.trials, session.classes, session.grid.sample_rate)

        rule, commands, no_commands = None, None, None
        if not figures["above_chance"]:
            no_commands = "the accuracy is no better than chance"
        elif np.count_nonzero(np.diff([trial.label for trial in session.trials])) < self._classes:
            no_commands = "each class was recorded in one block, so drift may pass for skill; shuffle the cues"
        elif program and program.after_onset is not None:
            no_commands = "a cue-locked method cannot tell when the user rests"
        elif not chosen.has_rest:
            no_commands = "the recordings have no rest to learn from; add a baseline or pauses between cues"
        else:
            rule, commands = self._control(caution, evidence_seconds)

        counts, known = Counter(trial.label for trial in session.trials), chosen.labels != NONE
        measured = {
            "files": files,
            "settings": dict(self._method.settings),
            "trials_by_class": {name: counts[label] for label, name in enumerate(session.classes)},
            **figures,
            "commands": commands,
            "no_commands": no_commands,
            "dropped_channels": session.dropped_channels,
            "dropped_trials": session.dropped_trials,
            "notes": session.notes,
            "over_time": report_figures.accuracy_over_time(session, self._scores),
            "spectra": report_figures.motor_spectra(session, chosen.stretches),
            **report_figures.filters(session, bank, readout, means, features, chosen.labels),
        }
        return Model(
            channels=session.channels,
            sample_rate=session.grid.sample_rate,
            classes=session.classes,
            method=self._method.name,
            bank=bank,
            readout=readout,
            sharpness=self._sharpness(NONE),
            states=fit_states(self._heads[known], chosen.labels[known]),
            levels=session.levels,
            rule=rule,
            program=program,
            calibration=measured,
        )
