import json
import sys

import psutil
import pytest

from bci_online import load_model, read
from tests.helpers import ROOT

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)


def test_a_first_day_and_a_second_end_in_the_race_and_the_course(start, screen, tmp_path):
    """The simulated user's EEG goes through real LSL, and the games' commands through real ZeroMQ."""
    days = start(tmp_path, program=(sys.executable, ROOT / "tests/gui/two_days.py"), env=screen, start_new_session=True)
    assert days.wait(600) == 0, days.output()
    assert not [p for p in psutil.process_iter(["cmdline"]) if str(tmp_path) in " ".join(p.info["cmdline"] or ())]
    index = json.loads((tmp_path / "Ada simulated/user.json").read_text())
    assert [entry["kind"] for entry in index["history"]] == ["calibration", "race", "check", "practice", "chair"]
    assert index["history"][1]["seconds"] < 80  # a runner who gives no command needs 92 s
    assert load_model(tmp_path / "Ada simulated/models" / index["model"]).rule
    assert [len(read(path).events) > 40 for path in sorted(tmp_path.glob("Ada simulated/recordings/*.xdf"))] == [
        True,
        True,
    ]
