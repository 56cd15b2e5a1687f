"""The chair, driven by real people's held-out imagined trials and their rest: python benchmarks/chair.py FOLDER"""

import sys

import numpy as np
from joblib import Parallel, delayed
from people import imagined, sittings, title

from bci_online.apps.chair import Chair
from bci_online.apps.controls import Keyboard
from bci_online.protocol import REST

COURSES = 2  # for each sitting
GIVES_UP = 20 * 60  # seconds
RESTS = 10 * 60  # seconds
PERFECT_DELAY = 1.9  # seconds from a prompt to its command, as for people


def drive(loop, seconds, *, attending=True):
    chair = Chair(loop)
    while not chair.finished and chair.seconds < seconds:
        chair.advance(loop.step(chair.asked if attending else None))
        chair.proceed()
    return chair


def perfect_seconds(commands):
    chair, asked, since = Chair(Keyboard(commands)), REST, 0.0
    while not chair.finished:
        chair.advance(1 / 16)
        if chair.asked != asked:
            asked, since = chair.asked, chair.seconds
        if asked != REST and chair.seconds - since >= PERFECT_DELAY:
            chair.controls.press(commands.index(asked))
    return chair.seconds


def measure(task):
    rows = []
    for sitting in (each for each in sittings(task) if each.model.rule):
        perfect, rested = perfect_seconds(sitting.model.classes), drive(sitting.loop(0), RESTS, attending=False)
        for chair in (drive(sitting.loop(seed), GIVES_UP) for seed in range(COURSES)):
            creep = 3600 * rested.metres / rested.seconds
            rows.append((chair.finished and not chair.collisions, chair.seconds, chair.seconds / perfect, creep))
    return rows


def row(name, courses):
    return "| {} | {} | {:.0%} | {:.0f} s | {:.1f} | {:.0f} |".format(name, len(courses), *np.mean(courses, axis=0))


if __name__ == "__main__":
    chosen = [task for task in imagined(sys.argv[1]) if task.rest]
    results = Parallel(2)(map(delayed(measure), chosen))
    print("| Person | Courses | Finished, no collision | Time | Times the perfect driver's | Metres an hour at rest |")
    print("|---|--:|--:|--:|--:|--:|")
    print("\n".join(row(title(task), courses) for task, courses in zip(chosen, results, strict=True) if courses))
    for group in dict.fromkeys(task.group for task in chosen):
        print(
            row(group, [each for task, own in zip(chosen, results, strict=True) if task.group == group for each in own])
        )
