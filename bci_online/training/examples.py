"""Which windows and stretches of a session teach which state, and in which fold each lies."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bci_online.dsp.arrays import Bools, Ints
from bci_online.dsp.grid import WINDOW_SECONDS
from bci_online.errors import InputError
from bci_online.training.cues import REACTION_SECONDS
from bci_online.training.session import Session

NONE = -1
FOLDS = 5
TRAIN_EVERY_HOPS = 4
# Seconds. The rhythms follow a cue, and its end, with a delay, and the filters add to it.
_LINGER = 0.5
_AFTER_IMAGERY, _INTO_NEXT_CUE = 0.75, 0.25
_SHORTEST_PAUSE, _LONGEST_PAUSE = 1.5, 8.0
_REST_STRETCH = 4.0
_OWN_AFTERMATH = 1.0


class Stretch(NamedTuple):
    """Hops of one state, for a covariance. Rest has the label after the last class."""

    hops: Ints
    label: int
    fold: int


@dataclass(frozen=True, eq=False)
class Examples:
    labels: Ints
    """For each hop, the state of the window that ends with it, or NONE where it teaches nothing."""
    folds: Ints
    """For each hop. A trial, its windows and the pause before it lie in one fold."""
    trial_folds: Ints
    scored_folds: Ints
    stretches: list[Stretch]
    has_rest: bool

    @property
    def fold_count(self) -> int:
        return int(self.trial_folds.max()) + 1


def select(session: Session, most_folds: int = FOLDS) -> Examples:
    grid = session.grid
    hops = session.signal.hops
    rest = len(session.classes)
    rate, ends = grid.sample_rate, np.arange(1, hops + 1) * grid.hop

    def between(start: float, stop: float) -> slice:
        return slice(*np.searchsorted(ends, (start, stop + 0.5)))

    trial_folds = _ordered_folds(session, most_folds)
    owned_until = [trial.end + _OWN_AFTERMATH * rate for trial in session.trials]
    folds = trial_folds[np.minimum(np.searchsorted(owned_until, ends), len(owned_until) - 1)]

    for start, stop in session.marked_rest:
        if stop - start > 2 * _LONGEST_PAUSE * rate and not any(start <= t.cue < stop for t in session.trials):
            baseline = folds[between(start + WINDOW_SECONDS * rate, stop)]  # it belongs to no trial: share it out
            baseline[:] = np.arange(len(baseline)) * (trial_folds.max() + 1) // len(baseline)

    labels, resting = np.full(hops, NONE), np.zeros(hops, bool)
    for start, stop in session.marked_rest:
        resting[between(start, stop)] = True
    previous_end = -np.inf
    for trial in session.all_trials:
        pause_end = min(trial.cue, trial.start) + _INTO_NEXT_CUE * rate
        if trial.cue - previous_end >= _SHORTEST_PAUSE * rate:
            resting[between(trial.cue - _LONGEST_PAUSE * rate, pause_end)] = True
            # Where a pause is shorter than a window, its last windows are the nearest thing to rest.
            labels[between(pause_end - TRAIN_EVERY_HOPS * grid.hop + 1, pause_end)] = rest
        previous_end = trial.end
    for trial in session.all_trials:
        resting[between(trial.cue + _INTO_NEXT_CUE * rate + 1, trial.end + _AFTER_IMAGERY * rate)] = False
    labels[np.convolve(resting, np.ones(grid.window_hops))[:hops] == grid.window_hops] = rest

    stretches = []
    cues = np.array([trial.cue for trial in session.all_trials] + [np.iinfo(np.intp).max])
    for trial, fold in zip(session.trials, trial_folds.tolist(), strict=True):
        until = min(trial.end + _LINGER * rate, max(cues[np.searchsorted(cues, trial.cue, side="right")], trial.end))
        labels[between(trial.start + WINDOW_SECONDS * rate, until)] = trial.label
        imagery = between(max(trial.start, trial.cue + REACTION_SECONDS * rate) + 1, until)
        stretches.append(Stretch(imagery.start + np.flatnonzero(session.sound[imagery]), trial.label, fold))
    stretches += [
        Stretch(part, rest, int(folds[part[0]])) for part in _parts(resting & session.sound, grid.hops(_REST_STRETCH))
    ]
    labels[~session.sound | (np.arange(hops) % TRAIN_EVERY_HOPS > 0)] = NONE
    for trial, fold in zip(session.trials, trial_folds.tolist(), strict=True):
        if trial.label not in labels[between(trial.start + WINDOW_SECONDS * rate, trial.end + _LINGER * rate)]:
            scored = session.hops_at(trial.window_ends(rate))  # a trial this short must not fall between windows
            labels[scored], folds[scored] = np.where(session.sound[scored], trial.label, NONE), fold

    # Rest has to be there to learn from whichever fold is held out, and to be scored.
    rest_folds = {stretch.fold for stretch in stretches if stretch.label == rest} & set(folds[labels == rest].tolist())
    if not (has_rest := len(rest_folds) >= 3):
        labels[labels == rest] = NONE
        stretches = [stretch for stretch in stretches if stretch.label != rest]
    if not has_rest and rest == 1:
        raise InputError("One class is told from rest, and there is too little of that. Add pauses, or a baseline.")
    own_folds = dict(zip(session.trials, trial_folds.tolist(), strict=True))
    scored_folds = np.array([own_folds.get(t, folds[session.hops_at([t.end])[0]]) for t in session.scored])
    return Examples(labels, folds, trial_folds, scored_folds, stretches, has_rest)


def _ordered_folds(session: Session, most: int) -> Ints:
    """Each class's trials of each day in order, cut into equal parts."""
    labels = np.array([trial.label for trial in session.trials])
    days = session.days[session.hops_at([trial.end for trial in session.trials])]
    count, folds = min(most, np.bincount(labels).min()), np.empty_like(labels)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        # Each trial's place within its day, from 0 to 1.
        place = [np.mean(members[days[members] == days[member]] < member) for member in members]
        folds[members[np.argsort(place, kind="stable")]] = np.arange(len(members)) * count // len(members)
    return folds


def _parts(mask: Bools, longest: int) -> list[Ints]:
    """The unbroken stretches of `mask`, none much over `longest`, and without crumbs."""
    hops = np.flatnonzero(mask)
    unbroken = np.split(hops, np.flatnonzero(np.diff(hops) > 1) + 1)
    return [
        part for run in unbroken if len(run) >= longest / 8 for part in np.array_split(run, max(len(run) // longest, 1))
    ]
