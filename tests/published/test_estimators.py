"""Each part against its equations, or against another implementation."""

import mne
import numpy as np
import pytest
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace as TheirTangentSpace
from scipy import optimize, special, stats
from sklearn import covariance
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression, RidgeClassifier
from sklearn.metrics import normalized_mutual_info_score
from sklearn.model_selection import cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC, LinearSVC, NuSVC

from bci_online.decoding import steps
from bci_online.decoding.steps.features import band_features, warping_distances
from bci_online.dsp import design
from bci_online.estimators import CSP, Boosting, SubBandCSP, TangentSpace
from bci_online.published.estimators import penalties, selection
from bci_online.published.estimators.classifiers import NearestMean, NearestNeighbours
from bci_online.published.estimators.covariance import covariances
from bci_online.published.estimators.csp import csp_filters, stationarity_penalty
from bci_online.published.estimators.export import export
from bci_online.published.estimators.temporal import DelayEmbedding, MorletPower
from bci_online.published.estimators.time_course import LearnedTemporalFilter, SmoothSpatialFilter
from bci_online.published.estimators.warping import WarpingDistances

LABELS = np.arange(40) % 2


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def windows(rng):
    """Source 0 is stronger in class 0, and source 1 in class 1."""
    sources = rng.normal(size=(40, 5, 200))
    sources[np.arange(40), LABELS] *= 2
    return rng.normal(size=(5, 5)) @ sources


def parallel(a, b):
    return abs(a @ b) / np.linalg.norm(a) / np.linalg.norm(b) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("oas", lambda x: covariance.oas(x.T)[0]),
        ("ledoit-wolf", lambda x: covariance.ledoit_wolf(x.T)[0]),
        ("maximum-likelihood", lambda x: covariance.empirical_covariance(x.T)),
        ("normalised", lambda x: x @ x.T / np.trace(x @ x.T)),
    ],
)
def test_covariances(windows, name, theirs):
    short = windows[:4, :, :12] + 1
    np.testing.assert_allclose(covariances(short, name), [theirs(window) for window in short])


def test_csp_finds_the_filters_that_mne_does(windows):
    windows -= windows.mean(axis=-1, keepdims=True)
    with mne.utils.use_log_level("ERROR"):
        theirs = mne.decoding.CSP(2, component_order="alternate", cov_est="epoch").fit(windows, LABELS).filters_
    ours = CSP(1, "maximum-likelihood").fit(windows, LABELS).filters_
    assert parallel(ours[0], theirs[0])
    assert parallel(ours[1], theirs[1])


def test_regularised_csp_maximises_equations_13_and_14(windows, rng):
    trials, weights = covariances(windows, "normalised"), rng.uniform(size=(2, 5))
    matrices = np.array([np.diag(w / w.sum()) for w in weights])
    filters = csp_filters(trials, LABELS, 1, 7 * matrices, alpha=0.3)
    for own in (0, 1):
        below = 0.7 * trials[own != LABELS].mean(axis=0) + 0.3 * matrices[own]
        values, vectors = np.linalg.eig(np.linalg.inv(below) @ trials[own == LABELS].mean(axis=0))
        assert parallel(filters[own], vectors[:, values.argmax()].real)


def test_the_search_takes_the_penalty_that_helps(rng):
    noise = rng.normal(size=(40, 30, 20))
    noise[LABELS == 1, 0] *= 2
    helpful, harmful = np.diag(np.arange(30) > 1) * 1.0, np.diag(np.arange(30) == 0) * 1.0
    assert (
        np.abs(CSP(1, penalties=[harmful, helpful], alphas=[0.01, 0.75]).fit(noise, LABELS).filters_[1]).argmax() == 0
    )


def test_penalties_follow_their_equations(windows, rng):
    positions, w = np.array([[0, 0, 1], [0.6, 0, 0.8], [1, 0, 0.0]]), np.array([1.0, -2.0, 0.5])
    squares = ((positions[:, None] - positions) ** 2).sum(axis=-1)
    roughness = (np.exp(-squares / (2 * 0.5**2)) * (w[:, None] - w) ** 2).sum() / 2
    assert w @ penalties.smoothness(positions, 0.5) @ w == pytest.approx(roughness)
    np.testing.assert_allclose(
        penalties.task_related(positions, positions[:1], 0.5), np.diag(1 - np.exp(-squares[0] / 0.25))
    )
    others = [np.array([[3.0, -4.0]]), np.array([[0.0, 2.0]])]
    np.testing.assert_allclose(penalties.weighted_tikhonov(others), np.diag([1 / 0.3, 1 / 0.9]))

    trials = covariances(windows, "normalised")
    bound = stationarity_penalty([trials])
    for v in rng.normal(size=(20, 5)):
        assert v @ bound @ v >= np.abs((trials - trials.mean(axis=0)) @ v @ v).mean()
    diagonal = trials * np.eye(5)  # where the bound is tight
    assert stationarity_penalty([diagonal])[0, 0] == pytest.approx(
        np.abs(trials[:, 0, 0] - trials[:, 0, 0].mean()).mean()
    )


