"""How well each thing that a user can be prompted for explains their EEG. Sure choices rest on it."""

from operator import mul

from bci_online.decoding.model import Model, States
from bci_online.dsp.arrays import Floats
from bci_online.protocol import REST

SCALE = 1
"""Of `SCALE_SECONDS`: one second follows a prompt sooner than two, and tells as much over a round."""


def prompts(model: Model) -> list[str]:
    """The classes, and rest if calibration saw any."""
    return [*model.classes, REST][: len(model.states.means)]


def discriminant(states: States) -> tuple[Floats, Floats]:
    """Weights (scores, states) and a bias that give each state's log-likelihood, up to a shared term.

    The states are Gaussians with one covariance, fitted to the user's held-out scores. Being linear, the mean of
    several windows' log-likelihoods is that of their mean scores.
    """
    weights = states.precision @ states.means.T
    bias = -(states.means * weights.T).sum(axis=1) / 2
    return weights, bias


class Discriminant:
    """`discriminant` for one window at a time. So few numbers are quicker without NumPy."""

    def __init__(self, model: Model) -> None:
        weights, bias = discriminant(model.states)
        self._states = list(zip(prompts(model), weights.T.tolist(), bias.tolist(), strict=True))

    def of(self, scores: list[float]) -> dict[str, float]:
        """Each prompt's log-likelihood."""
        return {prompt: sum(map(mul, weights, scores), bias) for prompt, weights, bias in self._states}
