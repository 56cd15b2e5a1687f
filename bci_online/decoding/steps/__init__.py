"""The operations that named methods are saved as.

A step is a function of a batch of windows and of plain arguments. Training transforms its data
with the same functions, so a saved method cannot disagree with the one that was fitted. Stored
models name them: an operation may be added, but never changed.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bci_online.decoding.model import Step
from bci_online.decoding.steps import classifiers, features, signals
from bci_online.dsp.arrays import Floats


def run(pipeline: Sequence[Step], batch: Floats) -> Floats:
    for step in pipeline:
        arguments = dict(step)
        batch = OPERATIONS[arguments.pop("op")](batch, **arguments)
    return batch


def vote(batch: Floats, members: Sequence[Sequence[Step]], weights: Floats) -> Floats:
    """The log of each class's weighted share of the members' votes."""
    scores = np.stack([run(member, batch) for member in members], axis=-1)
    votes = scores == scores.max(axis=1, keepdims=True)
    return np.log((votes @ weights + weights.mean()) / weights.sum())  # type: ignore[no-any-return]


OPERATIONS: dict[str, Callable[..., Floats]] = {
    operation.__name__: operation
    for operation in (
        signals.project,
        signals.fir,
        signals.iir,
        signals.delay,
        signals.baseline,
        signals.morlet,
        features.band_features,
        features.tangent,
        features.select,
        features.standardise,
        features.warping_distances,
        features.plain_distances,
        classifiers.linear,
        classifiers.gaussian,
        classifiers.radial,
        classifiers.polynomial,
        classifiers.pairwise_votes,
        classifiers.neighbours,
        vote,
    )
}
