"""What the default method computes with NumPy alone, so that it starts quickly, beside SciPy, scikit-learn and MNE."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, optimize, signal, special, stats
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from bci_online import calibrate
from bci_online.dsp import design, iir
from bci_online.dsp.matrices import generalised_eigh
from bci_online.recordings import positions
from bci_online.recordings.recording import Block
from bci_online.training import logistic, metrics, screening
from bci_online.training.readout import fit_gain


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("rate", [100, 125, 160, 256, 2048])
@pytest.mark.parametrize(("band", "seconds"), [((8, 12), 0.5), ((8, 30), 0.5), ((14, 32), 0.2)])
def test_filter_design(band, seconds, rate):
    symmetric = signal.firwin(design.length(seconds, rate), band, pass_zero=False, fs=rate)
    quickest = signal.minimum_phase(symmetric, half=False)
    np.testing.assert_allclose(design.windowed(band, rate, seconds), design._without_offset(symmetric), atol=1e-14)
    np.testing.assert_allclose(design.minimum_phase(band, rate, seconds), design._without_offset(quickest), atol=1e-9)


@pytest.mark.parametrize("band", [(0, 30), (30, 8), (8, 50)])
def test_a_band_that_no_filter_can_have_is_refused(band):
    with pytest.raises(ValueError, match="between 0 and 50 Hz"):
        design.windowed(band, 100, 0.5)


@pytest.mark.parametrize("count", [0, 1, 2, 1000])
@pytest.mark.parametrize("decay", [0, 0.47, 0.998])
def test_one_pole_filter(rng, decay, count):
    arguments = [0.3], [1, -decay], rng.normal(size=(count, 2, 3))
    expected = signal.lfilter(*arguments, axis=0) if count else arguments[-1]
    np.testing.assert_allclose(iir.lfilter(*arguments, axis=0), expected, atol=1e-11)


def test_generalised_eigenvectors(rng):
    matrix, metric = np.cov(rng.normal(size=(9, 5))), np.cov(rng.normal(size=(9, 30)))
    values, vectors = generalised_eigh(matrix, metric)
    np.testing.assert_allclose(values, linalg.eigvalsh(matrix, metric), atol=1e-12)
    np.testing.assert_allclose(matrix @ vectors, metric @ vectors * values, atol=1e-12)
    np.testing.assert_allclose(vectors.T @ metric @ vectors, np.eye(9), atol=1e-12)


@pytest.mark.parametrize("separation", [0, 1, 30])
@pytest.mark.parametrize("classes", [2, 3, 5])
def test_logistic_regression(rng, classes, separation):
    labels = np.minimum(rng.integers(classes + 1, size=300), classes - 1)
    features = rng.normal(size=(300, 8)) + separation * rng.normal(size=(classes, 8))[labels]
    importance = rng.uniform(0.1, 1, 300)
    theirs = LogisticRegression(
        C=1 / (0.05 * importance.sum()), class_weight="balanced", solver="newton-cholesky", tol=1e-10
    )
    theirs.fit(features, labels, sample_weight=importance)
    expected = np.column_stack([theirs.coef_, theirs.intercept_])
    np.testing.assert_allclose(logistic.fit(features, labels, importance, 0.05), expected, atol=1e-5)


@pytest.mark.parametrize("skill", [-1, 0.3, 2, 100])
def test_the_gain_is_the_likeliest(rng, skill):
    labels = np.arange(300) % 3
    scores = rng.normal(size=(300, 3)) + skill * np.eye(3)[labels]
    spread = 2 * (scores - scores.mean(axis=1, keepdims=True)).std()

    def loss(gain):
        return gain**2 / 2 - special.log_softmax(gain * scores / spread, axis=1)[np.arange(300), labels].sum()

    best = optimize.minimize_scalar(loss, bounds=(0.01, 20), method="bounded").x
    assert fit_gain(scores, labels, 1.0) * spread == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("luck", [0.025, 0.001])
@pytest.mark.parametrize("classes", [2, 3, 4])
def test_chance_level(classes, luck):
    for each in (*range(1, 40), 500):
        trials = each * classes
        expected = stats.binom.ppf(1 - luck, trials, 1 / classes) / trials
        assert metrics.chance_level([*range(classes)] * each, luck) == expected


def test_area_under_roc_with_ties(rng):
    is_class = rng.random(200) < 0.3
    scores = np.round(rng.normal(size=200) + is_class)
    assert metrics.area_under_roc(is_class, scores) == pytest.approx(roc_auc_score(is_class, scores))


def test_percentiles_of_the_valid_power(rng):
    power = np.where(rng.random((50, 4)) < 0.2, np.nan, rng.random((50, 4)))
    spoiled = rng.random((50, 4)) < [0, 0.3, 0.6, 1]
    found = screening._percentiles(power, spoiled, [50, 99.5])
    np.testing.assert_allclose(found[:, :3], np.nanpercentile(np.where(spoiled, np.nan, power)[:, :3], [50, 99.5], 0))
    assert (found[:, 3] == screening.SILENT).all()


@pytest.mark.parametrize("garbage", [9e11, 1e30, np.inf])
def test_a_sample_that_would_overflow_single_precision_spoils_no_calibration(model, training_run, garbage):
    samples, times = training_run.load()
    samples[2, 5000] = garbage
    spoiled = calibrate(replace(training_run, blocks=lambda: iter([Block(samples, times)])))
    assert spoiled.rule
    assert spoiled.calibration["accuracy"] == pytest.approx(model.calibration["accuracy"], abs=0.05)


def test_electrode_positions():
    ours, theirs = positions._from_mne_file(), positions._from_mne()
    assert list(ours) == list(theirs)
    np.testing.assert_allclose([*ours.values()], [*theirs.values()], atol=1e-12)
