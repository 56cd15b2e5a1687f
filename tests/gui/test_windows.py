import threading
from contextlib import closing

import pytest

from bci_online import Client, InputError
from bci_online.coaching.acquisition import Acquisition
from bci_online.coaching.live_calibration import LiveCalibration
from bci_online.lsl.amplifier import Amplifier
from bci_online.recordings.options import ReadOptions
from bci_online.sources.schedule import Schedule
from tests.helpers import CHANNELS, Sender, attended_setup, free_address, person, plain_outlet, wait_for

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from bci_online.gui import style
from bci_online.gui.cue_window import CueWindow
from bci_online.gui.monitor import Monitor


def shows(window, words):
    """Runs the window until a visible label holds `words`."""

    def found():
        window.tick()
        style.application().processEvents()
        return any(label.isVisible() and words in label.text() for label in window.findChildren(QLabel))

    wait_for(found)
    assert not window.grab().isNull()


def test_the_cue_window_is_driven_by_keys(name, model, tmp_path):
    style.application()
    samples = person(session=1).take(160 * 240)
    samples[1] = 187_500
    setup = attended_setup(
        tmp_path,
        schedule=Schedule(["<b>x", "left"], trials=1, block=1, baseline=0.3, cross=0.2, imagery=0.3, pause=0.2),
        markers={"1": "<b>x", "2": "left"},
        train=lambda: model,
        keep=lambda model: None,
    )
    calibration = LiveCalibration(Acquisition(Amplifier(name, ReadOptions(), print)), setup)
    with Sender(plain_outlet(name, 8, labels=CHANNELS), samples), closing(calibration):
        (window := CueWindow(calibration)).show()
        for words, key in [
            ("Railed: Fz", Qt.Key.Key_Return),
            ("How it works", Qt.Key.Key_Return),
            ("Rest.", Qt.Key.Key_P),
            ("Paused", Qt.Key.Key_Return),
            ("<B>X", None),
            ("Good: ", Qt.Key.Key_Return),
            ("Fz is railed", Qt.Key.Key_Escape),
        ]:
            shows(window, words)
            if key:
                QTest.keyClick(window, key)
        assert {label.textFormat() for label in window.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
        window.tick()
        assert not window.isVisible()


def test_the_monitor_survives_a_restart_of_the_service(start, name, model_file):
    style.application()
    address = free_address()
    with Client(address) as client, Sender(plain_outlet(name, 8, labels=CHANNELS), person().take(160 * 600)):
        (window := Monitor(client, None, ReadOptions())).show()
        for _ in range(2):
            shows(window, "no signal")
            service = start("serve", "--model", model_file, "--stream", name, "--bind", address)
            shows(window, f"{name}: 8 channels at 160 Hz")
            shows(window, " ms")
            wait_for(lambda: window.tick() or window.state.text() == "ok")
            assert sum(window.bars.probabilities.values()) == pytest.approx(1)
            service.kill()
        window.release()
        window.close()


def test_an_error_closes_the_window_and_reaches_the_user():
    class Failing(style.Window):
        def tick(self):
            raise InputError("the disk is full")

    style.application()
    with pytest.raises(InputError, match="disk"):
        Failing("title", 1).run(threading.Event())
