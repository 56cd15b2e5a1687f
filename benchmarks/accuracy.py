"""The default method on real people: python benchmarks/accuracy.py FOLDER

FOLDER holds physionet/, openvibe/ and openbci/, as docs/figures.md describes. Prints accuracy beside two
peers, reliability, another day, a user who repeats one class, and commands.
"""

import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from methods import users_with
from scipy import signal
from update import peers

from bci_online import Decoder, Recording, calibrate, read
from bci_online.dsp.grid import Grid
from bci_online.recordings.offline_decoding import decode_recording

ENDS = (2.5, 3.0, 3.5, 4.0)
OPENBCI = {"channel_names": ["C3", "C4", "Cz", "FC1", "FC2", "FC5", "FC6", "CP1", "CP2", "CP5", "CP6"]}


@dataclass
class Task:
    group: str
    classes: dict
    runs: list
    later: tuple = ()
    rest: tuple = ()

    def open(self, paths):
        return [read(path, **(OPENBCI if path.suffix == ".xdf" else {})) for path in paths]

    def cues(self, run):
        names = {marker: name for name, marker in self.classes.items()}
        return [(event.sample, names[event.marker]) for event in run.events if event.marker in names]

    def windows(self, run):
        ends = [(at + round(end * run.sample_rate), name) for at, name in self.cues(run) for end in ENDS]
        return [(end, name) for end, name in ends if end <= run.n_samples]


def tasks(folder):
    for group, numbers in (("hand/foot, imagined", (6, 10, 14)), ("hand/foot, executed", (5, 9, 13))):
        for files in users_with(folder, 1, 2, *numbers).values():
            yield Task(group, {"hand": "T1", "foot": "T2"}, files[2:], rest=files[:2])
    for files in users_with(folder, 4, 8, 12).values():
        yield Task("left/right, imagined", {"left": "T1", "right": "T2"}, files)
    for person in (1, 2):
        files = sorted(folder.glob(f"openvibe/person{person}-run*"))
        yield Task("OpenViBE", {"hand": "OVTK_GDF_Right", "relax": "OVTK_GDF_Tongue"}, files)
    days = [sorted(folder.glob(f"openbci/day{day}-run*")) for day in (1, 2)]
    for today, other in (days, days[::-1]):
        yield Task("OpenBCI", {"left": "2", "right": "3"}, today)
        yield Task("another day", {"left": "2", "right": "3"}, today, later=other)


def ours(task, run, decoder):
    """The messages, and the probability of the true class in each window: 0.5 where it was withheld."""
    messages, hop = list(decode_recording(run, decoder)), Grid(run.sample_rate).hop
    return messages, [(messages[end // hop - 1]["probabilities"] or {}).get(n, 0.5) for end, n in task.windows(run)]


def right(probabilities):
    return 50 + 50 * np.sign(np.array(probabilities) - 0.5)


def epochs(task, runs):
    windows = []
    for run in runs:
        samples, rate = run.load().samples, run.sample_rate
        band = signal.sosfilt(signal.butter(4, (8, 30), "bandpass", fs=rate, output="sos"), samples - samples[:, :1])
        windows += [(band[:, end - round(2 * rate) : end], name) for end, name in task.windows(run)]
    return [np.array(column) for column in zip(*windows, strict=True)]


def repeating(task, run, name):
    """Six minutes of one class: its trials over and over, each with the rest around it."""
    samples, second = run.load().samples, round(run.sample_rate)
    pieces = [samples[:, at - 2 * second : at + 6 * second] for at, cued in task.cues(run) if cued == name]
    pieces = [p - np.linspace(p[:, 0], p[:, -1], 8 * second, axis=1) for p in pieces if p.shape[1] == 8 * second]
    events = [((8 * index + 2) * second, task.classes[name]) for index in range(23, 45)]  # the second half counts
    return Recording.from_array(np.hstack((pieces * 45)[:45]), run.sample_rate, run.channels, events)


def count_commands(task, model, run, messages, tally):
    begun = {m["command_id"]: m for m in reversed(messages) if m["command"] != "rest"}.values()
    for at, name in task.cues(run):
        answers = sorted(((m["sample"] - at) / run.sample_rate, m["command"]) for m in begun)
        delay, command = next((answer for answer in answers if 0.5 <= answer[0] <= 5), (0, None))
        tally.update(trials=1, hit=command == name, wrong=command not in (name, None), delay=delay)
    decoder = Decoder(model)
    for rest in task.open(task.rest):
        quiet = list(decode_recording(rest, decoder))
        tally.update(minutes=len(quiet) / 960, moving=sum(m["command"] != "rest" for m in quiet) / 960)
    tally.update(false=quiet[-1]["command_id"])


def measure(task):
    mne.set_log_level("ERROR")
    runs, tally, probabilities, theirs = task.open(task.runs), Counter(), [], []
    folds = [(runs, task.open(task.later))] if task.later else [([r for r in runs if r is not t], [t]) for t in runs]
    for train, test in folds:
        model = calibrate(train, task.classes, trial=(0, 5.5) if task.runs[0].suffix == ".xdf" else None)
        decoder, (windows, truth) = Decoder(model), epochs(task, test)
        for run in test:
            messages, given = ours(task, run, decoder)
            probabilities += given
        theirs.append([100 * (peer.fit(*epochs(task, train)).predict(windows) == truth) for peer in peers()])
        if task.rest:
            count_commands(task, model, run, messages, tally)
    loops = [] if task.later else [repeating(task, run, name) for name in task.classes]
    losses = [np.diff([right(ours(task, r, Decoder(model, adapt=a))[1]).mean() for a in (True, False)]) for r in loops]
    return (
        [right(probabilities).mean(), *np.hstack(theirs).mean(axis=1), np.mean(losses or [np.nan])],
        probabilities,
        tally,
    )


if __name__ == "__main__":
    every = list(tasks(Path(sys.argv[1])))
    rows, probabilities, tallies = zip(*Parallel(2)(map(delayed(measure), every)), strict=True)
    groups = np.array([task.group for task in every])
    print("| Tasks | Count | `sbcsp` | CSP+LDA | Tangent space | Loss on one class |\n|---|--:|--:|--:|--:|--:|")
    for title, chosen in [
        *((g, groups == g) for g in dict.fromkeys(groups)),
        ("all same-day", groups != "another day"),
    ]:
        print(
            f"| {title} | {chosen.sum()} | "
            + " | ".join(f"{v:.1f}" for v in np.array(rows)[chosen].mean(axis=0))
            + " |"
        )
    p = np.concatenate([given for given, group in zip(probabilities, groups, strict=True) if group != "another day"])
    print(f"Brier score {np.mean((1 - p) ** 2):.3f}, withheld {np.mean(p == 0.5):.1%}")
    sure = np.maximum(p, 1 - p)
    for low in (0.5, 0.6, 0.7, 0.8, 0.9):
        band = (low < sure) & (sure <= low + 0.1)
        print(f"said {sure[band].mean():.0%}: right {np.mean(p[band] > 0.5):.0%} of {band.sum()} windows")
    t = sum(tallies, Counter())
    print(
        f"hit {t['hit'] / t['trials']:.1%}, wrong {t['wrong'] / t['trials']:.1%}, "
        f"delay {t['delay'] / (t['hit'] + t['wrong']):.1f} s; at rest {t['false'] / t['minutes']:.2f} false a minute "
        f"(the worst task {max(x['false'] / x['minutes'] for x in tallies if x):.1f}), "
        f"moving {t['moving'] / t['minutes']:.1%}"
    )
