"""A user's recordings as one long signal, with its trials, its rest and its sound windows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci_online import limits, names
from bci_online.decoding.model import Levels
from bci_online.decoding.stamp_check import StampCheck
from bci_online.dsp import design
from bci_online.dsp.arrays import Bools, Floats, Ints
from bci_online.dsp.fir import filter_hops, hop_matrix
from bci_online.dsp.grid import Grid
from bci_online.errors import InputError, listing
from bci_online.recordings.positions import locate, placement_warning
from bci_online.recordings.recording import Recording
from bci_online.training import screening
from bci_online.training.cues import Cues, Trial

FEWEST_TRIALS = 4
FILTER_SECONDS = 0.5
_HOPS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Signal:
    """Microvolts in rows (samples, channels), less each recording's offsets so that single precision will do."""

    rows: NDArray[np.float32]
    grid: Grid

    @property
    def hops(self) -> int:
        return len(self.rows) // self.grid.hop

    def stretch(self, start: int, stop: int) -> Floats:
        """Rows `start` up to `stop`. Before the first, the first is repeated."""
        return np.pad(self.rows[max(start, 0) : stop].astype(float), ((max(-start, 0), 0), (0, 0)), mode="edge")

    def windows(self, ends: Sequence[int], length: int) -> Floats:
        """(windows, channels, samples)"""
        return np.stack([self.stretch(end - length, end).T for end in ends])

    def for_filter(self, matrix: Floats, first: int, last: int) -> Floats:
        """The rows from which `filter_hops` makes hops `first` up to `last`."""
        return self.stretch((first + 1) * self.grid.hop - matrix.shape[-1], last * self.grid.hop)

    def batches(self) -> Iterator[tuple[int, int]]:
        return ((first, min(first + _HOPS_AT_ONCE, self.hops)) for first in range(0, self.hops, _HOPS_AT_ONCE))


