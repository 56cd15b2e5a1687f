"""What the decoder's two hand-unrolled paths save, each beside its plain form. One that saves little should go."""

import time

import numpy as np
from common import conclude, user

from bci_online import Decoder, calibrate
from bci_online.decoding import evidence
from bci_online.dsp.grid import Grid

ROUNDS = 15
LEAST_SAVED = 0.05  # share of a whole update


class PlainEvidence(evidence.Smoothing):
    def __init__(self, rule, hop_seconds):
        super().__init__(rule, hop_seconds)
        self.rule, self.decay = rule, evidence.memory_decay(hop_seconds)[:, None]
        self.weights, self.means = np.zeros_like(self.decay), np.zeros((len(rule.centre), 2, evidence.KINDS))

    def update(self, pipeline_scores, scores, novelties):
        seen = evidence.observed(np.array(scores), np.array(novelties))
        self.weights = 1 + self.decay * self.weights
        self.means += (seen[:, None, -evidence.KINDS :] - self.means) / self.weights
        features = np.hstack([seen, self.means.reshape(len(seen), -1)])
        return self.smooth(evidence.log_odds(self.rule, features).tolist())


def microseconds(decoder, chunks):
    start = time.perf_counter()
    for chunk in chunks:
        decoder.push(chunk)
    return (time.perf_counter() - start) / len(chunks) * 1e6


if __name__ == "__main__":
    run, grid = user(64, 160.0).record(10), Grid(160.0)
    model, samples = calibrate(run), run.load().samples
    fast, plain_evidence, plain_judge = decoders = [Decoder(model) for _ in range(3)]
    plain_evidence._control = (PlainEvidence(model.rule, grid.hop_seconds), plain_evidence._control[1])
    plain_judge._electrodes._judge._quick_check.all_valid = lambda rows, band: False
    chunks = [samples[:, at : at + grid.hop] for at in range(0, run.n_samples - grid.hop, grid.hop)]
    size = len(chunks) // ROUNDS
    rounds = [[microseconds(each, chunks[index * size :][:size]) for each in decoders] for index in range(ROUNDS)]
    ours, *others = np.median(rounds, axis=0)
    plain = dict(zip(("evidence", "electrode check"), others, strict=True))
    for name, slower in plain.items():
        print(f"One update takes {ours:.0f} us, and {slower:.0f} us with the plain {name}.")
    conclude({f"the fast {name} pays": ours <= (1 - LEAST_SAVED) * slower for name, slower in plain.items()})
