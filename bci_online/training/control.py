"""Fitting the command rule to a user, from out-of-fold output and a network that other people trained."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from bci_online.decoding import evidence
from bci_online.decoding.commands import Commands
from bci_online.decoding.evidence import CUES, KINDS, SOFT_LIMIT
from bci_online.decoding.model import CommandRule
from bci_online.dsp.arrays import Bools, Floats, Ints
from bci_online.dsp.grid import Grid
from bci_online.training.cues import Trial
from bci_online.training.examples import NONE

EVIDENCE_SECONDS = 0.25
NETWORK_FILE = Path(__file__).with_name("command_network.json")
TRAITS = 4
# Seconds from the cue: when a command is first wanted, and until when it counts as soon. Then from the imagery's end.
_WANTED_FROM, _SOON, _LINGER = 0.75, 2.25, 2.0
_LATE_WEIGHT, _WRONG_WEIGHT, _PAUSE_WEIGHT = 0.7, 1.0, 0.25
_PULL_TO_OTHERS = 600.0
_REST_PERCENTILE, _OWN_SHARE, _MARGIN = 95, 0.75, 0.8
_SWITCH_MARGIN, _LEAST_MARGIN = 0.6, 0.5
_SHARE_OF_REACH, _FARTHEST_REACH = 0.25, 3.0
_STRANGE_FROM, _STRANGE_GAIN = 0.7, 10.0


class Network(NamedTuple):
    """One hidden layer on a class's cues and its traits. `benchmarks/command_network.py` makes it."""

    hidden_weights: Floats
    """(CUES + TRAITS, units)"""
    hidden_bias: Floats
    output_weights: Floats
    output_bias: Floats


@cache
def shipped_network() -> Network:
    stored = json.loads(NETWORK_FILE.read_text())
    return Network(*(np.array(stored[name]) for name in Network._fields))


@dataclass(frozen=True, eq=False)
class Output:
    """For each hop of a session, what a model that had not seen it made of its window."""

    cues: Floats
    """(hops, classes, CUES)"""
    sound: Bools
    labels: Ints
    """The state of each hop's window, or NONE."""
    trials: Sequence[Trial]
    grid: Grid


def with_memories(observed: Floats, sound: Bools, grid: Grid) -> Floats:
    """The cues (hops, classes, CUES) that the decoder would have, from `evidence.observed`."""
    cues = np.zeros((*observed.shape[:2], CUES))
    shortest, parts = observed[sound][..., -KINDS:], [observed[sound]]
    for decay in evidence.memory_decay(grid.hop_seconds):
        weight = lfilter([1.0], [1, -decay], np.ones(len(shortest)))
        parts.append(lfilter([1.0], [1, -decay], shortest, axis=0) / weight[:, None, None])
    cues[sound] = np.concatenate(parts, axis=-1)
    return cues


