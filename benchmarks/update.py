"""One whole decoder update, beside MNE's CSP+LDA and pyRiemann's tangent space on the same window.

The peers are given the window already filtered. The decoder's time includes filtering, the signal
checks, adaptation, the command and the message.
"""

import time

import numpy as np
from common import SHAPES, conclude, user
from mne.decoding import CSP
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bci_online import Decoder, calibrate
from bci_online.dsp.grid import Grid

ROUNDS = 15


def peers():
    return (
        make_pipeline(CSP(6), LinearDiscriminantAnalysis()),
        make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression()),
    )


def mean_microseconds(call, arguments):
    start = time.perf_counter()
    for one in arguments:
        call(*one)
    return (time.perf_counter() - start) / len(arguments) * 1e6


def measure(channels, rate):
    run, hop = user(channels, rate).record(10), Grid(rate).hop
    model, (samples, times) = calibrate(run), run.load()
    assert model.rule and model.levels.covariance is not None, (
        "the electrode check and the commands must be part of the time"
    )
    filtered = signal.sosfilt(signal.butter(4, (8, 30), "bandpass", fs=rate, output="sos"), samples - samples[:, :1])
    windows = np.array([filtered[:, e.sample + round(rate) :][:, : round(2 * rate)] for e in run.events])
    labels = [event.marker for event in run.events]
    fitted = [peer.fit(windows, labels) for peer in peers()]
    rows = np.ascontiguousarray(samples.T, np.float32)  # as LSL delivers them
    chunks = [(rows[at : at + hop].T, times[at : at + hop]) for at in range(0, len(times) - hop, hop)]
    decoder, size, timings = Decoder(model), len(chunks) // (ROUNDS + 1), []
    mean_microseconds(decoder.push, chunks[:size])
    for index in range(1, ROUNDS + 1):  # in turn, so that the machine's moods touch all alike
        ours = mean_microseconds(decoder.push, chunks[index * size : (index + 1) * size])
        timings.append(
            [ours, *(mean_microseconds(peer.predict_proba, [[w[None]] for w in windows]) for peer in fitted)]
        )
    return np.median(timings, axis=0)


if __name__ == "__main__":
    targets = {}
    for channels, rate in SHAPES:
        ours, csp, tangent = measure(channels, rate)
        print(
            f"{channels} channels, {rate:g} Hz: {ours:.0f} us; CSP+LDA {csp:.0f} us ({csp / ours:.1f}x); "
            f"tangent space {tangent:.0f} us ({tangent / ours:.0f}x)"
        )
        targets[f"7x and 15x at {channels} channels"] = csp >= 7 * ours and tangent >= 15 * ours
    conclude(targets)
