"""A user's accuracy and hits over the days."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from bci_online.coaching.history import Day
from bci_online.gui import style

_WIDTH, _HEIGHT, _MOST_DATES = 200.0, 90.0, 6
_CURVES = (("accuracy", "windows right", style.ACCENT), ("hits", "cues that gave their command", style.GOOD))


class ProgressPlot(style.Canvas):
    extent = QRectF(-20, -16, 232, 120)
    _days: Sequence[Day] = ()

    def draw(self, days: Sequence[Day]) -> None:
        self._days = days
        self.update()

    def paint(self, painter: QPainter) -> None:
        for percent in range(0, 101, 25):
            y = _HEIGHT * (1 - percent / 100)
            style.stroke(painter, style.PANEL, 0.4)
            painter.drawLine(QPointF(0, y), QPointF(_WIDTH, y))
            style.write(painter, f"{percent}%", QPointF(-9, y), 4, style.MUTED)
        xs = [_WIDTH * (index + 0.5) / len(self._days) for index in range(len(self._days))]
        for x, day in list(zip(xs, self._days, strict=True))[:: len(xs) // _MOST_DATES + 1]:
            style.write(painter, day.date, QPointF(x, _HEIGHT + 7), 4, style.MUTED)
        for index, (figure, words, colour) in enumerate(_CURVES):
            points = [QPointF(x, _HEIGHT * (1 - getattr(day, figure))) for x, day in zip(xs, self._days, strict=True)]
            style.stroke(painter, colour, 0.9)
            painter.drawPolyline(points)
            style.fill(painter, colour)
            for point in points:
                painter.drawEllipse(point, 1.7, 1.7)
            style.write(painter, f"\N{BLACK CIRCLE} {words}", QPointF(55 + 80 * index, -9), 5, colour)