def test_the_six_features(rng):
    rows = rng.normal(1, 2, size=(1, 4, 50))
    z, chosen = rows[0, :2], rows[0, 2:]
    variance, power = z.var(axis=1), (z**2).sum(axis=1)
    expected = {
        "log-variance": np.log(variance / variance.sum()),
        "log-power": np.log(power / power.sum()),
        "log-variance-difference": [np.log(variance[0] / variance[1])],
        "log-power-difference": [np.log(power[0] / power[1])],
        "power-trend": np.polyfit(np.linspace(0, 1, 50), z.T**2, 1)[0],
        "channel-selection": [*np.abs(chosen).mean(axis=1), *chosen.mean(axis=1)],
    }
    np.testing.assert_allclose(band_features(rows, list(expected), 2)[0], np.concatenate(list(expected.values())))


def test_sub_bands_find_the_band_that_differs_and_the_reference_commutes(rng):
    noise = rng.normal(size=(40, 4, 252))
    noise[LABELS == 1, 0] += np.sin(2 * np.pi * 0.2 * np.arange(252))
    taps = np.array([design.windowed(band, 100, 0.52) for band in ((8, 12), (18, 22), (28, 32))])
    before, after = (SubBandCSP(taps, reference=order).fit_transform(noise, LABELS) for order in ("before", "after"))
    assert np.abs(before[LABELS == 1].mean(axis=0)).argmax() == 1
    np.testing.assert_allclose(before, after, atol=1e-6)
    shifted = noise + rng.normal(size=(40, 1, 252))
    np.testing.assert_allclose(SubBandCSP(taps, reference="before").fit_transform(shifted, LABELS), before, atol=1e-6)


def test_delay_embedding_tells_apart_what_csp_cannot(rng):
    waves = np.sin(np.where(LABELS, 0.3, 0.9)[:, None, None] * np.arange(200) + rng.uniform(0, 7, (40, 1, 1)))
    waves = waves + rng.normal(0, 0.3, (40, 2, 200))
    plain, delayed = (
        make_pipeline(*first, CSP(1), LinearDiscriminantAnalysis()) for first in ([], [DelayEmbedding(3)])
    )
    assert cross_val_score(plain, waves, LABELS).mean() < 0.75
    assert cross_val_score(clone(delayed), waves, LABELS).mean() > 0.95


def test_tangent_space_is_pyriemanns(windows):
    theirs = make_pipeline(Covariances("oas"), TheirTangentSpace()).fit_transform(windows)
    np.testing.assert_allclose(TangentSpace().fit_transform(windows), theirs, atol=2e-3)


@pytest.mark.parametrize("classes", [2, 3, 4])
@pytest.mark.parametrize(
    "classifier",
    [
        LinearSVC(),
        NuSVC(nu=0.2, gamma=0.05, break_ties=True),
        SVC(kernel="linear", break_ties=True),
        GaussianNB(),
        RidgeClassifier(),
        LogisticRegression(),
    ],
    ids=lambda classifier: type(classifier).__name__,
)
def test_an_exported_classifier_predicts_as_the_fitted_one(rng, classifier, classes):
    labels = np.arange(120) % classes
    features, unseen = rng.normal(size=(120, 4)) + np.eye(4)[labels], rng.normal(size=(300, 4))
    scores = steps.run(export(fitted := clone(classifier).fit(features, labels)), unseen)
    np.testing.assert_array_equal(scores.argmax(axis=1), fitted.predict(unseen))
    if isinstance(fitted, GaussianNB | LogisticRegression):
        np.testing.assert_allclose(special.softmax(scores, axis=1), fitted.predict_proba(unseen))


@pytest.mark.parametrize(
    ("ours", "theirs"), [(NearestMean(), NearestCentroid()), (NearestNeighbours(3), KNeighborsClassifier(3))]
)
def test_nearest_classifiers(rng, ours, theirs):
    features, unseen = rng.normal(size=(40, 3)), rng.normal(size=(200, 3))
    np.testing.assert_array_equal(
        ours.fit(features, LABELS).predict(unseen), theirs.fit(features, LABELS).predict(unseen)
    )


def test_boosting_follows_the_thesis_and_its_seed(rng):
    features = rng.normal(size=(40, 2)) + LABELS[:, None]
    one = Boosting(LogisticRegression(), rounds=1).fit(features, LABELS)
    right = one.predict(features) == LABELS
    np.testing.assert_allclose(one.sample_weights_, np.where(right, 0.9, 1.1))
    assert one.steps_[0]["weights"].tolist() == [right.mean()]
    a, b, c = (
        Boosting(LogisticRegression(), 20, seed).fit(features, LABELS).predict_proba(features) for seed in (1, 1, 2)
    )
    assert (a == b).all()
    assert (a != c).any()


def test_boosting_stops_at_a_round_below_one_half(rng):
    boosted = Boosting(LogisticRegression()).fit(rng.normal(size=(40, 1)), LABELS)
    weights = boosted.steps_[0].get("weights", [])
    assert len(weights) < 100
    assert boosted.steps_[0]["op"] != "vote" or min(weights) >= 0.5


