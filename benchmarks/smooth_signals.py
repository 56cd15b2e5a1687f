"""The experiment of Model and Zibulevsky 2006, Table 5: smooth waveforms in white noise. Prints error rates.

25 channels, 150 samples, mixing weights uniform in -1..1, 200 trials to learn from and 1000 to classify by
the nearest mean. The paper does not give its waveforms, so these are our own. Each figure is the mean of 10 draws.
"""

import numpy as np
from common import conclude
from sklearn.pipeline import make_pipeline

from bci_online.published.estimators.classifiers import NearestMean, Tuned
from bci_online.published.estimators.selection import Flatten
from bci_online.published.estimators.time_course import LearnedTemporalFilter, SmoothSpatialFilter

CHANNELS, SAMPLES, SEEN, UNSEEN, DRAWS = 25, 150, 200, 1000, 10
TIME = np.linspace(0, 1, SAMPLES)
# Two responses that share a slow wave and differ in the latency of a bump.
WAVES = np.array([np.sin(2 * np.pi * TIME) + 0.6 * np.exp(-(((TIME - peak) / 0.08) ** 2)) for peak in (0.35, 0.6)])


def errors(decibels, rng):
    labels, mixing = np.arange(SEEN + UNSEEN) % 2, rng.uniform(-1, 1, CHANNELS)
    noise = rng.normal(0, 0.5 * WAVES.std() * 10 ** (-decibels / 20), (len(labels), CHANNELS, SAMPLES))
    trials = mixing[:, None] * WAVES[labels, None] + noise

    def error(features, *parts):
        fitted = make_pipeline(*parts).fit(features[:SEEN], labels[:SEEN])
        return 100 * (1 - fitted.score(features[SEEN:], labels[SEEN:]))

    background = np.concatenate(noise[:SEEN], axis=1)
    optimal = np.linalg.solve(background @ background.T, mixing)  # appendix A.2
    temporal = make_pipeline(LearnedTemporalFilter(), NearestMean())
    return {
        "total variation": error(trials, SmoothSpatialFilter(), Flatten(), NearestMean()),
        "eigenvalue": error(trials, SmoothSpatialFilter("eigenvalue"), Flatten(), NearestMean()),
        "with temporal filter": error(
            trials, SmoothSpatialFilter(), Tuned(temporal, "learnedtemporalfilter__length", (10, 20, 30, 40))
        ),
        "optimal spatial": error(optimal @ trials, NearestMean()),
        "channel sum": error(trials.sum(axis=1), NearestMean()),
    }


if __name__ == "__main__":
    table = {}
    for decibels in (-10, -15, -20):
        draws = [errors(decibels, np.random.default_rng(seed)) for seed in range(DRAWS)]
        table[decibels] = {name: np.mean([draw[name] for draw in draws]) for name in draws[0]}
        print(f"{decibels} dB: " + ", ".join(f"{name} {rate:.1f}%" for name, rate in table[decibels].items()))
    spatial, faint = ("total variation", "eigenvalue"), table[-20]
    conclude(
        {
            "spatial filters near the optimal": all(
                r[name] < r["optimal spatial"] + 5 for r in table.values() for name in spatial
            ),
            "temporal filter better still at -20 dB": faint["with temporal filter"]
            < min(faint[name] for name in spatial),
            "channel sum near chance": faint["channel sum"] > 40,
        }
    )
