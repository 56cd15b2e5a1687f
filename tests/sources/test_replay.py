import threading
import time

import numpy as np
import pytest

from bci_online import Decoder
from bci_online.lsl import streams
from bci_online.sources.faults import Faults
from bci_online.sources.replay import Replay
from tests.helpers import CHANNELS, RATE, succeeds, wait_for


def plain_inlet(name):
    pylsl = streams.library()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], as_numpy=True)
    inlet.open_stream(10)
    return inlet


def pull(inlet, count):
    rows, stamps = inlet.pull_chunk(30, count)
    assert len(stamps) == count
    return rows, stamps


@pytest.fixture
def playing(later_run, name):
    stop, threads = threading.Event(), []

    def play(**options):
        replay = Replay([later_run], name, 50)
        inlets = plain_inlet(name), plain_inlet(f"{name}-markers")
        threads.append(threading.Thread(target=replay.play, args=[stop], kwargs={"loop": True, **options}))
        threads[0].start()
        return inlets

    yield play
    stop.set()
    threads[0].join()


def test_a_plain_inlet_gets_samples_labels_stamps_and_markers_twice_over(playing, later_run):
    eeg, markers = playing()
    (rows, stamps), (texts, cue_times) = pull(eeg, 2 * later_run.n_samples), pull(markers, 16)
    assert streams.clock() - stamps[0] >= (stamps[-1] - stamps[0]) / 50  # never ahead of its pace
    assert (eeg.info().get_channel_labels(), eeg.info().get_channel_units()[0]) == (list(CHANNELS), "microvolts")
    np.testing.assert_array_equal(rows.T, np.tile(later_run.load().samples.astype(np.float32), 2))
    np.testing.assert_allclose(np.diff(stamps), 1 / RATE, atol=1e-6)
    assert [text.decode() for (text,) in texts] == [event.marker for event in later_run.events] * 2
    np.testing.assert_allclose(cue_times[:8], stamps[[event.sample for event in later_run.events]], atol=1e-6)


def test_injected_faults_reach_the_decoder(playing, model):
    eeg, _ = playing(faults=Faults(["dropout", "nan", "stall", "jitter", "clock"], every=10))
    rows, stamps = pull(eeg, 40 * 160)
    messages = Decoder(model).push(rows.T, stamps)
    assert abs(stamps[0] - time.time()) < 600
    assert [messages[16 * second]["reason"] for second in (8, 15, 20, 30)] == [
        None,
        None,
        "Fp1 is missing samples (NaN or infinite)",
        None,
    ]
    assert "lost" in messages[16 * 12]["reason"]
    assert all(m["command"] == "rest" for m in messages if m["state"] != "ok")


def test_a_stall_delays_samples_and_loses_none():
    times = np.arange(300) / 10
    samples, stamps, due = Faults(["stall"], every=20).apply(np.ones((1, 300)), times)
    assert (samples.shape, stamps.tolist()) == ((1, 300), times.tolist())
    assert due[[199, 200, 219, 221]] == pytest.approx([19.9, 22, 22, 22.1])


def test_simulate_is_seeded_and_cues_itself(start, name, tmp_path):
    from bci_online import read

    start("simulate", "--name", name, "--speed", 10, "--class", "left", "--class", "right")
    markers, seen = plain_inlet(f"{name}-markers"), set()
    wait_for(lambda: seen.add(pull(markers, 1)[0][0, 0]) or {b"left", b"right"} <= seen)
    assert pull(plain_inlet(name), 250)[0].shape == (250, 16)
    for file in ("a.xdf", "b.xdf"):
        succeeds("simulate", "--out", tmp_path / file, "--trials", 2, "--seed", 4)
    assert (tmp_path / "a.xdf").read_bytes() == (tmp_path / "b.xdf").read_bytes()
    assert len(read(tmp_path / "a.xdf").events) == 4
