"""Arrays, epochs and MATLAB files, and damage in any format."""

import contextlib
import io
import pickle
import zipfile

import h5py
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from bci_online import InputError, calibrate, evaluate, limits, read
from bci_online.recordings.summary import summarise
from bci_online.recordings.xdf_writer import BOUNDARY
from tests.helpers import CHANNELS, RATE, write_edf, write_xdf

EEG = np.random.default_rng(0).normal(0, 20, (3, 20_000)).round(1)
NAMES = ["C3", "Cz", "C4"]


def save_hdf5_mat(path, values):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("eeg", data=values).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


WRITERS = {
    "rows.npy": np.save,
    "columns.npy": lambda path, values: np.save(path, values.T),
    "a.npz": lambda path, values: np.savez_compressed(path, values),
    "a.mat": lambda path, values: savemat(path, {"run": {"signal": values.T}}),
    "hdf5.mat": save_hdf5_mat,
    "rows.csv": lambda path, values: np.savetxt(path, values, "%.1f", ","),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_bare_array(tmp_path, name):
    WRITERS[name](tmp_path / name, EEG)
    np.testing.assert_array_equal(read(tmp_path / name, sample_rate=100).load().samples, EEG)
    with pytest.raises(InputError, match="--sample-rate"):
        read(tmp_path / name)


@given(name=st.sampled_from(sorted(WRITERS)), edits=st.lists(st.tuples(st.integers(0, 900), st.binary(max_size=4))))
def test_fuzz_a_damaged_array_opens_or_is_refused(tmp_path_factory, name, edits):
    WRITERS[name](path := tmp_path_factory.getbasetemp() / name, EEG[:, :400])
    content = bytearray(path.read_bytes())
    for at, written in edits:
        content[at : at + len(written)] = written
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        recording = read(path, sample_rate=100)
        assert summarise(recording)["n_samples"] == len(recording.load().times)


def test_the_variables_beside_an_array_give_its_rate_names_and_cues(tmp_path):
    codes = np.zeros(20_000)
    codes[700] = 3
    np.savez(path := tmp_path / "a.npz", raw=EEG, clean=EEG / 2, fs=250, ch_names=NAMES, trig=codes)
    with pytest.raises(InputError, match=r"raw, clean\. Pick the EEG with --variable"):
        read(path)
    recording = read(path, variable="raw")
    assert (recording.sample_rate, list(recording.channels), recording.events) == (250, NAMES, ((700, "3", 0),))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    np.savez(tmp_path / "a.npz", np.array([Trap()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Trap()))
    for name, words in (("a.npy", "Python objects"), ("a.npz", "Python objects"), ("b.npy", "NumPy array")):
        with pytest.raises(InputError, match=words):
            read(tmp_path / name)


def test_arrays_keep_to_the_limits(tmp_path, monkeypatch):
    np.save(tmp_path / "wide.npy", np.zeros((1100, 1200), "i1"))
    with pytest.raises(InputError, match="1100 channels"):
        read(tmp_path / "wide.npy")
    np.lib.format.write_array_header_1_0(
        header := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (8, 10**12)}
    )
    with zipfile.ZipFile(tmp_path / "claims.npz", "w") as archive:
        archive.writestr("a.npy", header.getvalue())
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "claims.npz")
    monkeypatch.setattr(limits, "ARRAY_BYTES", 1000)
    for name in ("a.npz", "a.mat", "hdf5.mat"):
        WRITERS[name](tmp_path / name, EEG)
        with pytest.raises(InputError, match="unpacks to more"):
            read(tmp_path / name)


def test_bnci_runs_are_joined_with_their_cues_and_without_the_eyes(tmp_path):
    signal, classes = np.vstack([EEG, EEG]).T[:5000], np.array(["left hand", "right hand"], object)
    runs = [
        {"X": signal, "trial": at, "y": y, "fs": 250, "classes": classes} for at, y in (([], []), ([1, 2001], [2, 1]))
    ]
    savemat(tmp_path / "B01T.mat", {"data": np.array(runs, object)})
    recording = read(tmp_path / "B01T.mat")
    assert (list(recording.channels), recording.events) == (NAMES, ((5750, "right hand", 0), (7750, "left hand", 0)))
    assert np.diff(recording.load().times)[4999] > 1


def as_raw(recording):
    raw = mne.io.RawArray(recording.load().samples * 1e-6, mne.create_info(list(CHANNELS), RATE, "eeg"), verbose=False)
    at, markers, seconds = zip(*recording.events, strict=True)
    return raw.set_annotations(mne.Annotations(np.array(at) / RATE, seconds, markers))


@pytest.mark.parametrize("start", [0, -1])
def test_epochs_are_trials_with_seams(tmp_path, training_run, later_run, start):
    with mne.utils.use_log_level("ERROR"):
        mne.Epochs(as_raw(training_run), event_id=["hand", "foot"], tmin=start, tmax=4, baseline=None).save(
            tmp_path / "a-epo.fif"
        )
    model = calibrate(tmp_path / "a-epo.fif", {"hand": "hand", "foot": "foot"})
    assert model.calibration["dropped_trials"] == []
    assert evaluate(later_run, model=model)["accuracy"] > 0.85


def test_python_takes_paths_and_raw_objects_and_explains_other_types(tmp_path, model, later_run):
    model.save(tmp_path / "model")
    scores = [
        evaluate(given, model=tmp_path / "model")
        for given in (later_run, [str(write_xdf(tmp_path / "a.xdf", later_run))], as_raw(later_run))
    ]
    assert scores[0]["accuracy"] > 0.85
    assert len({tuple(trial["label"] for trial in score["by_trial"]) for score in scores}) == 1
    for wrong in (
        lambda: calibrate(EEG),
        lambda: read(3),
        lambda: evaluate(later_run, model=3),
        lambda: calibrate(later_run, ["a"]),
    ):
        with pytest.raises(InputError, match="Give a"):
            wrong()


def test_damage_in_the_middle_of_an_xdf_costs_only_that_stretch(tmp_path, training_run):
    content = write_xdf(path := tmp_path / "a.xdf", training_run, boundaries=True).read_bytes()
    assert content.count(BOUNDARY) > 1
    hole = content.index(BOUNDARY) + len(BOUNDARY)
    path.write_bytes(content[:hole] + bytes(4096) + content[hole + 4096 :])
    recording = read(path)
    np.testing.assert_array_equal(recording.load().samples[:, -100:], training_run.load().samples[:, -100:])
    assert "damaged" in " ".join(recording.notes)


@pytest.mark.parametrize(("unit", "size"), [("uv", 1), ("UV", 1), ("mv", 1e-3), ("nV", 1e3)])
def test_edf_units_in_any_spelling(tmp_path, unit, size):
    path = write_edf(tmp_path / "a.edf", EEG * size, 100, ["C3\0\0", "Cz", "C4"], unit=unit, scale=0.1 * size)
    for recording in (read(path), read(path, unit=unit)):
        np.testing.assert_allclose(recording.load().samples, EEG, atol=0.06)
        assert list(recording.channels) == NAMES


def test_an_edf_has_the_rate_of_its_eeg(tmp_path):
    path = write_edf(tmp_path / "a.edf", np.vstack([EEG, EEG[:1]])[:, :1000], 100, [*NAMES, "EMG"])
    content = bytearray(path.read_bytes())
    at = 256 + 216 * int(content[252:256])
    content[at : at + 32] = b"50      " * 3 + b"250     "  # the same bytes a record, shared differently
    path.write_bytes(content)
    assert (read(path).sample_rate, read(path, channels=["EMG"]).sample_rate) == (50, 250)