def test_morlet_measures_a_burst_where_it_is():
    time = np.arange(400) / 200
    burst = 5000 + 3 * np.sin(2 * np.pi * 20 * time) * (time > 1)
    power = MorletPower((10.0, 20.0, 40.0), 200, step=1.0).fit_transform(burst[None, None])[0, 0]
    np.testing.assert_allclose(power, [[0, 0], [0, 3], [0, 0]], atol=0.15)


def test_anova_and_uncertainty_are_the_textbook_ones(rng):
    labels, features = np.arange(60) % 3, rng.normal(size=(60, 4))
    np.testing.assert_allclose(
        selection.anova_p(features, labels), stats.f_oneway(*(features[labels == k] for k in range(3))).pvalue
    )
    codes = rng.integers(5, size=(60, 4))
    expected = [normalized_mutual_info_score(column, labels) for column in codes.T]
    np.testing.assert_allclose(selection.symmetrical_uncertainty(codes, labels), expected)


def test_selectors_find_planted_features(rng):
    labels, features = np.arange(240) % 3, rng.normal(size=(240, 30))
    features[:, 3] += 3 * (labels == 1)
    features[:, 4] = features[:, 3]
    features[:, 9] += np.where(labels == 2, rng.choice([-4, 4], 240), 0)  # every class has the same mean
    assert selection.AnovaSelection(1e-4).fit(features, labels).indices_.tolist() == [3, 4]
    assert selection.CorrelationSelection(2).fit(features, labels).indices_.tolist() == [3, 9]
    assert selection.CorrelationSelection(3, redundancy=False).fit(features, labels).indices_.tolist() == [3, 4, 9]
    assert selection.MutualInformationSelection(3, 2).fit(features, labels).indices_.tolist() == [2, 3, 4, 5, 8, 9]


def test_the_genetic_algorithm_finds_a_pair_that_tells_only_together(rng):
    features = rng.normal(size=(160, 12))
    search = selection.GeneticSelection(SVC(gamma=1.0), count=2, population=20, generations=12, mutation=0.3)
    labels = features[:, 2] * features[:, 7] > 0
    assert search.fit(features, labels).indices_.tolist() == [2, 7]
    noise = [
        clone(search).set_params(generations=2).fit(features, np.arange(160) % 2).indices_.tolist() for _ in range(2)
    ]
    assert noise[0] == noise[1]


def test_warping_distance_is_the_cheapest_path(rng):
    a, b = rng.normal(size=(2, 7, 3))
    cost = np.full((8, 8), np.inf)
    cost[0, 0] = 0
    for i, j in np.ndindex(7, 7):
        cost[i + 1, j + 1] = np.linalg.norm(a[i] - b[j]) + min(cost[i, j], cost[i, j + 1], cost[i + 1, j])
    assert warping_distances(a[None], b[None])[0, 0] == pytest.approx(cost[-1, -1])


def test_warping_classifies_three_shapes_at_any_latency(rng):
    labels, series = np.arange(60) % 3, rng.normal(0, 0.1, size=(60, 1, 40))
    for window, label in zip(series, labels, strict=True):
        start = rng.integers(2, 30)
        window[0, start : start + 6] += np.repeat([(2, -2), (-2, 2), (2, 2)][label], 3)
    assert cross_val_score(make_pipeline(WarpingDistances(), SVC(kernel="linear")), series, labels).mean() > 0.95


@pytest.fixture
def responses(rng):
    """A bump of either sign after 50 samples of background, in spiky noise. Also the mixing weights."""
    mixing, bump = np.array([1.0, -0.5, 0.2]), np.concatenate([np.zeros(50), np.hanning(60)])
    return mixing[:, None] * (2 * LABELS - 1)[:, None, None] * bump + rng.standard_t(2.5, size=(40, 3, 110)), mixing


def test_spatial_filters_solve_problems_7_and_8(responses):
    windows, _ = responses
    difference = windows[LABELS == 1].mean(axis=0) - windows[LABELS == 0].mean(axis=0)
    for smoothness, order in (("total-variation", 1), ("eigenvalue", 2)):

        def objective(w, order=order):
            return np.linalg.norm((w @ np.diff(windows)).ravel(), order) / np.linalg.norm(w @ difference)

        best = optimize.minimize(objective, [1, 0, 0], method="Nelder-Mead").fun
        assert objective(SmoothSpatialFilter(smoothness).fit(windows, LABELS).weights_) <= best * 1.0001


@pytest.mark.parametrize("constraint", ["smoothness", "background"])
def test_the_temporal_filter_removes_a_tone(rng, constraint):
    tone = 5 * np.sin(np.arange(110) + rng.uniform(0, 7, (40, 1, 1)))
    courses = (
        (2 * LABELS - 1)[:, None, None] * np.concatenate([np.zeros(50), np.hanning(60)])
        + tone
        + rng.normal(0, 0.2, tone.shape)
    )
    taps = LearnedTemporalFilter(9, constraint, background=50).fit(courses, LABELS).taps_
    assert abs(taps @ np.exp(1j * np.arange(9))) < 0.02 * abs(taps.sum())
