import numpy as np
import pytest

from bci_online import Decoder, read
from bci_online.decoding.stamp_check import StampCheck
from bci_online.dsp.grid import Grid
from bci_online.sources.faults import Faults
from tests.helpers import RATE, person

C3 = 3
NOISE = np.random.default_rng(0).normal(size=(8, 320))
FAULTS = {  # what is put in from 10 to 12 s, and the reason
    "NaN": (lambda part: np.nan, "C3 is missing samples"),
    "infinity": (lambda part: np.inf, "C3 is missing samples"),
    "overflow": (lambda part: 1e300, "C3"),
    "flat": (lambda part: 0.0, "C3 is flat"),
    "nearly flat": (lambda part: 0.01 * NOISE[0], "C3 is flat"),
    "railed": (lambda part: -187_500.0, "C3 is railed"),
    "artifact": (lambda part: part + 500 * NOISE[0], "large artifact on C3"),
}


@pytest.fixture
def samples():
    return person(session=3).take(20 * 160)


def between(messages, start, end):
    return [m for m in messages if start < m["sample"] / RATE <= end]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_channel_is_named_gives_no_command_and_leaves_no_trace(model, samples, fault):
    clean = Decoder(model, adapt=False).push(samples)
    replacement, reason = FAULTS[fault]
    samples[C3, 1600:1920] = replacement(samples[C3, 1600:1920])
    messages = Decoder(model, adapt=False, strict=True).push(samples)
    assert all(reason in m["reason"] for m in between(messages, 11, 12))
    assert {(m["state"], m["command"], m["label"]) for m in between(messages, 10.25, 14)} == {
        ("bad_signal", "rest", None)
    }
    assert [m["probabilities"] for m in between(messages, 15, 20)] == [
        m["probabilities"] for m in between(clean, 15, 20)
    ]


def test_one_bad_sample_does_not_reach_the_adaptation(model, samples):
    samples[C3, 1600] = np.nan
    assert all(0 <= m["probabilities"]["hand"] <= 1 for m in between(Decoder(model).push(samples), 13, 20))


def test_blinks_drift_and_hum_do_not_stop_control(model):
    user = person(session=3)
    rest = user.take(1600)
    user.imagine("hand")
    samples = np.hstack([rest, user.take(800)])
    time = np.arange(2400) / RATE
    samples += 300 * time + 100 * np.sin(2 * np.pi * 50 * time)
    samples[:, 2100:2148] += np.array([1, 0.4, 0.2, 0.1, 0.1, 0.1, 0.05, 0.05])[:, None] * 300 * np.hanning(48)
    messages = Decoder(model).push(samples)
    assert {m["state"] for m in between(messages, 3, 15)} == {"ok"}
    assert {m["command"] for m in between(messages, 13, 14.5)} == {"hand"}


@pytest.mark.parametrize("lost", [0.03, 0.2, 1.0, 300.0, -50.0])
@pytest.mark.parametrize("at", [100, 1603])
def test_no_window_spans_a_gap(model, samples, lost, at):
    times = np.arange(3200) / RATE + lost * (np.arange(3200) >= at)
    messages = Decoder(model).push(samples, times)
    assert "ok" not in {m["state"] for m in between(messages, at / RATE, at / RATE + 2.4)}
    assert {m["state"] for m in between(messages, at / RATE + 2.7, 20)} == {"ok"}


@pytest.mark.parametrize(("lost", "seen"), [(0.02, False), (0.03, True)])
@pytest.mark.parametrize("pace", [1, 1.03])
def test_gaps_are_seen_from_25_milliseconds_on_a_slow_clock_too(model, samples, lost, seen, pace):
    times = np.arange(3200) / RATE * pace + lost * (np.arange(3200) >= 1600)
    assert any(m["state"] != "ok" for m in between(Decoder(model).push(samples, times), 3, 20)) == seen


def test_late_stamps_that_catch_up_are_forgiven_at_once(model, samples):
    times = np.arange(3200) / RATE
    times[1600:1632] = times[1632]
    assert {m["state"] for m in between(Decoder(model).push(samples, times), 10.3, 20)} == {"ok"}


def test_bursts_are_no_gaps_but_a_gap_among_them_is(model, samples):
    _, times, _ = Faults(["jitter"]).apply(samples, np.arange(3200) / RATE)
    times[2400:] += 0.8
    messages = Decoder(model).push(samples, times)
    assert {m["state"] for m in between(messages, 3, 15)} == {"ok"}
    assert {m["state"] for m in between(messages, 15.2, 17.3)} == {"bad_signal"}


@pytest.mark.parametrize(
    ("real", "valid"),
    [
        (88, False),
        (130, False),
        (220, False),
        (320, False),
        (159.9, True),
        (162, True),
        (152, True),
        (147, True),
        (175, True),
        (142, False),
        (181, False),
    ],
)
def test_a_real_rate_far_from_the_nominal_one_is_named(model, samples, real, valid):
    messages = between(Decoder(model).push(samples, np.arange(3200) / real), 2.5, 20)
    assert {m["reason"] for m in messages} == {None if valid else f"{real} samples arrive a second, not 160"}


def test_missing_stamps_are_survived(model, samples):
    times = np.arange(3200) / RATE
    times[1600:1620] = np.nan
    messages = Decoder(model).push(samples, times)
    assert (messages[160]["state"], messages[160]["time"], messages[-1]["state"]) == ("bad_signal", None, "ok")


@pytest.mark.parametrize(
    ("file", "low", "high"), [("day1-run1", 0, 0), ("day1-run4", 0, 0.03), ("day1-lossy", 0.15, 0.6)]
)
def test_real_bursty_stamps(real_recordings, file, low, high):
    times, check = read(real_recordings / f"openbci/{file}.xdf").load().times, StampCheck(Grid(125), 39)
    refused = [bool(check.update(stamp)) for stamp in times[7::8]]
    assert low <= np.mean(refused[39:]) <= high
