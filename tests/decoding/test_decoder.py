import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special

from bci_online import Decoder, InputError, calibrate
from bci_online.dsp.fir import output_offsets
from bci_online.dsp.grid import Grid
from tests.helpers import CHANNELS, RATE, accuracy, person, without_run


@pytest.mark.parametrize("rate", [160.0, 256.0])
def test_equals_filtering_every_channel_and_then_projecting(rate):
    model, grid = calibrate(person(sample_rate=rate).record(5)), Grid(rate)
    samples = person(session=1, sample_rate=rate).take(80 * grid.hop)
    outputs = np.vstack(
        [
            filters @ signal.lfilter(taps, 1, samples)
            for taps, filters in zip(model.bank.taps, model.bank.filters, strict=True)
        ]
    )
    by_hop = outputs.reshape(len(outputs), -1, grid.hop)[..., output_offsets(grid.hop)]
    predictions = [m for m in Decoder(model, adapt=False).push(samples) if m["state"] == "ok"]
    assert len(predictions) >= 38
    for message in predictions:
        window = by_hop[:, : message["sample"] // grid.hop][:, -grid.window_hops :]
        scores = (model.readout.weights @ np.log((window**2).mean(axis=(1, 2))) + model.readout.bias)[:2]
        np.testing.assert_allclose(
            list(message["probabilities"].values()), special.softmax(model.sharpness * scores), atol=1e-8
        )


@given(cuts=st.lists(st.integers(0, 3000), max_size=40), bad=st.integers(0, 2999))
def test_any_chunking_gives_the_same_messages(model, later_run, cuts, bad):
    samples, times = later_run.crop(0, 3000).load()
    samples[2, bad] = np.nan
    whole, decoder = Decoder(model).push(samples, times), Decoder(model)
    parts = zip(np.split(samples, sorted(cuts), axis=1), np.split(times, sorted(cuts)), strict=True)
    assert without_run(message for part in parts for message in decoder.push(*part)) == without_run(whole)


def test_decodes_a_later_run(model, later_run):
    messages = Decoder(model).push(*later_run.load())
    assert accuracy(later_run, messages) > 0.9
    assert [m["seq"] for m in messages] == list(range(later_run.n_samples // 10))
    assert messages[-1]["time"] == pytest.approx((later_run.n_samples - 1) / RATE)


def test_the_future_does_not_change_the_past(model, later_run):
    samples = later_run.load().samples
    assert without_run(Decoder(model).push(samples[:, :2000])) == without_run(Decoder(model).push(samples)[:200])


def test_nothing_drifts_over_a_long_run_with_a_large_offset(model):
    loop, decoder = person(session=2).take(1600) + 400_000, Decoder(model, adapt=False)
    ends = [decoder.push(loop)[-1]["probabilities"]["hand"] for _ in range(60)]
    assert ends[-1] == pytest.approx(ends[0], abs=1e-12)
    assert ends[0] == pytest.approx(
        Decoder(model, adapt=False).push(loop - 400_000)[-1]["probabilities"]["hand"], abs=1e-7
    )


def test_channels_are_matched_by_name(model, later_run):
    samples = later_run.crop(0, 800).load().samples
    names = [f"EEG {name.lower()}-Ref" for name in reversed(CHANNELS)]
    shuffled = Decoder(model, [*names, "EOG"]).push(np.vstack([samples[::-1], np.full(800, np.nan)]))
    assert without_run(shuffled) == without_run(Decoder(model).push(samples))
    with pytest.raises(InputError, match="lacks Fp1"):
        Decoder(model, CHANNELS[1:], strict=True)
    with pytest.raises(InputError, match="lacks Fp1"):
        Decoder(model, CHANNELS[4:])


def test_a_restart_is_a_new_file_of_the_same_run(model, later_run):
    decoder, samples = Decoder(model, adapt=False), later_run.load().samples[:, :-3]
    first = decoder.push(samples)
    decoder.restart()
    second = decoder.push(samples)
    for key in ("run", "sample", "state", "probabilities", "command"):
        assert [m[key] for m in second] == [m[key] for m in first]
    assert second[-1]["command_id"] == 2 * first[-1]["command_id"] > 0


def test_misshapen_samples_are_refused(model):
    with pytest.raises(InputError, match="8 channels, samples"):
        Decoder(model).push(np.zeros((100, 8)))
    with pytest.raises(InputError, match="one for each"):
        Decoder(model).push(np.zeros((8, 100)), np.zeros(99))


def test_upkeep_between_messages_changes_none(model, later_run):
    hops = np.split(later_run.crop(0, 3200).load().samples, 320, axis=1)
    eager, lazy = Decoder(model), Decoder(model)
    for number, hop in enumerate(hops):
        assert without_run(eager.push(hop)) == without_run(lazy.push(hop))
        eager.upkeep()
        if number == 159:  # just after a step of the adaptation
            assert not np.array_equal(eager._adaptation.bias, lazy._adaptation.bias)
            eager.restart()
            lazy.restart()
