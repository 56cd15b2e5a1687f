"""The sub-band recipe of Eidnes 2011 with every alternative that it tries, and the methods it compares with."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from sklearn.covariance import OAS
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import RFE
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC, NuSVC

from bci_online.dsp import design
from bci_online.dsp.arrays import Floats
from bci_online.published.estimators.classifiers import Boosting, LarsClassifier, Tuned
from bci_online.published.estimators.csp import CSP
from bci_online.published.estimators.selection import MutualInformationSelection
from bci_online.published.estimators.sub_band_csp import SubBandCSP
from bci_online.published.estimators.temporal import DelayEmbedding
from bci_online.published.estimators.tuning import pick
from bci_online.published.methods.recipe import Context, Recipe

_FILTER_SECONDS = 0.52  # order 52 at the thesis's 100 Hz
_CENTRES = range(4, 48, 2)


def _sparse_logistic(classes: int, seed: int) -> Any:
    solver = "liblinear" if classes == 2 else "saga"  # liblinear is the thesis's, and takes two classes only
    return LogisticRegression(l1_ratio=1, solver=solver, random_state=seed)


def _classifiers(classes: int, seed: int) -> dict[str, Any]:
    return {
        "linear-svm": LinearSVC(random_state=seed),
        "rbf-svm": NuSVC(nu=0.2, gamma=0.05),
        "lda": LinearDiscriminantAnalysis(),
        "lda-ledoit-wolf": LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
        "lda-oas": LinearDiscriminantAnalysis(solver="lsqr", covariance_estimator=OAS()),
        "logistic": Tuned(_sparse_logistic(classes, seed), "C", (1.0, 10.0, 0.1, 100.0)),
        "naive-bayes": GaussianNB(),
        "ridge": Tuned(RidgeClassifier(), "alpha", (1.0, 10.0, 0.1, 100.0)),
        "lars": Tuned(LarsClassifier(), "count", (10, 8, 6, 4, 2, 1)),
    }


def _bank(context: Context, method: str, width: float, transition: float) -> Floats:
    """Bands every 2 Hz from 4 to 46, as far as they fit below half the sample rate."""
    rate = context.sample_rate

    def by_window(band: design.Band) -> Floats:  # the cut-off lies in the middle of the transition
        return design.windowed(
            (max(band[0] - transition / 2, 0.1), min(band[1] + transition / 2, rate / 2 - 0.1)), rate, _FILTER_SECONDS
        )

    designs: dict[str, Callable[[design.Band], Floats]] = {
        "parks-mcclellan": lambda band: design.parks_mcclellan(band, rate, _FILTER_SECONDS, transition),
        "window": by_window,
    }
    bands = [(centre - width / 2, centre + width / 2) for centre in _CENTRES]
    return np.array(
        [pick("filter", method, designs)(band) for band in bands if band[0] >= 1 and band[1] <= rate / 2 - 1]
    )


def novi(
    context: Context,
    *,
    reference: str = "none",
    filter: str = "parks-mcclellan",
    width: float = 4.0,
    transition: float = 2.0,
    covariance: str = "normalised",
    pairs: int = 1,
    features: Sequence[str] = ("log-variance",),
    eliminator: str = "linear-svm",
    keep: int = 10,
    classifier: str = "linear-svm",
    boosting: bool = False,
    seed: int = 0,
) -> Recipe:
    classes, taps = len(context.classes), _bank(context, filter, width, transition)
    eliminators = {
        "linear-svm": LinearSVC(random_state=seed),
        "logistic-l1": _sparse_logistic(classes, seed),
        "logistic-l2": LogisticRegression(),
    }
    last = pick("classifier", classifier, _classifiers(classes, seed))
    estimator = make_pipeline(
        SubBandCSP(taps, covariance, pairs, features, reference),
        RFE(pick("eliminator", eliminator, eliminators), n_features_to_select=min(keep, len(taps) * (classes - 1))),
        Boosting(last, seed=seed) if boosting else last,
    )
    return Recipe(estimator, taps.shape[1] - 1 + context.samples())


final = partial(
    novi,
    covariance="oas",
    features=("log-variance", "power-trend"),
    eliminator="logistic-l1",
    keep=6,
    classifier="logistic",
    boosting=True,
)


def fbcsp(context: Context, *, pairs: int = 2, keep: int = 4, classifier: str = "naive-bayes") -> Recipe:
    """Ang et al. 2008: nine bands of 4 Hz from 4 to 40, and selection by mutual information."""
    rate, classes = context.sample_rate, len(context.classes)
    bands = [(low, low + 4.0) for low in range(4, 40, 4) if low + 4 < rate / 2]
    taps = np.array([design.windowed(band, rate, _FILTER_SECONDS) for band in bands])
    pairs = max(1, min(pairs, (len(context.channels) - 1) // 2))
    estimator = make_pipeline(
        SubBandCSP(taps, pairs=pairs, features=["log-power"], lda=False),
        MutualInformationSelection(keep, classes * pairs),
        pick("classifier", classifier, _classifiers(classes, 0)),
    )
    return Recipe(estimator, taps.shape[1] - 1 + context.samples())


def cssp(
    context: Context,
    *,
    band: Sequence[float] = (7.0, 30.0),
    pairs: int = 3,
    delays: Sequence[float] = (0.01, 0.02, 0.03, 0.05, 0.08, 0.12),
    most_pairs: int = 0,
) -> Recipe:
    """Lemm et al. 2005: CSP on the channels and their delayed copies. The delay, in seconds, is cross-validated."""
    band_pass = context.butterworth(band)
    delayed = make_pipeline(DelayEmbedding(), CSP(pairs), LinearDiscriminantAnalysis())
    tuned = Tuned(delayed, "delayembedding__samples", [max(context.samples(delay), 1) for delay in delays], folds=3)
    if most_pairs:
        tuned = Tuned(tuned, "estimator__csp__pairs", context.pair_counts(most_pairs), folds=3)
    return Recipe(make_pipeline(band_pass, tuned), band_pass.history + context.samples())
