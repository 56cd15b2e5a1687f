"""How long the feedback's model takes to refit in a live calibration, and how far that holds up the screen."""

import time

import numpy as np
from common import conclude

from bci_online.coaching.coach import Coach
from bci_online.sources.simulated_user import SimulatedUser
from bci_online.training.quick_fit import quick_fit

FRAME_SECONDS = 0.015

if __name__ == "__main__":
    coach, results = Coach(), []
    quick_fit(SimulatedUser().record(4))  # loads what is loaded on first use
    for trials in (8, 24, 48):
        run, seconds, frames = SimulatedUser().record(trials // 2, pause=5), [], []
        for _ in range(5):
            started, work = time.perf_counter(), coach.meanwhile(lambda run=run: quick_fit(run))
            while not work.done():
                before = time.perf_counter()
                time.sleep(FRAME_SECONDS)
                frames.append(time.perf_counter() - before)
            seconds.append(time.perf_counter() - started)
        print(
            f"{trials} trials of 16 channels: {np.median(seconds):.2f} s; the longest frame {1000 * max(frames):.0f} ms"
        )
        results.append((np.median(seconds), max(frames)))
    slowest, longest = np.max(results, axis=0)
    conclude({"a refit in under a second": slowest < 1, "no frame over 0.1 s": longest < 0.1})
