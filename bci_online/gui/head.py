"""A head from above, with each electrode's place and condition."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from bci_online.coaching.scope import GOOD, WAITING, Electrode
from bci_online.dsp.arrays import Floats
from bci_online.gui import style
from bci_online.recordings.positions import flatten, locate

_RADIUS = 100.0  # of the circle through Fpz, T7 and Oz, in the picture's units
_RIM = 1.08  # times that radius: lower electrodes are drawn there


def condition_colour(condition: str) -> str:
    return {GOOD: style.GOOD, WAITING: style.MUTED, "noisy": style.WARNING}.get(condition, style.BAD)


@lru_cache(4)
def _places(names: tuple[str, ...]) -> tuple[Floats, float]:
    """(electrodes, 2), and the radius of a dot. Those of unknown place are set in rows below the head."""
    flat = flatten(locate(names))
    places = _RADIUS * flat * [1, -1] / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True) / _RIM, 1)
    unknown = np.flatnonzero(np.isnan(places[:, 0]))
    row, column = np.divmod(np.arange(len(unknown)), 8)
    places[unknown] = np.column_stack([28 * (column - 3.5), 135 + 26 * row])
    apart = np.linalg.norm(places[:, None] - places, axis=-1) + 99 * np.eye(len(names))
    return places, float(np.clip(np.median(apart.min(axis=1)) / 2.15, 3, 12))


class Head(style.Canvas):
    _electrodes: Sequence[Electrode] = ()
    _numbered = False

    def draw(self, electrodes: Sequence[Electrode], *, numbered: bool = False) -> None:
        """`numbered` shows each one's pin too."""
        self._electrodes = electrodes
        self._numbered = numbered
        lowest = _places(tuple(electrode.name for electrode in electrodes))[0][:, 1].max()
        self.extent = QRectF(-128, -130, 256, max(lowest, 108) + 146)
        self.update()

    def paint(self, painter: QPainter) -> None:
        style.stroke(painter, style.MUTED, 1.5)
        painter.drawEllipse(QPointF(), 112, 112)
        painter.drawPolyline([QPointF(-13, -111), QPointF(0, -127), QPointF(13, -111)])
        for left, start in ((-124, 90), (100, -90)):
            painter.drawArc(QRectF(left, -20, 24, 40), start * 16, 180 * 16)
        style.stroke(painter, style.PANEL, 1, Qt.PenStyle.DashLine)
        painter.drawLine(-110, 0, 110, 0)
        painter.drawLine(0, -110, 0, 110)
        if not self._electrodes:
            return
        places, radius = _places(tuple(electrode.name for electrode in self._electrodes))
        for pin, (electrode, (x, y)) in enumerate(zip(self._electrodes, places, strict=True), start=1):
            style.fill(painter, condition_colour(electrode.condition))
            painter.drawEllipse(QPointF(x, y), radius, radius)
            rise = 0.3 * radius * self._numbered
            style.write(painter, electrode.name, QPointF(x, y - rise), 0.7 * radius, style.BACKGROUND, 1.8 * radius)
            if self._numbered:
                style.write(painter, str(pin), QPointF(x, y + 1.5 * rise), 0.55 * radius, style.BACKGROUND)
