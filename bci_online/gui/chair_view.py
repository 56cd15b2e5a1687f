"""The flat and the chair, from above."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from bci_online.apps import flat
from bci_online.apps.chair import Chair
from bci_online.apps.steering import TURNS, Move
from bci_online.gui import style

_WORDS: dict[Move, str] = {"forward": "forward", "left": "turn left", "right": "turn right", "about": "turn about"}


def _point(x: float, y: float) -> QPointF:
    return QPointF(x, flat.DEPTH - y)


def _rectangle(box: flat.Box) -> QRectF:
    return QRectF(_point(box.left, box.top), _point(box.right, box.bottom))


class ChairView(style.Canvas):
    extent = QRectF(-0.2, -0.2, flat.WIDTH + 0.4, flat.DEPTH + 1.1)
    _chair: Chair | None = None

    def draw(self, chair: Chair) -> None:
        self._chair = chair
        self.update()

    def paint(self, painter: QPainter) -> None:
        _flat(painter)
        if not (chair := self._chair):
            return
        pose, steering = chair.pose, chair.steering
        style.stroke(painter, style.MUTED, 0.025, Qt.PenStyle.DotLine)
        painter.drawPolyline([_point(x, y) for x, y, _ in (*chair.trail, pose)])
        painter.save()
        painter.translate(_point(pose.x, pose.y))
        painter.rotate(-math.degrees(pose.heading))
        _chair(painter, style.TEXT if steering.armed else style.BAD)
        offer = steering.offer if steering.armed and not steering.move else {}
        for command, move in offer.items():
            _arrow(painter, TURNS.get(move, 0.0), style.class_colour(command, chair.commands))
        painter.restore()

        for index, (command, move) in enumerate(offer.items()):
            words = f"{command}: {'wake up' if steering.dozing else _WORDS[move]}"
            if index == len(offer) - 1 and math.isfinite(steering.offer_seconds):
                words += f" ({math.ceil(steering.offer_seconds)} s)"
            place = QPointF(flat.WIDTH * (index + 0.5) / len(offer), flat.DEPTH + 0.5)
            style.write(
                painter, words, place, 0.32, style.class_colour(command, chair.commands), flat.WIDTH / len(offer)
            )


def _flat(painter: QPainter) -> None:
    painter.fillRect(QRectF(0, 0, flat.WIDTH, flat.DEPTH), QColor(style.PANEL))
    style.fill(painter, QColor(style.GOOD).darker(220))
    painter.drawEllipse(_point(*flat.GOAL), flat.GOAL_RADIUS, flat.GOAL_RADIUS)
    style.write(painter, "goal", _point(*flat.GOAL), 0.28, style.GOOD)
    for door in flat.DOORS:
        painter.fillRect(_rectangle(door), QColor("#3d3a33"))
    for box in flat.BOXES:
        style.fill(painter, "#3b4557" if box.name else style.MUTED)
        area, rounding = _rectangle(box), 0.08 if box.name else 0
        painter.drawRoundedRect(area, rounding, rounding)
        style.write(painter, box.name, area.center(), 0.2, style.MUTED, 0.9 * area.width())


def _chair(painter: QPainter, colour: str) -> None:
    """It faces along x."""
    style.fill(painter, QColor(255, 255, 255, 25))
    painter.drawEllipse(QPointF(), flat.RADIUS, flat.RADIUS)
    style.fill(painter, colour)
    for part in (
        (-0.2, -0.26, 0.36, 0.06),
        (-0.2, 0.2, 0.36, 0.06),
        (-0.2, -0.17, 0.36, 0.34),
        (0.2, -0.11, 0.1, 0.22),
    ):
        painter.drawRoundedRect(QRectF(*part), 0.03, 0.03)
    style.fill(painter, style.BACKGROUND)
    painter.drawEllipse(QPointF(-0.05, 0), 0.09, 0.09)


def _arrow(painter: QPainter, radians: float, colour: str) -> None:
    painter.save()
    painter.rotate(-math.degrees(radians))
    style.stroke(painter, colour, 0.06)
    painter.drawLine(QPointF(0.45, 0), QPointF(0.9, 0))
    painter.drawPolyline([QPointF(0.76, -0.12), QPointF(0.9, 0), QPointF(0.76, 0.12)])
    painter.restore()
