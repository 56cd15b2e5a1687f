"""The Lund thesis's classifiers on Morlet wavelets over channel, frequency and time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bci_online.published.estimators.selection import AnovaSelection, CorrelationSelection, GeneticSelection
from bci_online.published.estimators.temporal import MorletPower
from bci_online.published.estimators.tuning import pick
from bci_online.published.estimators.warping import WarpingDistances
from bci_online.published.methods.recipe import Context, Recipe

FREQUENCIES, STEP = (5.0, 49.0, 2.0), 0.1  # lowest, highest and spacing in Hz; seconds


def _machine(kernel: str, gamma: float) -> Any:
    return pick("kernel", kernel, {"linear": SVC(kernel="linear"), "rbf": SVC(gamma=gamma)})


def _recipe(context: Context, frequencies: Sequence[float], step: float, selector: Any, machine: Any) -> Recipe:
    low, high, spacing = frequencies
    hertz = np.arange(low, min(high + spacing / 2, context.sample_rate / 2), spacing)
    wavelets = MorletPower(tuple(hertz.tolist()), context.sample_rate, step)
    return Recipe(make_pipeline(wavelets, selector, StandardScaler(), machine), context.samples())


def anova(
    context: Context,
    *,
    frequencies: Sequence[float] = FREQUENCIES,
    step: float = STEP,
    significance: float = 0.05,
    kernel: str = "linear",
    gamma: float = 0.01,
) -> Recipe:
    return _recipe(context, frequencies, step, AnovaSelection(significance), _machine(kernel, gamma))


def correlation(
    context: Context,
    *,
    frequencies: Sequence[float] = FREQUENCIES,
    step: float = STEP,
    keep: int = 100,
    bins: int = 5,
    kernel: str = "linear",
    gamma: float = 0.01,
) -> Recipe:
    selector = CorrelationSelection(keep, bins, redundancy=kernel != "linear")
    return _recipe(context, frequencies, step, selector, _machine(kernel, gamma))


def genetic(
    context: Context,
    *,
    frequencies: Sequence[float] = FREQUENCIES,
    step: float = STEP,
    keep: int = 500,
    population: int = 100,
    generations: int = 50,
    kernel: str = "linear",
    gamma: float = 0.01,
    seed: int = 0,
) -> Recipe:
    selector = GeneticSelection(_machine(kernel, gamma), keep, population, generations, seed=seed)
    return _recipe(context, frequencies, step, selector, _machine(kernel, gamma))


def time_warping(
    context: Context,
    *,
    frequencies: Sequence[float] = (5.0, 15.0, 1.0),
    step: float = 0.25,
    significance: float = 0.2,
    share: float = 1.0,
) -> Recipe:
    return _recipe(context, frequencies, step, WarpingDistances(significance, share), SVC(kernel="linear"))
