"""The Lund thesis's classifiers on Morlet wavelets over channel, frequency and time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bci_online.dsp.grid import WINDOW_SECONDS
from bci_online.published.estimators.selection import AnovaSelection, CorrelationSelection, GeneticSelection
from bci_online.published.estimators.temporal import MorletPower
from bci_online.published.estimators.tuning import pick
from bci_online.published.estimators.warping import WarpingDistances
from bci_online.published.methods.recipe import Context, Recipe

FREQUENCIES = (5.0, 49.0, 2.0)  # Hz: the lowest, the highest and the spacing
STEP = 0.1  # seconds between two values of a wavelet's power
SPAN = (0.5, 2.5)  # seconds from the cue; the thesis's 0 to 1 ends before imagery has changed the rhythms

Numbers = Sequence[float]


def _machine(kernel: str = "linear", gamma: float = 0.01, degree: int = 2, c: float = 1.0) -> Any:
    kind = pick("kernel", kernel, {"linear": "linear", "rbf": "rbf", "polynomial": "poly"})
    return SVC(C=c, kernel=kind, gamma=gamma, degree=degree, coef0=1.0)


def _recipe(context: Context, frequencies: Numbers, step: float, span: Numbers, selector: Any, machine: Any) -> Recipe:
    low, high, spacing = frequencies
    start, end = span
    if not 0 < end - start <= WINDOW_SECONDS:
        raise ValueError(f"span must be [start, end], and at most {WINDOW_SECONDS:g} s long")
    hertz = np.arange(low, min(high + spacing / 2, context.sample_rate / 2), spacing)
    wavelets = MorletPower(tuple(hertz.tolist()), context.sample_rate, step)
    estimator = make_pipeline(wavelets, selector, StandardScaler(), machine)
    return Recipe(estimator, context.samples(end - start), trained_until=end)


def anova(
    context: Context,
    *,
    frequencies: Numbers = FREQUENCIES,
    step: float = STEP,
    span: Numbers = SPAN,
    significance: float = 0.05,
    keep: int = 0,
    kernel: str = "linear",
    gamma: float = 0.01,
    degree: int = 2,
    c: float = 1.0,
) -> Recipe:
    selector = AnovaSelection(significance, keep)
    return _recipe(context, frequencies, step, span, selector, _machine(kernel, gamma, degree, c))


def correlation(
    context: Context,
    *,
    frequencies: Numbers = FREQUENCIES,
    step: float = STEP,
    span: Numbers = SPAN,
    keep: int = 100,
    bins: int = 5,
    kernel: str = "linear",
    gamma: float = 0.01,
    degree: int = 2,
    c: float = 1.0,
) -> Recipe:
    selector = CorrelationSelection(keep, bins, redundancy=kernel != "linear")
    return _recipe(context, frequencies, step, span, selector, _machine(kernel, gamma, degree, c))


def genetic(
    context: Context,
    *,
    frequencies: Numbers = FREQUENCIES,
    step: float = STEP,
    span: Numbers = SPAN,
    keep: int = 500,
    population: int = 100,
    generations: int = 50,
    kernel: str = "linear",
    gamma: float = 0.01,
    degree: int = 2,
    c: float = 1.0,
    seed: int = 0,
) -> Recipe:
    machine = _machine(kernel, gamma, degree, c)
    selector = GeneticSelection(machine, keep, population, generations, seed=seed)
    return _recipe(context, frequencies, step, span, selector, machine)


def time_warping(
    context: Context,
    *,
    frequencies: Numbers = (5.0, 15.0, 1.0),
    step: float = 0.25,
    span: Numbers = SPAN,
    significance: float = 0.2,
    share: float = 1.0,
    warp: bool = True,
    c: float = 1.0,
) -> Recipe:
    return _recipe(context, frequencies, step, span, WarpingDistances(significance, share, warp=warp), _machine(c=c))
