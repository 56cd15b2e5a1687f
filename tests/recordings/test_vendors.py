"""Tables in the layouts that vendors' programs write."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online import read
from bci_online.recordings import stamps
from bci_online.recordings.summary import summarise

COUNT = 3000
EEG = np.random.default_rng(0).normal(0, 20, (8, COUNT)).round(1)
OTHER, INDEX = EEG[0, ::-1], np.arange(COUNT)
CODES = np.where(INDEX == 1500, 2, 0)
SPARSE = np.where(CODES, "2", "")


def table(path, header, columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    path.write_text("\n".join([header, *rows] if header else rows))
    return path


def unix(rate, ticks=1):
    return ((1.7e9 + INDEX / rate) * ticks).round(0 if ticks > 1 else 4)


DATES = [str(datetime(2024, 3, 1, 12, 0, 0, 1000) + timedelta(seconds=i / 256))[:23] for i in range(COUNT)]
LAYOUTS = {  # file, header, columns, channels, rate, whether it has the cue
    "dsi.csv": (
        "# Mains_Frequency_(Hz) =,60\n# Sample_Frequency_(Hz) =,300\n"
        "Time,F4,C4,C3,Trigger,Time_Offset,ADC_Status,ADC_Sequence,Event,Comments",
        [(INDEX / 300).round(4), *EEG[:3], CODES, OTHER, 0 * INDEX, INDEX % 256, 0 * INDEX, [""] * COUNT],
        (3, 300, True),
    ),
    "unicorn.csv": (
        "Timestamp,EEG 1,EEG 2,Accelerometer X,Gyroscope X,Battery Level,Counter,Validation Indicator",
        [unix(250, 1000), *EEG[:2], OTHER, OTHER, OTHER, INDEX, 1 + 0 * INDEX],
        (2, 250, False),
    ),
    "mind-monitor.csv": (
        "TimeStamp,Delta_TP9,Gamma_AF7,RAW_TP9,RAW_AF7,AUX_RIGHT,Gyro_X,PPG_IR,Heart_Rate,HeadBandOn,HSI_TP9,Elements",
        [DATES, OTHER, OTHER, *EEG[:2], *[OTHER] * 6, SPARSE],
        (2, 256, True),
    ),
    "enobio.easy": ("", [*(EEG * 1000).round(), *[OTHER] * 3, CODES, unix(500, 1000)], (8, 500, True)),
    "mentalab.csv": ("TimeStamp,ch1,ch2,ch3,ch4", [(815 + INDEX / 250).round(4), *EEG[:4]], (4, 250, False)),
    "crown.csv": ("", [INDEX % 32, *EEG, SPARSE, unix(256, 1000)], (8, 256, True)),
    "emotiv.csv": (
        "title:a, sampling rate:eeg_128;mot_64\nTimestamp,EEG.Counter,EEG.F3,EEG.F4,EEG.RawCq,MarkerIndex,"
        "MarkerValueInt,CQ.F3,EQ.OVERALL,MOT.Q0,POW.F3.BetaL,PM.Focus.Raw",
        [unix(128), INDEX % 128, *EEG[:2], OTHER, np.where(CODES, "1", ""), SPARSE, *[OTHER] * 5],
        (2, 128, True),
    ),
    "untitled.csv": ("timestamps,TP9,AF7", [unix(256), *EEG[:2], CODES], (2, 256, True)),
    "brainflow.csv": (
        "",
        [INDEX % 256, *EEG, *[0 * INDEX] * 13, 1.7e9 + INDEX // 120 * 0.48 + INDEX % 120 * 3e-5, CODES],
        (8, 250, True),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(tmp_path, name):
    header, columns, (channels, rate, cued) = LAYOUTS[name]
    recording = read(table(tmp_path / name, header, columns, "\t" if name.endswith("easy") else ","))
    assert (recording.sample_rate, recording.events) == (rate, ((1500, "2", 0),) * cued)
    np.testing.assert_allclose(recording.load().samples, EEG[:channels])


def test_a_row_for_an_event_alone_is_no_sample(tmp_path):
    path = table(tmp_path / "a.csv", "time,C3,C4,Task", [unix(250), *EEG[:2], [""] * COUNT])
    lines = path.read_text().splitlines()
    path.write_text("\n".join([*lines[:101], "1700000000.398,,,left", *lines[101:]]))
    assert (read(path).n_samples, read(path).events) == (COUNT, ((100, "left", 0),))


@given(
    rate=st.sampled_from([125, 128, 250, 256, 500, 512]),
    burst=st.sampled_from([1, 4, 12, 60, 120]),
    pause=st.sampled_from([0, 3, 600]),
    seed=st.integers(0, 9),
)
def test_the_rate_is_found_through_bursts_and_pauses(rate, burst, pause, seed):
    index = np.arange(30 * rate)
    arrivals = (index // burst + 1) * burst / rate + np.random.default_rng(seed).uniform(0, 1e-3, len(index))
    assert stamps.sample_rate(arrivals + pause * (index > 11 * rate)) == rate


def test_names_pass_over_a_counter_unless_it_is_named(tmp_path):
    counter = np.where(INDEX % 97, INDEX % 256, 7)  # with glitches
    path = table(tmp_path / "a.csv", "", [counter, *EEG[:2]])
    for options in (
        {},
        {"channel_names": ["C3", "C4"]},
        {"channel_names": ["Trig", "C3", "C4"], "channels": ["C3", "C4"]},
    ):
        np.testing.assert_array_equal(read(path, sample_rate=250, **options).load().samples, EEG[:2])
    assert "left on a counter" in " ".join(read(path, sample_rate=250, channel_names=["left", "right"]).notes)


@pytest.mark.parametrize("row", [0, -1])
def test_a_row_of_zeros_does_not_change_the_level(tmp_path, row):
    samples = EEG + 85_000
    level = summarise(read(table(tmp_path / "a.csv", "", samples), sample_rate=250))["rms_uv"]
    samples[:, row] = 0
    assert summarise(read(table(tmp_path / "b.csv", "", samples), sample_rate=250))["rms_uv"] == pytest.approx(
        level, 0.01
    )
