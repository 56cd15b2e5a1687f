"""Moves that only a sure choice buys, after a wake-up. Quick commands, false or not, play no part."""

import math
import random
from collections.abc import Callable
from typing import ClassVar

from bci_online.apps.chooser import Chooser, Messages
from bci_online.apps.moves import Move, Trip
from bci_online.apps.wakefulness import WAKE_UP

SLEEP = "sleep"
_RUN = 3  # steps: across a room. It bounds how far the chair goes on once nobody attends
TRIPS = {
    "step": Trip(0, 1),
    "go": Trip(0, _RUN),
    "bear left": Trip(math.pi / 4, _RUN),
    "bear right": Trip(-math.pi / 4, _RUN),
    "go left": Trip(math.pi / 2, _RUN),
    "go right": Trip(-math.pi / 2, _RUN),
    "turn left": Trip(math.pi / 2, 0),
    "turn right": Trip(-math.pi / 2, 0),
}
"""A menu's length costs only its logarithm, so a few long moves beat many short ones. See benchmarks/chair.py."""

_PATIENCE_SECONDS = 45.0  # with the longest move, under a minute
SIGN_OF_A_DRIVER = 0.02  # sum of the stakes; it is near a tenth of this with nobody there
_BENEFIT_OF_THE_DOUBT = 0.25
"""The head start of the next wake-up: a weak driver can look like nobody, and waking moves nothing."""


class ChosenMoves:
    offer: ClassVar[dict[str, Move]] = {}
    offer_seconds = math.inf

    def __init__(self, client: Messages, now: Callable[[], float], seed: int | None) -> None:
        self._client = client
        self._now = now
        self._random = random.Random(seed)
        self._asked_at = now()
        self.asleep = True
        self.chooser: Chooser | None = None
        """None during a move."""

    def begin(self) -> None:
        self.sleep()

    def next_trip(self) -> Trip | None:
        if not (chooser := self.chooser):
            return None
        chosen = chooser.update()
        if chosen in TRIPS:
            self.chooser = None
            return TRIPS[chosen]
        if chosen == WAKE_UP:
            self.asleep = False
            self.stood_still()
        elif chosen == SLEEP:
            self.sleep()
        elif not self.asleep and self._is_abandoned(chooser):
            self.sleep()
            assert self.chooser
            self.chooser.with_odds(head_start=_BENEFIT_OF_THE_DOUBT)
        return None

    def stood_still(self) -> None:
        self._ask([*TRIPS, SLEEP])

    def sleep(self) -> None:
        self.asleep = True
        self._ask([WAKE_UP])

    def _is_abandoned(self, chooser: Chooser) -> bool:
        """A slow driver's stakes grow, however long their choice takes. With nobody there they are lost."""
        return self._now() - self._asked_at > _PATIENCE_SECONDS and chooser.staked < SIGN_OF_A_DRIVER

    def _ask(self, options: list[str]) -> None:
        self._asked_at = self._now()
        seed = self._random.getrandbits(64)
        self.chooser = Chooser(self._client, options, awake=not self.asleep, now=self._now, seed=seed)
