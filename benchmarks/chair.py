"""A virtual driver steers the chair through the flat, many times. This is a simulation, not a trial with people.

The driver misses, errs, gives false commands and is slow as people were on the real recordings (docs/figures.md).
Imagery that was begun for one offer may land on the next. Each scheme is held against a driver who never misses.
"""

import math
import random
from typing import NamedTuple

import numpy as np
from common import conclude
from joblib import Parallel, delayed

from bci_online.apps.chair import Chair
from bci_online.apps.controls import Keyboard
from bci_online.apps.steering import Steering
from bci_online.protocol import REST

TICK, COURSES, GIVES_UP, RESTS = 0.1, 100, 20 * 60, 5 * 60
DELAY, DELAY_SPREAD = 1.9, 0.4  # seconds, and the deviation of their logarithm


class Driver(NamedTuple):
    hit: float
    wrong: float
    false_a_minute: float


MEASURED, PERFECT = Driver(0.57, 0.036, 1.6), Driver(1, 0, 0)


class Menu(Steering):
    """The other way with two commands: the second steps through the moves, and the first takes the one shown."""

    shown = 0

    @property
    def offer(self):
        return {self._commands[0]: ("forward", "left", "right")[self.shown % 3], self._commands[1]: "next"}

    offer_seconds = math.inf

    def _begin(self, move):
        self.shown += move == "next"
        super()._begin(None if move == "next" else move)


class MenuChair(Chair):
    def __init__(self, controls, **steering):
        super().__init__(controls)
        self.steering, self._shown = Menu(controls, now=lambda: self.seconds, **steering), 0

    def _guide(self):
        if self._shown != self.steering.shown:  # a second must pass between two commands
            self._shown, self._trying_since = self.steering.shown, self.seconds + 1
        wanted = self.wanted
        self.wanted = wanted if wanted in self.steering.offer.values() else "next"
        super()._guide()
        self.wanted = wanted


SCHEMES = {
    "One command, scanning": (Chair, 1, {}),
    "Two commands": (Chair, 2, {}),
    "Three commands": (Chair, 3, {}),
    "Two, never dozing": (Chair, 2, {"doze_seconds": math.inf}),
    "Two, offers of 7 s": (Chair, 2, {"scan_seconds": 7}),
    "Two, step and confirm": (MenuChair, 2, {}),
}


def drive(scheme, driver, seed, *, resting=False):
    kind, count, options = SCHEMES[scheme]
    rng, names = random.Random(seed), list("abc")[:count]
    keyboard = Keyboard(names)
    chair, asked, answer = kind(keyboard, **options), REST, None
    while not chair.finished and chair.seconds < (RESTS if resting else GIVES_UP):
        chair.advance(TICK)
        if chair.asked not in (asked, REST) and not resting:
            luck, others = rng.random(), [name for name in names if name != chair.asked]
            given = chair.asked if luck < driver.hit else None
            given = rng.choice(others) if others and driver.hit <= luck < driver.hit + driver.wrong else given
            answer = given and (chair.seconds + DELAY * rng.lognormvariate(-(DELAY_SPREAD**2) / 2, DELAY_SPREAD), given)
        asked = chair.asked
        if answer and chair.seconds >= answer[0]:
            keyboard.press(names.index(answer[1]))
            answer = None
        elif rng.random() < driver.false_a_minute * TICK / 60:
            keyboard.press(rng.randrange(count))
    return chair.finished, chair.seconds, chair.collisions, chair.metres


def measure(scheme):
    finished, seconds, collisions, _ = np.array([drive(scheme, MEASURED, seed) for seed in range(COURSES)]).T
    perfect = np.mean([drive(scheme, PERFECT, seed)[1] for seed in range(20)])
    _, rested, bumps, metres = np.array([drive(scheme, MEASURED, seed, resting=True) for seed in range(50)]).sum(axis=0)
    return finished.mean(), seconds.mean(), seconds.mean() / perfect, collisions.sum() + bumps, 60 * metres / rested


if __name__ == "__main__":
    results = dict(zip(SCHEMES, Parallel(2)(map(delayed(measure), SCHEMES)), strict=True))
    print("| Scheme | Finished | Time | Times the perfect driver's | Collisions | Metres a minute at rest |")
    print("|---|--:|--:|--:|--:|--:|")
    for scheme, row in results.items():
        print("| {} | {:.0%} | {:.0f} s | {:.1f} | {:.0f} | {:.2f} |".format(scheme, *row))
    finished, _, slowness, collisions, _ = np.array(list(results.values())[:3]).T
    conclude(
        {"95% finished": min(finished) >= 0.95, "no collision": not any(collisions), "3 times": max(slowness) <= 3}
    )
