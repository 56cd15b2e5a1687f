import numpy as np

from bci_online import Decoder, calibrate
from tests.helpers import accuracy, person, without_run


def test_follows_changed_electrodes():
    model, run = calibrate(person(skill=0.4).record(20)), person(skill=0.4, session=1).record(20)
    samples = run.load().samples * np.array([1, 1, 1, 0.6, 1.6, 0.6, 1, 1])[:, None]
    fixed, adapted = (accuracy(run, Decoder(model, adapt=adapt).push(samples)) for adapt in (False, True))
    assert adapted > max(fixed + 0.15, 0.8)


def test_does_not_learn_away_one_class_or_a_long_rest(model):
    user = person(session=1)
    decoder = Decoder(model)
    decoder.push(user.take(4 * 60 * 160))
    repeated = user.record(40, ["foot"], pause=2)
    decoder.restart()
    assert accuracy(repeated, decoder.push(repeated.load().samples)) > 0.9


def test_learns_nothing_from_bad_signal(model, later_run):
    samples, decoder = later_run.load().samples, Decoder(model)
    assert "ok" not in {m["state"] for m in decoder.push(1000 * samples)}
    decoder.restart()
    after, fresh = without_run(decoder.push(samples)), without_run(Decoder(model).push(samples))
    assert [m["probabilities"] for m in after] == [m["probabilities"] for m in fresh]


def test_leaves_the_model_as_it_was(model, later_run, model_file, tmp_path):
    Decoder(model).push(2 * later_run.load().samples)
    model.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == model_file.read_bytes()