def scales_and_traits(cues: Floats, labels: Ints) -> tuple[Floats, Floats, Floats]:
    """The rule's `centre` and `gain`, and traits (classes, TRAITS) that tell the network what kind of user this is."""
    classes = cues.shape[1]
    centre = cues[labels == classes].mean(axis=0)
    gains = []
    traits = []
    for label in range(classes):
        window = cues[:, label, :KINDS]
        own, rest = window[labels == label], window[labels == classes]
        rivals = window[(labels != NONE) & (labels != label) & (labels < classes)] if classes > 1 else own
        deviation = np.sqrt((own.var(axis=0) + rest.var(axis=0)) / 2) + 1e-6
        own_mean, rest_mean, rivals_mean = (part.mean(axis=0) / deviation for part in (own, rest, rivals))
        from_rest, from_rivals = own_mean[0] - rest_mean[0], own_mean[1] - rivals_mean[1]
        rest_leans = rest_mean[1] - (own_mean[1] + rivals_mean[1]) / 2
        gains.append(np.tile(1 / (SOFT_LIMIT * deviation), CUES // KINDS))
        traits.append([min(from_rest, 6) / 2, min(from_rivals, 8) / 2, np.clip(rest_leans, -4, 4), classes == 1])
    return centre, np.array(gains), np.array(traits, dtype=float)


def targets(output: Output) -> tuple[Floats, Floats]:
    """For each hop and class, whether its command is wanted then, and how much that matters."""
    (hops, classes, _), grid = output.cues.shape, output.grid
    wanted, weights = np.zeros((hops, classes)), np.full((hops, classes), _PAUSE_WEIGHT)

    def span(start: float, seconds: float, stop: float, more_seconds: float) -> slice:
        first, last = start + seconds * grid.sample_rate, stop + more_seconds * grid.sample_rate
        return slice(max(int(first / grid.hop), 0), max(int(last / grid.hop), 0))

    for _, start, end, label in output.trials:
        weights[span(start, 0, end, _LINGER)] = _WRONG_WEIGHT * (np.arange(classes) != label)
        wanted[span(start, _WANTED_FROM, end, 0), label] = 1
        weights[span(start, _WANTED_FROM, end, 0), label] = _LATE_WEIGHT
        weights[span(start, _WANTED_FROM, min(start + _SOON * grid.sample_rate, end), 0), label] = 1
    return wanted, weights


def fit_rule(output: Output, seen: Bools, evidence_seconds: float, network: Network | None = None) -> CommandRule:
    """Learns from the hops that are `seen`. The rule's caution is 1."""
    network, labels = network or shipped_network(), np.where(seen, output.labels, NONE)
    centre, gain, traits = scales_and_traits(output.cues, labels)
    # One more unit, which is not learned: a window unlike all of calibration gives no command.
    strange = np.eye(CUES)[:, KINDS - 1, None]
    hidden_bias = network.hidden_bias + traits @ network.hidden_weights[CUES:]
    rule = CommandRule(
        centre=centre,
        gain=gain,
        hidden_weights=np.hstack([network.hidden_weights[:CUES], strange]),
        hidden_bias=np.column_stack([hidden_bias, np.full(len(traits), -_STRANGE_FROM)]),
        output_weights=np.append(network.output_weights, -_STRANGE_GAIN),
        direct_weights=np.zeros(CUES),
        rest_level=0.0,
        threshold=0.0,
        evidence_seconds=evidence_seconds,
        caution=1.0,
    )
    bias = float(network.output_bias[0])
    rule = replace(rule, direct_weights=_own_weights(rule, bias, output, seen & output.sound))

    pace = evidence.smoothing_pace(evidence_seconds, output.grid.hop_seconds)
    odds = np.where(output.sound[:, None], evidence.log_odds(rule, output.cues), -bias - 4)
    smoothed = lfilter([pace], [1, pace - 1], odds + bias, axis=0)
    usual, high = np.percentile(smoothed.max(axis=1)[labels == len(traits)], [50, _REST_PERCENTILE])
    # A few pauses say little about a long rest, so the threshold is drawn toward everyone's.
    threshold = _OWN_SHARE * high + (_MARGIN if len(traits) > 1 else _SWITCH_MARGIN)
    # A user whose imagery goes far past it can afford a higher one, and a weak one needs it lower.
    threshold += _SHARE_OF_REACH * min(_usual_peak(smoothed, output, seen) - threshold, _FARTHEST_REACH)
    return replace(rule, rest_level=float(usual - bias), threshold=float(max(threshold, high + _LEAST_MARGIN) - bias))


def _usual_peak(odds: Floats, output: Output, seen: Bools) -> float:
    """The median over trials of the highest log-odds that the cued class reached."""
    hop = output.grid.hop
    trials = [(slice(start // hop, end // hop), label) for _, start, end, label in output.trials if start >= 0]
    return float(np.median([odds[hops, label].max() for hops, label in trials if seen[hops].any()]))


def _own_weights(rule: CommandRule, bias: float, output: Output, usable: Bools) -> Floats:
    """A logistic regression beside the network, for how soon and for how long this user's rhythms change."""
    wanted, weights = (part[usable].ravel() for part in targets(output))
    cues = output.cues[usable]
    others = evidence.log_odds(rule, cues).ravel() + bias
    is_score = np.arange(CUES) % KINDS < KINDS - 1
    inputs = SOFT_LIMIT * evidence.standardised(rule, cues).reshape(-1, CUES)[:, is_score]
    inputs = np.column_stack([inputs, np.ones(len(inputs))])
    pull = np.diag(np.append(np.full(is_score.sum(), _PULL_TO_OTHERS), 1.0))
    fitted = np.zeros(inputs.shape[1])
    for _ in range(6):  # Newton's method; scikit-learn's takes no offset
        chance = expit(others + inputs @ fitted)
        curvature = inputs.T * (weights * chance * (1 - chance)) @ inputs + pull
        fitted -= np.linalg.solve(curvature, inputs.T @ (weights * (chance - wanted)) + pull @ fitted)
    direct = np.zeros(CUES)
    direct[is_score] = SOFT_LIMIT * fitted[:-1]
    return direct


def commands(rule: CommandRule, odds: Floats, sound: Bools, grid: Grid) -> Ints:
    """For each hop of log-odds (hops, classes), the commanded class or NONE."""
    smoothing = evidence.Smoothing(rule, grid.hop_seconds)
    logic = Commands(smoothing.release, grid.hop_seconds)
    given = np.full(len(sound), NONE)
    for hop, (row, is_sound) in enumerate(zip(odds.tolist(), sound.tolist(), strict=True)):
        if not is_sound:
            smoothing.clear()
            logic.halt()
        elif (chosen := logic.update(smoothing.smooth(row))) is not None:
            given[hop] = chosen
    return given


def held_out_commands(output: Output, folds: Ints, evidence_seconds: float, cautions: Sequence[float]) -> Ints:
    """(cautions, hops): the commands of rules that were fitted without each hop's fold."""
    given = np.full((len(cautions), len(folds)), NONE)
    for fold in np.unique(folds):
        held = folds == fold
        rule = fit_rule(output, ~held, evidence_seconds)
        odds = evidence.log_odds(rule, output.cues[held])
        for row, caution in zip(given, cautions, strict=True):
            row[held] = commands(replace(rule, caution=caution), odds, output.sound[held], output.grid)
    return given
