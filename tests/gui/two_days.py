"""Plays a user of `start` through a first day and a second, in a real window: two_days.py FOLDER [SCREENSHOTS]"""

import sys
import time
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest

from bci_online.cli import commands
from bci_online.gui import style
from bci_online.gui.coach_window import CoachWindow

ENTER = Qt.Key.Key_Return
# The words that a screen shows, and the answer: a key, text to type, a choice of a menu, or None to wait.
FIRST_DAY = [
    ("What is your name?", "Ada"),
    ("Where does the EEG come from?", "The simulated user"),
    ("All electrodes look good", ENTER),
    ("How it works", ENTER),
    ("Break", ENTER),
    ("guessing gives up to", ENTER),
    ("Try it out", ENTER),
    ("What next, Ada?", "Run the race"),
    ("The time to beat was", Qt.Key.Key_F),
    ("What next, Ada?", "Quit"),
]
SECOND_DAY = [
    ("Who are you?", "Ada"),
    ("Where does the EEG come from?", "as last time"),
    ("All electrodes look good", ENTER),
    ("A minute to see", ENTER),
    ("Your model fits", ENTER),
    ("Block done", Qt.Key.Key_F),
    ("What next, Ada?", "Drive the chair"),
    ("The time to beat was", Qt.Key.Key_F),
    ("What next, Ada?", "Serve"),
    ("State: ok", Qt.Key.Key_F),
    ("What next, Ada?", "progress"),
    ("Your progress", ENTER),
    ("What next, Ada?", "Quit"),
]
photographed = {}


def photograph(window):
    screen = window.shown
    picture = type(screen.game).__name__ if screen.game else screen.picture
    kind = f"{picture}-{''.join(filter(str.isalpha, screen.title))[:14]}{'-bars' * bool(screen.message)}"
    first = photographed.setdefault(kind, time.monotonic())
    if sys.argv[2:] and first and (screen.picture not in ("cue", "game", "signal") or time.monotonic() > first + 0.6):
        window.grab().save(str(Path(sys.argv[2], f"{list(photographed).index(kind):02}-{kind}.png")))
        photographed[kind] = 0


def act(steps):
    for window in style.application().topLevelWidgets():
        if isinstance(window, CoachWindow) and window.isVisible() and steps:
            photograph(window)
            screen, (words, answer) = window.shown, steps[0]
            assert screen.title != "That did not work", screen.lines
            if screen.title.startswith("Halted"):
                QTest.keyClick(window, ENTER)
            if words in " ".join([screen.title, *screen.lines, f"State: {(screen.message or {}).get('state')}"]):
                print(steps.pop(0)[0], flush=True)
                if screen.prompt is not None:
                    QTest.keyClicks(window.entry, answer)
                    QTest.keyClick(window.entry, ENTER)
                elif screen.picture == "menu":
                    QTest.keyClick(window, next(key for key, text in screen.actions.items() if answer in text))
                else:
                    QTest.keyClick(window, answer)


if __name__ == "__main__":
    style.application()
    for day in (FIRST_DAY, SECOND_DAY):
        timer = QTimer(interval=100)
        timer.timeout.connect(lambda steps=day: act(steps))
        timer.start()
        arguments = ["start", "--folder", sys.argv[1], "--speed", "5", "--trials", "10", "--bind", "tcp://127.0.0.1:*"]
        commands.main(arguments, standalone_mode=False)
        timer.stop()
        assert not day, day
