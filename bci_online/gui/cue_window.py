"""The window of a live calibration."""

import time
from collections import deque
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QStackedWidget, QVBoxLayout, QWidget

from bci_online.coaching.live_calibration import LiveCalibration
from bci_online.coaching.scope import Scope
from bci_online.coaching.screens import Action, Screen
from bci_online.gui import style
from bci_online.gui.bars import Bars
from bci_online.gui.traces import Traces

_KEYS: dict[Action, tuple[str, tuple[Qt.Key, ...]]] = {
    "continue": ("Enter", (Qt.Key.Key_Return, Qt.Key.Key_Enter)),
    "finish": ("F", (Qt.Key.Key_F,)),
    "add": ("A", (Qt.Key.Key_A,)),
    "pause": ("P", (Qt.Key.Key_P, Qt.Key.Key_Space)),
    "abort": ("Esc", (Qt.Key.Key_Escape,)),
}
_ARROWS = {"left": "\N{LEFTWARDS ARROW} {}", "right": "{} \N{RIGHTWARDS ARROW}"}
_REDRAW_SECONDS = 0.08


class CueWindow(style.Window):
    def __init__(self, calibration: LiveCalibration) -> None:
        super().__init__("bci-online calibration", 15)
        self._calibration = calibration
        self._pressed: deque[Action] = deque()
        self._drawn = 0.0
        self._alert, self._title, self._lines = (
            style.label(24, style.BAD),
            style.label(40, bold=True),
            style.label(26),
        )
        self._cue, self._traces, self._bars, self._nothing = style.label(150), Traces(), Bars(), QWidget()
        self._picture = QStackedWidget()
        for widget in (self._nothing, self._cue, self._traces, self._bars):
            self._picture.addWidget(widget)
        self._progress, self._count = QProgressBar(), style.label(20, style.MUTED)
        self._progress.setTextVisible(False)
        self._count.setWordWrap(False)

        footer = QHBoxLayout()
        footer.setSpacing(16)
        footer.addWidget(self._count)
        footer.addWidget(self._progress, 100)
        footer.addStretch(1)
        self._buttons = {action: QPushButton() for action in _KEYS}
        for action, button in self._buttons.items():
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setProperty("suggested", action == "continue")
            button.clicked.connect(partial(self.press, action))
            footer.addWidget(button)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(40, 24, 40, 24)
        self._column.setSpacing(16)
        self._column.addWidget(self._alert)
        self._column.addStretch(1)
        for part, stretch in ((self._title, 0), (self._picture, 100), (self._lines, 0)):
            self._column.addWidget(part, stretch)
        self._column.addStretch(1)
        self._column.addLayout(footer)

    def press(self, action: Action, *_: object) -> None:
        self._pressed.append(action)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        for action, (_, keys) in _KEYS.items():
            if event.key() in keys and not event.isAutoRepeat():
                self.press(action)

    def tick(self) -> None:
        if screen := self._calibration.step(self._pressed.popleft() if self._pressed else None):
            self.draw(screen, self._calibration.acquisition.scope)
        else:
            self.close()

    def draw(self, screen: Screen, scope: Scope | None) -> None:
        cueing = screen.picture in ("cross", "cue")
        spaced = "\n\n" if screen.picture == "text" else "\n"
        texts = {
            self._alert: screen.alert or "",
            self._title: "" if cueing else screen.title,
            self._lines: spaced.join(screen.lines),
        }
        for widget, text in texts.items():
            widget.setText(text)
            widget.setVisible(bool(text))
        height = self.height()
        style.restyle(self._title, height // 18, style.MUTED if "pause" in screen.actions else style.TEXT, bold=True)
        small = screen.picture == "signal" or len(screen.lines) > 6
        style.restyle(self._lines, height // (36 if small else 28), style.TEXT if screen.title else style.MUTED)
        self._draw_picture(screen, scope)

        done, planned = screen.progress or (0, 0)
        self._progress.setVisible(bool(planned))
        self._progress.setRange(0, max(planned, 1))
        self._progress.setValue(min(done, planned))
        self._count.setText(f"{done} of {planned}" if planned else "")
        offered = {**screen.actions, "abort": "Quit"}
        for action, button in self._buttons.items():
            button.setVisible(action in offered)
            button.setText(f"{offered.get(action, '')} ({_KEYS[action][0]})")

    def _draw_picture(self, screen: Screen, scope: Scope | None) -> None:
        self._picture.setVisible(screen.picture != "text")
        widgets: dict[str, QWidget] = {"signal": self._traces, "feedback": self._bars, "text": self._nothing}
        self._picture.setCurrentWidget(widgets.get(screen.picture, self._cue))
        if screen.picture == "cue":
            word = _ARROWS.get(screen.title.casefold(), "{}").format(screen.title.upper())
            size = min(self.height() // 4, int(1.1 * self.width() / max(len(word), 1)))
            self._cue.setText(word)
            style.restyle(self._cue, size, style.TEXT, bold=True)
        elif screen.picture == "cross":
            self._cue.setText("+")
            style.restyle(self._cue, self.height() // 4, style.MUTED)
        elif screen.picture == "feedback":
            self._bars.draw(screen.probabilities)
        elif screen.picture == "signal" and scope and time.monotonic() - self._drawn > _REDRAW_SECONDS:
            self._traces.draw(scope)
            self._drawn = time.monotonic()
