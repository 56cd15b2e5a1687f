"""Time and peak memory of `calibrate` and `decode`, and the delay from a change of imagery to the output."""

import subprocess
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import psutil
from common import COMMAND, conclude, user

from bci_online import Decoder, calibrate
from bci_online.lsl.recorder import Recorder


def write(path, run):
    with closing(Recorder(path, overwrite=True, classes=run.classes)) as recorder:
        recorder.describe(run.channels, run.sample_rate)
        recorder.eeg(run.blocks())
        for event in run.events:
            recorder.marker(event.marker, event.sample / run.sample_rate)
    return path


def cost(title, *arguments):
    start, peak = time.monotonic(), 0
    process = psutil.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    assert process.returncode == 0, title
    seconds = time.monotonic() - start
    print(f"{title}: {seconds:.1f} s, {peak / 1e6:.0f} MB")
    return np.array([seconds, peak / 1e6])


def reaction():
    """Median seconds, for a skilled simulated user whose rhythms take a quarter of a second to change."""
    model, person = calibrate(user(64, 160.0).record(24)), user(64, 160.0, session=1)
    decoder, delays = Decoder(model), {"label follows a switch": [], "command begins": [], "command ends": []}

    def keep_on(imagery, seconds):
        person.imagine(imagery)
        decoder.push(person.take(seconds * 160))

    def until(imagery, key, value):
        person.imagine(imagery)
        return next((hop / 16 for hop in range(1, 81) if decoder.push(person.take(10))[0][key] == value), np.inf)

    for first, second in [("hand", "foot"), ("foot", "hand")] * 20:
        keep_on(None, 10)
        delays["command begins"].append(begun := until(first, "command", first))
        if begun < np.inf:
            delays["command ends"].append(until(None, "command", "rest"))
        keep_on(first, 5)
        delays["label follows a switch"].append(until(second, "label", second))
    print(", ".join(f"{what} after {np.median(seconds):.2f} s" for what, seconds in delays.items()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        model, costs = Path(scratch, "user.bcimodel"), {}
        for trials, channels, rate in ((280, 118, 100.0), (46, 256, 1000.0), (46, 64, 160.0), (460, 64, 160.0)):
            path = write(Path(scratch, f"{trials}.xdf"), user(channels, rate).record(trials // 2))
            title = f"calibrate, {trials} trials of {channels} channels at {rate:g} Hz"
            costs[trials, channels] = cost(title, "calibrate", path, "--out", model, "--overwrite")
        short, long = Path(scratch, "46.xdf"), Path(scratch, "460.xdf")
        out = ("--model", model, "--out", Path(scratch, "out.jsonl"))
        cost("decode, 6 minutes of 64 channels", "decode", short, *out)
        cost("decode, 61 minutes of 64 channels", "decode", long, *out)
    reaction()
    conclude(
        {
            "grows no faster than the data": (costs[460, 64] <= 10 * costs[46, 64]).all(),
            "2 GB": costs[280, 118][1] < 2000,
            "256 channels in 14.5 s and 530 MB": (costs[46, 256] <= (14.5, 530)).all(),
        }
    )
