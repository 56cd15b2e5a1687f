"""The one window in which any script of screens is shown."""

from collections import deque
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QHBoxLayout, QLineEdit, QProgressBar, QPushButton, QVBoxLayout

from bci_online.apps.chair import Chair
from bci_online.coaching.coach import Coach
from bci_online.coaching.screens import LETTERS, Screen, Typed, status
from bci_online.gui import style
from bci_online.gui.stage import Stage

_KEY_NAMES = {"continue": "Enter", "abort": "Esc"} | {action: letter.upper() for action, letter in LETTERS.items()}


class CoachWindow(style.Window):
    def __init__(self, coach: Coach, *, sound: bool = False) -> None:
        super().__init__("bci-online", 15)
        self._coach = coach
        self._sound = sound
        self._pressed: deque[str] = deque()
        self.shown = Screen("text")
        self._alert = style.label(22, style.BAD)
        self._title = style.label(40, bold=True)
        self._lines = style.label(26)
        self._status = style.label(22, style.MUTED)
        self.entry = QLineEdit()
        self.entry.returnPressed.connect(lambda: self.press(Typed(self.entry.text())))
        self._progress = QProgressBar()
        self._count = style.label(20, style.MUTED)
        self._progress.setTextVisible(False)
        self._count.setWordWrap(False)
        self._stage = Stage()
        self._stage.clicked.connect(self.press)
        self._menu = QVBoxLayout()
        self._footer = QHBoxLayout()
        self._buttons: list[QPushButton] = []
        self._lay_out()
        self._offer(self.shown)
        self.draw(self.shown)

    def _lay_out(self) -> None:
        self._menu.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self._footer.addWidget(self._count)
        self._footer.addWidget(self._progress, 100)
        self._footer.addStretch(1)
        self._column = column = QVBoxLayout(self)
        column.setContentsMargins(40, 24, 40, 24)
        column.setSpacing(14)
        column.addWidget(self._alert)
        column.addStretch(1)
        for part in (self._title, self._stage, self._status, self._lines, self.entry):
            column.addWidget(part, 100 * (part is self._stage))
        column.addLayout(self._menu)
        column.addStretch(1)
        column.addLayout(self._footer)

    def press(self, action: str, *_: object) -> None:
        self._pressed.append(action)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.isAutoRepeat():
            return
        if event.key() == Qt.Key.Key_Escape:
            self.press("abort")
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.shown.prompt is None:
            self.press("1" if self.shown.picture == "menu" else "continue")
        elif text := event.text().lower().replace(" ", LETTERS["pause"]):
            self.press(next((action for action, letter in LETTERS.items() if letter == text), text))

    def tick(self) -> None:
        if screen := self._coach.step(self._pressed.popleft() if self._pressed else None):
            self.draw(screen)
        else:
            self.close()

    def draw(self, screen: Screen) -> None:
        before = self.shown
        self.shown = screen
        if self._sound and screen.picture == "cue" != before.picture:
            QApplication.beep()
        self._draw_texts(screen)
        self._stage.draw(screen, self._coach.eeg.scope)
        if _offered(screen) != _offered(before):
            self._offer(screen)
        self.entry.setVisible(screen.prompt is not None)
        if screen.prompt is not None and (screen.prompt, screen.title) != (before.prompt, before.title):
            self.entry.setText(screen.prompt)
            self.entry.setFocus()
        elif screen.prompt is None and before.prompt is not None:
            self.setFocus()

        done, planned = screen.progress or (0, 0)
        self._progress.setVisible(bool(planned))
        self._progress.setRange(0, max(planned, 1))
        self._progress.setValue(min(done, planned))
        self._count.setText(f"{done} of {planned}" if planned else "")
        self._column.activate()  # or one frame is painted with the last screen's layout

    def _draw_texts(self, screen: Screen) -> None:
        cueing = screen.picture in ("cross", "cue")
        lines = [*screen.lines, *([f"{screen.countdown} s"] if screen.countdown else [])]
        texts = {
            self._alert: screen.warning,
            self._title: "" if cueing else screen.title,
            self._status: status(screen.message) if screen.message else "",
            self._lines: ("\n\n" if screen.picture == "text" else "\n").join(lines),
        }
        for widget, text in texts.items():
            widget.setText(text)
            widget.setVisible(bool(text) or (cueing and widget is self._lines))  # so that the cue never jumps
        small = (
            screen.picture in ("signal", "placement", "choice")
            or isinstance(screen.game, Chair)
            or len(" ".join(lines)) > 300
        )
        style.restyle(self._title, self.height() // 18, style.TEXT, bold=True)
        style.restyle(self._lines, self.height() // (36 if small else 28), style.MUTED if cueing else style.TEXT)

    def _offer(self, screen: Screen) -> None:
        for button in self._buttons:
            button.hide()
            button.deleteLater()
        self._buttons = []
        for index, (action, text) in enumerate({**screen.actions, "abort": "Quit"}.items()):
            if screen.chooser and action.isdecimal():  # its tile is the button
                continue
            in_menu = screen.picture == "menu" and action != "abort"
            words = f"{action}   {text}" if in_menu else f"{text} ({_KEY_NAMES.get(action, action)})"
            button = QPushButton(words.replace("&", "&&"))
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.setProperty("suggested", action == "continue" or (in_menu and not index))
            button.clicked.connect(partial(self.press, action))
            if in_menu:
                button.setStyleSheet("text-align: left; min-width: 440px; padding: 10px 26px")
            (self._menu if in_menu else self._footer).addWidget(button)
            self._buttons.append(button)


def _offered(screen: Screen) -> object:
    """What the buttons depend on."""
    return screen.actions, screen.picture in ("menu", "choice") and screen.picture
