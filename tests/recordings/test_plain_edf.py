"""Plain EDF is read without MNE, and must come out as it does with it."""

import numpy as np
import pytest

from bci_online import read
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers import edf, edf_by_mne
from bci_online.recordings.readers.edf_layout import read_header
from tests.helpers import write_edf

EEG = np.random.default_rng(0).normal(0, 20, (3, 1000))
NAMES = ["C3", "Cz", "C4"]


def assert_as_by_mne(path):
    arguments = path, read_header(path), ReadOptions()
    ours, theirs = edf.read_plain(*arguments), edf_by_mne.read(*arguments)
    assert (ours.channels, ours.sample_rate, ours.n_samples) == (theirs.channels, theirs.sample_rate, theirs.n_samples)
    for start, stop in ((0, ours.n_samples), (7, 8), (99, 301), (ours.n_samples - 1, ours.n_samples)):
        np.testing.assert_allclose(ours.samples(start, stop), theirs.samples(start, stop), rtol=1e-13)
    for own, other in zip(sorted(ours.events), sorted(theirs.events), strict=True):
        assert own == (other.sample, other.marker, pytest.approx(other.duration, abs=1e-6))
    np.testing.assert_array_equal(*(source.recording("", 100).load().times for source in (ours, theirs)))


@pytest.mark.parametrize("seed", range(8))
def test_any_plain_file(tmp_path, seed):
    rng = np.random.default_rng(seed)
    texts = ["T1", "2.0", "left hand", "boundary", "one\x14two"]
    annotations = [(round(rng.uniform(0, 9.9), 4), rng.choice([0, 0.5, 4]), rng.choice(texts)) for _ in range(2 * seed)]
    unit = rng.choice(["uV", "mV", "", "counts"])
    path = write_edf(tmp_path / "a.edf", EEG, 100, NAMES, unit=unit, annotations=annotations)
    if seed % 2:  # the first sample comes a fraction of a second after the header's time
        late = path.read_bytes().replace(b"+0\x14\x14\0", b"+0.03\x14\x14\0", 1)
        path.write_bytes(late.replace(b"\0" * 600, b"\0" * 597, 1))
    assert_as_by_mne(path)


def test_a_real_file(real_recordings):
    assert_as_by_mne(real_recordings / "physionet/S001R04.edf")


@pytest.mark.parametrize(
    "unusual",
    [
        {"labels": ["C3", "C3", "C4"]},
        {"labels": ["C3", "C4", "Status"]},
        {"annotations": [(1, 0, "Fu\xdf")]},
        {"annotations": [(1, 0, "blink@@C3")]},
        {"annotations": [(11, 0, "T1")]},
        {"record_starts": [0, *range(5, 14)]},
    ],
)
def test_the_unusual_is_left_to_mne(tmp_path, unusual):
    path = write_edf(tmp_path / "a.edf", EEG, 100, **{"labels": NAMES} | unusual)
    assert edf.read_plain(path, read_header(path), ReadOptions()) is None
    np.testing.assert_allclose(read(path).load().samples[:2], EEG[:2], atol=0.06)