@dataclass(frozen=True, eq=False, kw_only=True)
class Session:
    signal: Signal
    channels: tuple[str, ...]
    positions: Floats
    classes: tuple[str, ...]
    levels: Levels
    trials: list[Trial]
    all_trials: list[Trial]
    """With those that were dropped, which are no rest either."""
    marked_rest: list[tuple[int, int]]
    sound: Bools
    """For each hop, whether the decoder would accept the window that ends with it."""
    dropped_channels: dict[str, str]
    dropped_trials: list[dict[str, Any]]
    notes: list[str]

    @property
    def grid(self) -> Grid:
        return self.signal.grid

    def hops_at(self, samples: Sequence[int]) -> Ints:
        """The last hop that has ended by each sample."""
        return np.clip(np.asarray(samples, dtype=np.intp) // self.grid.hop - 1, 0, self.signal.hops - 1)


def copies(recordings: Sequence[Recording]) -> list[int]:
    """Which recordings repeat an earlier one. Their trials would be scored by a model that has seen them."""
    prints = [(r.n_samples, r.events, [hash(b.samples.tobytes()) for b in islice(r.blocks(), 2)]) for r in recordings]
    return [index for index, fingerprint in enumerate(prints) if fingerprint in prints[:index]]


def gather(recordings: Sequence[Recording], cues: Cues) -> Session:
    repeats = copies(recordings)
    notes = [f"{recordings[index].name} repeats another recording, and is left out." for index in repeats]
    recordings = [recording for index, recording in enumerate(recordings) if index not in repeats]
    grid, dropped_channels = Grid(_common_rate(recordings)), _unshared_channels(recordings)
    channels = [name for name in recordings[0].channels if name not in dropped_channels]
    recordings = [recording.pick(channels) for recording in recordings]
    signal, firsts, timely = _join(recordings, grid)
    if not timely.any():
        raise InputError(
            f"No stretch of {recordings[0].name} is long enough for a window, or its time stamps do not fit "
            f"{grid.sample_rate:g} Hz. Record for longer, or state the true rate with --sample-rate."
        )

    taps = screening.level_taps(grid.sample_rate)
    power = _hop_power(signal, taps)
    dropped_channels |= screening.bad_channels(power, channels)
    kept = [index for index, name in enumerate(channels) if name not in dropped_channels]
    if len(kept) < 2:
        faults = listing(f"{name} is {fault}" for name, fault in dropped_channels.items()) or "there is only one"
        raise InputError(f"Fewer than 2 channels can be used: {faults}. Record with more electrodes.")
    levels = screening.levels(power := power[:, kept], taps)
    sound = timely & _within(levels, power, grid)

    trials, all_trials, dropped, rest = [], [], [], []
    for recording, first in zip(recordings, firsts, strict=True):
        rest += [(first + a, first + min(b, recording.n_samples)) for a, b in cues.marked_rest(recording)]
        for trial in cues.trials(recording):
            all_trials.append(trial.moved(first))
            if fault := _fault(trial, recording, grid, timely[first // grid.hop :], sound[first // grid.hop :]):
                seconds = round(trial.cue / grid.sample_rate, 1)
                dropped.append(
                    {"file": recording.name, "seconds": seconds, "class": cues.classes[trial.label], "why": fault}
                )
            else:
                trials.append(trial.moved(first))
    _check_enough(trials, dropped, cues.classes)

    positions = locate(channels, recordings[0].positions)[kept]
    notes += [f"{r.name} has no cues, and is taken as rest." for r in recordings if not cues.trials(r)]
    rows = signal.rows if len(kept) == len(channels) else np.ascontiguousarray(signal.rows[:, kept])
    return Session(
        signal=Signal(np.nan_to_num(rows, copy=False, posinf=0, neginf=0), grid),
        channels=tuple(channels[index] for index in kept),
        positions=positions,
        classes=cues.classes,
        levels=levels,
        trials=trials,
        all_trials=all_trials,
        marked_rest=rest,
        sound=sound,
        dropped_channels=dropped_channels,
        dropped_trials=dropped,
        notes=[*notes, warning] if (warning := placement_warning(positions)) else notes,
    )


def scoring_signal(recording: Recording, session: Session) -> tuple[Signal, Bools]:
    """Another recording on the session's channels, and which of its windows are sound by the session's levels."""
    signal, _, timely = _join([recording.pick(session.channels)], session.grid)
    sound = timely & _within(session.levels, _hop_power(signal, session.levels.taps), session.grid)
    np.nan_to_num(signal.rows, copy=False, posinf=0, neginf=0)
    return signal, sound


def _reach(grid: Grid) -> int:
    return grid.hops_reached(design.length(FILTER_SECONDS, grid.sample_rate))


def _within(levels: Levels, power: Floats, grid: Grid) -> Bools:
    faulty = (screening.silent(power) | (power > levels.highest)).any(axis=1)
    return np.asarray(np.convolve(faulty, np.ones(_reach(grid)))[: len(power)] == 0)


def _common_rate(recordings: Sequence[Recording]) -> float:
    first = recordings[0]
    if first.sample_rate < limits.LOWEST_DECODING_RATE:
        raise InputError(
            f"{first.name} is at {first.sample_rate:g} Hz, too slow for the beta rhythm. "
            f"Record at {limits.LOWEST_DECODING_RATE:g} Hz or more."
        )
    for other in recordings:
        limits.check_rate(other.name, other.sample_rate, first.name, first.sample_rate)
    return first.sample_rate


def _unshared_channels(recordings: Sequence[Recording]) -> dict[str, str]:
    channels = recordings[0].channels
    missing: dict[str, str] = {}
    for other in recordings:
        present = {names.key(name) for name in other.channels}
        missing |= {name: f"not in {other.name}" for name in channels if names.key(name) not in present}
        if len(missing) > len(channels) / 2:
            names.find(channels, other.channels, other.name)  # raises, naming them
    return missing


def _join(recordings: Sequence[Recording], grid: Grid) -> tuple[Signal, list[int], Bools]:
    """The signal, each recording's first sample in it, and for each hop whether its window is whole in time."""
    hops = [recording.n_samples // grid.hop for recording in recordings]
    firsts = [sum(hops[:index]) * grid.hop for index in range(len(hops))]
    rows = np.zeros((sum(hops) * grid.hop, len(recordings[0].channels)), np.float32)
    timely: list[bool] = []
    reach = _reach(grid)
    for recording, first, count in zip(recordings, firsts, hops, strict=True):
        own, stamps, done = rows[first : first + count * grid.hop], np.zeros(count * grid.hop), 0
        offsets = None
        for samples, times in recording.blocks():
            if offsets is None:
                offsets = np.median(np.nan_to_num(samples, posinf=0, neginf=0), axis=1)
            part = slice(done, done := min(done + len(times), len(own)))
            with np.errstate(over="ignore", invalid="ignore"):
                own[part], stamps[part] = samples.T[: done - part.start] - offsets, times[: done - part.start]
        check = StampCheck(grid, reach)
        ends = stamps[grid.hop - 1 :: grid.hop].tolist()
        timely += [not check.update(stamp) and hop >= reach for hop, stamp in enumerate(ends, start=1)]
    return Signal(rows, grid), firsts, np.array(timely, bool)


def _hop_power(signal: Signal, taps: Floats) -> Floats:
    matrix = hop_matrix(taps[None], signal.grid.hop)
    with np.errstate(invalid="ignore", over="ignore"):
        parts = (
            filter_hops(matrix, signal.for_filter(matrix, *batch), signal.grid.hop)[0] for batch in signal.batches()
        )
        return np.concatenate([(part**2).mean(axis=1) for part in parts])


def _fault(trial: Trial, recording: Recording, grid: Grid, timely: Bools, sound: Bools) -> str | None:
    ends = np.array(trial.window_ends(grid.sample_rate))
    if ends[0] > recording.n_samples or ends[0] < (2 + FILTER_SECONDS) * grid.sample_rate:
        return "cut off by the edge of the file"
    hops = ends[ends <= recording.n_samples] // grid.hop - 1
    # A cue that fell into a gap sits on the first sample after it, so the check reaches back to the cue.
    from_cue = max(trial.cue // grid.hop + grid.window_hops, _reach(grid))
    if not timely[min(from_cue, max(hops[0], _reach(grid))) : hops[-1] + 1].all() or not timely[hops].any():
        return "samples were lost"
    return "artifact, or a flat or missing signal" if sound[hops].mean() < 0.5 else None


def _check_enough(trials: Sequence[Trial], dropped: Sequence[dict[str, Any]], classes: Sequence[str]) -> None:
    counts = Counter(trial.label for trial in trials)
    if min(counts[label] for label in range(len(classes))) < FEWEST_TRIALS:
        have = ", ".join(f"{counts[label]} of {name}" for label, name in enumerate(classes))
        why = Counter(trial["why"] for trial in dropped)
        lost = f" ({len(dropped)} were dropped, most often: {why.most_common(1)[0][0]})" if dropped else ""
        raise InputError(
            f"Too few trials: {have}{lost}. Each class needs {FEWEST_TRIALS}, and 20 is good. Give or record more runs."
        )
