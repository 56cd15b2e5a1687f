"""A feedback bar for each class."""

from collections.abc import Mapping

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from bci_online.gui import style


class Bars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.probabilities: Mapping[str, float] = {}

    def draw(self, probabilities: Mapping[str, float] | None) -> None:
        """With None, the bars stay, empty."""
        self.probabilities = probabilities or dict.fromkeys(self.probabilities, 0.0)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        column = min(self.width() / max(len(self.probabilities), 1), 260)
        text = int(min(column / 5.5, 38))
        font = painter.font()
        font.setPixelSize(text)
        painter.setFont(font)
        left, height = (self.width() - column * len(self.probabilities)) / 2, self.height() - 3.0 * text
        for index, (name, probability) in enumerate(self.probabilities.items()):
            x = left + index * column
            painter.setPen(Qt.PenStyle.NoPen)
            for colour, share in ((style.PANEL, 1.0), (style.CLASS_COLOURS[index % 4], probability)):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(
                    QRectF(x + 0.18 * column, height * (1 - share), 0.64 * column, height * share), 8, 8
                )
            painter.setPen(QColor(style.TEXT))
            caption = f"{name}\n{probability:.0%}" if any(self.probabilities.values()) else f"{name}\n-"
            painter.drawText(QRectF(x, height, column, 3.0 * text), Qt.AlignmentFlag.AlignCenter, caption)
        painter.end()
