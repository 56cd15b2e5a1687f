"""Scrolling EEG, with each electrode's name and condition beside its trace."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
import PySide6  # noqa: F401 - makes pyqtgraph choose this binding
from PySide6.QtGui import QColor, QFont
from scipy import signal

from bci_online.coaching.scope import SHOWN_SECONDS, Electrode, Scope
from bci_online.gui import style
from bci_online.gui.head import condition_colour

_MOST_POINTS = 700
_LABEL_SECONDS = 1.3


class Traces(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(background=style.BACKGROUND, enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.hideAxis("left")
        self.getAxis("bottom").setTicks([[(-second, f"-{second} s" if second else "now") for second in range(6)]])
        self.getAxis("bottom").setTextPen(style.MUTED)
        self.getAxis("bottom").setPen(style.PANEL)
        self._scope: Scope | None = None
        self._rows: list[tuple[pg.PlotCurveItem, pg.TextItem]] = []
        self._conditions: list[str] = []

    def draw(self, scope: Scope, electrodes: Sequence[Electrode]) -> None:
        if scope is not self._scope:
            self._lay_out(scope)
        samples, rate = scope.latest(), scope.sample_rate
        finite = np.isfinite(samples)
        # For the eye only: offsets and hum would hide the rhythms.
        centred = np.where(finite, samples - np.median(np.nan_to_num(samples), axis=1, keepdims=True), 0)
        shown = signal.sosfilt(self._band_pass, centred - centred[:, :1])[
            :, :: max(samples.shape[1] // _MOST_POINTS, 1)
        ]
        spacing = max(8 * float(np.median(shown.std(axis=1))), 20.0)
        times = np.linspace(-samples.shape[1] / rate, 0, shown.shape[1])
        for row, ((curve, name), electrode) in enumerate(zip(self._rows, electrodes, strict=True)):
            curve.setData(times, np.clip(shown[row] / spacing, -0.9, 0.9) - row)
            if electrode.condition != self._conditions[row]:
                self._conditions[row], colour = (electrode.condition, condition_colour(electrode.condition))
                fine = electrode.condition in ("good", "waiting")
                name.setText(
                    f"{electrode.name[:14]}{'' if fine else f' {electrode.condition}'}  \N{BLACK CIRCLE}",
                    QColor(colour),
                )
                curve.setPen(style.MUTED if fine else colour)

    def _lay_out(self, scope: Scope) -> None:
        self.clear()
        self._scope = scope
        count = len(scope.channels)
        band = (2, min(35, 0.45 * scope.sample_rate))
        self._band_pass = signal.butter(3, band, "bandpass", fs=scope.sample_rate, output="sos")
        self._rows = [(pg.PlotCurveItem(), pg.TextItem(anchor=(1, 0.5))) for _ in range(count)]
        self._conditions = [""] * count
        font = QFont()
        font.setPixelSize(int(np.clip(480 / count, 7, 18)))
        for row, (curve, name) in enumerate(self._rows):
            name.setFont(font)
            name.setPos(-SHOWN_SECONDS - 0.03, -row)
            self.addItem(curve)
            self.addItem(name)
        self.setRange(xRange=(-SHOWN_SECONDS - _LABEL_SECONDS, 0.12), yRange=(0.1 - count, 0.9), padding=0)
