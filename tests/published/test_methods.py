import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from bci_online import Decoder, InputError, calibrate, load_model
from bci_online.decoding.steps.features import BAND_FEATURES
from bci_online.estimators import make_estimator
from bci_online.evaluation import one_user
from bci_online.published import methods
from bci_online.recordings.offline_decoding import decode_recording
from bci_online.training.cues import resolve_cues
from tests.helpers import CHANNELS, RATE, accuracy, altered, person

CUE_LOCKED = ("tv", "evd", "tv-temporal")
QUICKER = {  # smaller searches
    "morlet-genetic": "population = 10\ngenerations = 4\nfrequencies = [9, 13, 2]\nstep = 0.5\nkeep = 40",
    "srcsp": "alphas = [0.01, 0.1]\nradii = [0.25, 1]",
    "trsr-csp": "alphas = [0.01, 0.1]\nradii = [0.25, 1]",
    "morlet-anova": "significance = 0.001",
}


def settings(folder, method, text=""):
    (path := folder / "method.toml").write_text(f'method = "{method}"\n{text}')
    return path


def with_responses(run):
    """Adds a slow wave after each cue, of opposite sign for the two classes."""
    samples = run.load().samples
    for event in run.events:
        samples[3:5, event.sample : event.sample + 120] += (40 if event.marker == "hand" else -40) * np.hanning(120)
    return altered(run, samples)


@pytest.fixture(scope="module")
def windows():
    run = person(seed=1).record(20)
    samples = run.load().samples
    return np.array([samples[:, e.sample : e.sample + 404] for e in run.events]), np.array(
        [e.marker == "foot" for e in run.events]
    ) * 1


@pytest.mark.parametrize("method", [name for name in methods.METHODS if name not in CUE_LOCKED])
def test_each_method_calibrates_saves_and_decodes(method, training_run, later_run, model, tmp_path):
    extras = {"other_models": [model], "disturbances": [person(session=9).record(1)]}
    calibrate(training_run, method=settings(tmp_path, method, QUICKER.get(method, "")), **extras).save(tmp_path / "m")
    loaded = load_model(tmp_path / "m")
    messages = Decoder(loaded).push(*later_run.load())
    assert loaded.method == method
    assert accuracy(later_run, messages) > 0.75
    assert messages[-1]["command_id"] >= 2


@pytest.mark.parametrize(
    ("method", "text"), [("tv", ""), ("evd", 'classifier = "k-nn"'), ("tv-temporal", 'classifier = "svm"')]
)
def test_a_cue_locked_method_answers_once_after_each_onset(method, text, training_run, later_run, tmp_path):
    calibrate(with_responses(training_run), method=settings(tmp_path, method, text)).save(tmp_path / "m")
    run = with_responses(later_run)
    messages = list(decode_recording(run, Decoder(load_model(tmp_path / "m")), [event.sample for event in run.events]))
    assert [(m["sample"], m["label"]) for m in messages if m["label"]] == [
        (e.sample + 160, e.marker) for e in run.events
    ]
    assert {m["command"] for m in messages} == {"rest"}


@pytest.mark.parametrize("method", ["sbcsp-2011", "fbcsp", "trcsp", "morlet-cfs"])
def test_three_classes(method):
    run = person().record(10, ("left", "right", "foot"))
    cues = resolve_cues([run], None, (), None)
    halves = [run, person(session=1).record(10, cues.classes)]
    assert (
        one_user.cross_validate(halves, cues, methods.choose(method), scheme="runs", commands=False)["accuracy"] > 0.6
    )


ALTERNATIVES = [
    *(f'covariance = "{name}"' for name in ("maximum-likelihood", "ledoit-wolf", "oas")),
    *(f'reference = "{order}"' for order in ("before", "after")),
    *(f'features = ["log-variance", "{name}"]' for name in BAND_FEATURES if name != "log-variance"),
    *(
        f'classifier = "{name}"'
        for name in ["rbf-svm", "lda", "lda-ledoit-wolf", "lda-oas", "logistic", "naive-bayes", "ridge", "lars"]
    ),
    *(f'eliminator = "{name}"\nkeep = 3' for name in ("logistic-l1", "logistic-l2")),
    'filter = "window"\nwidth = 6\ntransition = 0',
    "width = 2\ntransition = 1\nboosting = true",
]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("text", ALTERNATIVES)
def test_each_alternative_of_the_thesis_is_a_working_pipeline(windows, tmp_path, text):
    estimator = make_estimator(settings(tmp_path, "sbcsp-2007", text), RATE, CHANNELS)
    assert cross_val_score(clone(estimator), *windows, cv=2, error_score="raise").mean() >= 0.7


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_two_published_recipes_have_their_published_parts(windows):
    for method, kept, features in (("sbcsp-2007", 10, 1), ("sbcsp-2011", 6, 2)):
        bands, eliminator, _ = make_estimator(method, RATE, CHANNELS).fit(*windows).named_steps.values()
        assert bands.filters_.shape == (22, 2, 8)
        assert (eliminator.support_.sum(), len(bands.features)) == (kept, features)


def test_invariant_csp_ignores_the_recorded_disturbance(windows):
    pattern, rng = np.array([0, 0, 0.5, 1, 0.5, 0, 0, 0.0]), np.random.default_rng(0)
    disturbance = altered(person().record(1), pattern[:, None] * rng.normal(0, 99, 3000), np.arange(3000) / RATE)
    leaks = []
    for method in ("csp", "icsp"):
        estimator = make_estimator(method, RATE, CHANNELS, disturbances=[disturbance]).set_params(
            csp__alphas=[0.5], csp__pairs=1
        )
        filters = estimator.fit(*windows)["csp"].filters_
        leaks.append(np.abs(filters @ pattern / np.linalg.norm(filters, axis=1)).max())
    assert leaks[1] < leaks[0] / 3


@pytest.mark.parametrize(
    ("method", "text", "words"),
    [
        ("csp", "colour = 1", "no setting colour.*band"),
        ("csp", 'pairs = "three"', "wrong kind"),
        ("csp", "pairs =", "Cannot read"),
        ("csp", "band = [8, 900]", "cannot be fitted"),
        ("sbcsp-2007", 'classifier = "oracle"', "linear-svm"),
        ("wtrcsp", "", "--other-model"),
        ("icsp", "", "--disturbance"),
    ],
)
def test_wrong_settings_are_named(training_run, tmp_path, method, text, words):
    with pytest.raises(InputError, match=words):
        calibrate(training_run, method=settings(tmp_path, method, text))
