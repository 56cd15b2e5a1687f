import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from bci_online.dsp import design
from bci_online.dsp.fir import filter_hops, hop_matrix, output_offsets
from bci_online.dsp.ring import RingBuffer
from bci_online.dsp.spectrum import typical_rms

DESIGNS = {
    "minimum phase": design.minimum_phase,
    "window": design.windowed,
    "Parks-McClellan": lambda band, rate, seconds: design.parks_mcclellan(band, rate, seconds, 2.0),
}


@pytest.mark.parametrize("rate", [100, 125, 160, 500, 2048])
@pytest.mark.parametrize("kind", DESIGNS)
def test_a_band_pass_is_the_same_at_every_rate_and_blind_to_an_offset(kind, rate):
    taps = DESIGNS[kind]((16, 24), rate, 0.52)
    low, middle, high = np.abs(signal.freqz(taps, worN=[8.0, 20.0, 35.0], fs=rate)[1])
    assert middle == pytest.approx(1, abs=0.12)
    assert max(low, high) < 0.12
    assert abs(400_000 * taps.sum()) < 1e-6


def test_minimum_phase_halves_the_delay():
    delay = signal.group_delay((design.minimum_phase((8, 30), 160, 0.5), [1]), w=[19.0], fs=160)[1][0] / 160
    assert delay < 0.125


@given(st.integers(1, 70), st.integers(1, 40))
def test_filtering_by_hops_equals_lfilter(hop, length):
    rng = np.random.default_rng(hop)
    taps, rows = rng.normal(size=(2, length)), rng.normal(size=(5 * hop, 3))
    ours = filter_hops(hop_matrix(taps, hop), np.vstack([np.zeros((length - 1, 3)), rows]), hop)
    for band in range(2):
        expected = signal.lfilter(taps[band], 1, rows, axis=0).reshape(5, hop, 3)[:, output_offsets(hop)]
        np.testing.assert_allclose(ours[band], expected, atol=1e-10)


@given(st.lists(st.integers(1, 7), min_size=1, max_size=60))
def test_the_ring_holds_the_newest_samples(counts):
    ring, everything = RingBuffer(7, 1), [0.0] * 7
    for count in counts:
        everything += range(len(everything), len(everything) + count)
        ring.advance(count)[:, 0] = everything[-count:]
        assert ring.latest(7)[:, 0].tolist() == everything[-7:]


def test_typical_rms_sees_past_offset_drift_and_flat_channels():
    time = np.arange(2500) / 250
    rhythm = 10 * np.sqrt(2) * np.sin(2 * np.pi * 15 * time) + 1e5 + 3000 * time
    assert typical_rms(np.array([rhythm, 0 * time, 0 * time]), 250) == pytest.approx(10, rel=0.02)
