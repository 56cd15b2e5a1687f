"""The default method, fitted once without each fold and once on everything."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bci_online.decoding.model import Bank, Program, Readout
from bci_online.dsp.arrays import Floats
from bci_online.training import filter_bank
from bci_online.training.examples import NONE, Examples
from bci_online.training.readout import fit_gain, fit_readout
from bci_online.training.session import Session

_SHARPNESS_PRIOR = 1.0


class Fit(NamedTuple):
    bank: Bank
    readout: Readout
    state_covariances: Floats
    """(states, bands, channels, channels)"""
    features: Floats
    """(hops, features)"""


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassScores:
    """How a method scored the classes on EEG that it had not seen."""

    by_hop: Floats
    """(hops, classes)"""
    by_trial: list[Floats]
    """For each trial (scored windows, classes), NaN where the window is not sound."""
    fold_sharpness: list[float]
    sharpness: float
    program: Program | None = None


class CrossValidation:
    def __init__(self, session: Session, examples: Examples) -> None:
        self._session, self._examples = session, examples
        self._classes = len(session.classes)
        self._taps = filter_bank.bank_taps(session.grid.sample_rate)
        self._covariances = filter_bank.covariances(session.signal, self._taps, examples.stretches)
        self._by_trial: dict[int, Floats] = {}
        self.heads = np.zeros((session.signal.hops, 2 * self._classes))
        """For each hop, the held-out scores of the classes, then of each against rest."""
        self.novelty = np.ones(session.signal.hops)

    def fit(self, without: int = NONE) -> Fit:
        session, examples = self._session, self._examples
        labels = [NONE if stretch.fold == without else stretch.label for stretch in examples.stretches]
        means = filter_bank.state_covariances(self._covariances, labels, self._classes + examples.has_rest)
        bank, contrasts = filter_bank.fit_bank(session, self._taps, means)
        features = filter_bank.features(session.signal, bank)
        seen = (examples.labels != NONE) & (examples.folds != without)
        trials = int((examples.trial_folds != without).sum())
        readout = fit_readout(features[seen], examples.labels[seen], contrasts, self._classes, trials)
        return Fit(bank, readout, means, features)

    def hold_out(self, fold: int) -> None:
        session, examples, fit = self._session, self._examples, self.fit(without=fold)
        output = fit.features @ fit.readout.weights.T + fit.readout.bias
        heads, unexplained = np.hsplit(output, [2 * self._classes])
        held = examples.folds == fold
        self.heads[held] = heads[held]
        self.novelty[held] = (unexplained[held] ** 2).sum(axis=1)
        for index in np.flatnonzero(examples.trial_folds == fold).tolist():
            hops = session.hops_at(session.trials[index].window_ends(session.grid.sample_rate))
            self._by_trial[index] = np.where(session.sound[hops, None], heads[hops, : self._classes], np.nan)

    def class_scores(self) -> ClassScores:
        """Once every fold has been held out."""
        return ClassScores(
            by_hop=self.heads[:, : self._classes],
            by_trial=[self._by_trial[index] for index in sorted(self._by_trial)],
            fold_sharpness=[self._sharpness(without=fold) for fold in range(self._examples.fold_count)],
            sharpness=self._sharpness(without=NONE),
        )

    def _sharpness(self, without: int) -> float:
        labels = self._examples.labels
        seen = (labels != NONE) & (labels < self._classes) & (self._examples.folds != without)
        return fit_gain(self.heads[seen, : self._classes], labels[seen], _SHARPNESS_PRIOR)
