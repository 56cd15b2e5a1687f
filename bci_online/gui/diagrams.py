"""Still pictures that show how to put electrodes on. Each head is a circle about the origin."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from bci_online.gui import style

_HEAD = 70.0  # its radius, in the picture's units
_TAPE = 76.0  # the radius at which the tape lies
_WORDS = 11.0  # their height
_C3_DEGREES = 36.0  # from Cz: a fifth of the half circle from ear to ear, by the 10-20 system


class Earlobes(style.Canvas):
    extent = QRectF(-240, -90, 480, 200)

    def paint(self, painter: QPainter) -> None:
        _from_behind(painter)
        for side, colour, (lead, *pins) in (
            (-1, style.ACCENT, ("Reference", "Cyton: lower SRB pin", "Ganglion: upper REF pin")),
            (1, style.WARNING, ("Ground", "Cyton: lower BIAS pin", "Ganglion: upper D_G pin")),
        ):
            style.stroke(painter, colour, 2)
            painter.drawPolyline([QPointF(side * 76, 20), QPointF(side * 92, 44), QPointF(side * 122, 44)])
            style.fill(painter, colour)
            painter.drawRoundedRect(QRectF(side * 76 - 6, 12, 12, 16), 3, 3)
            style.write(painter, lead, QPointF(side * 165, 43), 1.4 * _WORDS, colour, widest=80)
            for row, pin in enumerate(pins):
                style.write(painter, pin, QPointF(side * 165, 64 + 16 * row), _WORDS, widest=146)


class FindingCz(style.Canvas):
    extent = QRectF(-250, -110, 500, 220)

    def paint(self, painter: QPainter) -> None:
        painter.translate(-105, 0)
        _from_the_side(painter)
        _tape(painter, -90, 90)
        _mark(painter, 0, "Cz: halfway")
        style.write(painter, "Dip above", QPointF(-113, -14), _WORDS)
        style.write(painter, "the nose", QPointF(-113, 0), _WORDS)
        style.write(painter, "Bump at", QPointF(108, -14), _WORDS)
        style.write(painter, "the back", QPointF(108, 0), _WORDS)
        painter.translate(255, 0)
        _from_behind(painter)
        _tape(painter, -90, 90)
        _mark(painter, 0, "Cz: halfway")


class FindingC3(style.Canvas):
    extent = QRectF(-150, -110, 300, 220)

    def paint(self, painter: QPainter) -> None:
        _from_behind(painter)
        _tape(painter, -90, 90)
        for side, name in ((-1, "C3"), (1, "C4")):
            _tape(painter, 0, side * _C3_DEGREES, style.ACCENT)
            _mark(painter, side * _C3_DEGREES, name)
            style.write(painter, "20%", _at(side * _C3_DEGREES / 2, _HEAD - 13), _WORDS, style.ACCENT)
        _mark(painter, 0, "Cz")


DIAGRAMS: dict[str, type[style.Canvas]] = {"earlobes": Earlobes, "cz": FindingCz, "c3": FindingC3}
"""By the name of a screen's picture."""


def _at(degrees: float, radius: float) -> QPointF:
    """Clockwise from the top of the head."""
    return QPointF(math.sin(math.radians(degrees)), -math.cos(math.radians(degrees))) * radius


def _head(painter: QPainter, view: str) -> None:
    style.write(painter, view, QPointF(0, 100), _WORDS, style.MUTED)
    style.stroke(painter, style.MUTED, 1.5)
    painter.drawEllipse(QPointF(), _HEAD, _HEAD)
    for x in (-28, 28):
        painter.drawLine(x, 65, x, 86)


def _from_behind(painter: QPainter) -> None:
    _head(painter, "From behind")
    for side, name in ((-1, "Left"), (1, "Right")):
        painter.drawEllipse(QPointF(side * 76, 7), 6, 16)
        style.write(painter, name, QPointF(side * 46, 7), _WORDS, style.MUTED)


def _from_the_side(painter: QPainter) -> None:
    _head(painter, "From the side")
    painter.drawPolyline([QPointF(-70, 2), QPointF(-84, 28), QPointF(-63, 32)])
    painter.drawEllipse(QPointF(-50, 3), 4, 2)
    painter.drawLine(-53, 45, -40, 43)
    painter.drawArc(QRectF(-6, -8, 20, 32), -120 * 16, 240 * 16)


def _tape(painter: QPainter, start: float, end: float, colour: str = style.WARNING) -> None:
    arc = (QRectF(-_TAPE, -_TAPE, 2 * _TAPE, 2 * _TAPE), round(16 * (90 - start)), round(16 * (start - end)))
    style.stroke(painter, colour, 6)
    painter.drawArc(*arc)
    style.stroke(painter, style.BACKGROUND, 1.2, Qt.PenStyle.DotLine)
    painter.drawArc(*arc)


def _mark(painter: QPainter, degrees: float, name: str) -> None:
    style.fill(painter, style.GOOD)
    painter.drawEllipse(_at(degrees, _TAPE), 7, 7)
    style.write(painter, name, _at(degrees, _TAPE + 20), 1.3 * _WORDS, style.GOOD)
