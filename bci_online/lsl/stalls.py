"""Making a stall show in the stamps of a sender that merely counts its samples."""

from typing import Any

import numpy as np

_STALL_SECONDS = 1.0
_CATCH_UP_SECONDS = 0.2
_MISSING_SECONDS = 0.75


class HiddenStalls:
    """After a silence, samples are held for a moment. The time that neither they nor their stamps make up
    for is added to the stamps from then on, so that the decoder and the recording see a gap."""

    def __init__(self) -> None:
        self._slip = self._polled = 0.0
        self._heard: tuple[float, float] | None = None  # when the last samples came, and their last stamp
        self._held: list[tuple[Any, Any]] = []
        self._held_until = 0.0

    def reveal(self, rows: Any, stamps: Any, now: float) -> tuple[Any, Any]:
        """Pass on one pull (samples, channels), which may be empty."""
        if now - self._polled > _STALL_SECONDS / 2:  # the silence was this process's own
            self._heard = None
        self._polled = now
        if not self._held and len(stamps) and self._heard and now - self._heard[0] > _STALL_SECONDS:
            self._held, self._held_until = [(rows[:0], stamps[:0])], now + _CATCH_UP_SECONDS
        if self._held:
            self._held.append((rows, stamps))
            if now < self._held_until:
                return rows[:0], stamps[:0]
            rows, stamps = (np.concatenate(parts) for parts in zip(*self._held, strict=True))
            self._held = []
            if self._heard and (missing := now - self._heard[0] - (stamps[-1] - self._heard[1])) > _MISSING_SECONDS:
                self._slip += missing
        if len(stamps):
            self._heard = now, stamps[-1]
        return rows, stamps + self._slip if self._slip else stamps
