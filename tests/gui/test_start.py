import json
import os
import re
import sys

import psutil
import pytest

from bci_online import calibrate, load_model, read
from bci_online.coaching.user_folder import UserFolder
from bci_online.sources.simulated_user import SimulatedUser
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


def test_with_no_key_from_the_home_menu_through_a_race_sleep_and_waking(start, screen, tmp_path):
    user = UserFolder(tmp_path, "Ada simulated")
    user.source, user.hands_free = {"kind": "simulated"}, True
    user.keep(calibrate(SimulatedUser(skill=0.5).record(16)), current=True)
    shots = os.environ.get("BCI_SCREENSHOTS", "").split()
    day = start(tmp_path, *shots, program=(sys.executable, ROOT / "tests/gui/no_hands.py"), env=screen)
    assert day.wait(600) == 0, day.output()
    way = ("Your model fits", "What next", "A race", "Done", "What next", "Asleep", "What next", "Really quit", "Yes")
    assert re.search(".*".join(way), day.output(), re.DOTALL), day.output()
    assert [entry["kind"] for entry in UserFolder(tmp_path, user.name).history] == ["check", "race"]
