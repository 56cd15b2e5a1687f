"""One bad electrode on a small cap and on another day: python benchmarks/electrodes.py FOLDER

Each fault lasts for a whole run, and moves on to the next electrode from run to run.
"""

import sys
from collections import Counter, defaultdict
from itertools import count

import numpy as np
from accuracy import right
from joblib import Parallel, delayed
from tasks import tasks

from bci_online import Decoder, calibrate
from bci_online.sources.faults import ELECTRODE_FAULTS, Faults

GROUPS = ("hand/foot, imagined, 8 channels", "hand/foot, executed, 8 channels", "another day")


def measure(task, number):
    tallies, rows = defaultdict(Counter), count(3 * number)
    for train, tests in task.folds():
        model = calibrate(train, task.classes, **task.options)
        for run in (test.pick(model.channels) for test in tests):
            row = next(rows) % len(run.channels)
            for fault in ("none", *ELECTRODE_FAULTS):
                samples, times = run.load()
                if fault != "none":
                    samples[row] = Faults(row=row).failed(fault, samples, times)
                messages, expected = Decoder(model).push(samples), [] if fault == "none" else [run.channels[row]]
                ends = [message["sample"] for message in messages]
                for end, name in task.windows(run):
                    message = messages[np.searchsorted(ends, end, "right") - 1]
                    accuracy = right([(message["probabilities"] or {}).get(name, 0.5)])
                    ok, named = message["state"] == "ok", list(message["faults"]) == expected
                    tallies[fault].update(windows=1, accuracy=accuracy, ok=100 * ok, named=100 * named)
    return tallies


if __name__ == "__main__":
    chosen = [task for task in tasks(sys.argv[1]) if task.group in GROUPS]
    results = Parallel(2)(delayed(measure)(task, number) for number, task in enumerate(chosen))
    print("| Fault | 8 channels: accuracy | `ok` | Named rightly | Another day: accuracy | `ok` | Named rightly |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for fault in ("none", *ELECTRODE_FAULTS):
        sums = [
            sum((own[fault] for own, task in zip(results, chosen, strict=True) if bool(task.later) == later), Counter())
            for later in (False, True)
        ]
        cells = (f"{total[key] / total['windows']:.0f}%" for total in sums for key in ("accuracy", "ok", "named"))
        print(f"| {fault} | {' | '.join(cells)} |")
