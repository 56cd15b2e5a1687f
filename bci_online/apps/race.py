"""A race after the Cybathlon's: each stretch of track asks for a command or for rest."""

import random
from dataclasses import dataclass
from typing import Literal

from bci_online.apps.controls import Controls
from bci_online.apps.game import Game
from bci_online.protocol import REST

# Stretches a second. A command that takes two seconds comes a quarter of the way into its stretch.
_JOG, _SPRINT, _COAST, _STUMBLE = 1 / 8, 1 / 2, 1 / 4, 1 / 20
_STUMBLE_SECONDS = 2.5
_GRACE_SECONDS = 1.5
_ASKING_STRETCHES = 8
_PAR_ANSWER_SECONDS = 5.0
_MOST_MISSED = 3  # stretches in a row
COUNTDOWN_SECONDS = 3.0


@dataclass
class Stretch:
    asks: str
    result: Literal["hit", "wrong"] | None = None


class Race(Game):
    title = "race"

    def __init__(self, controls: Controls, seed: int | None = None) -> None:
        super().__init__(controls)
        self._random = random.Random(seed)
        self.track: list[Stretch] = []
        self.position = 0.0
        """In stretches."""
        self.pace = 0.0
        self.countdown = COUNTDOWN_SECONDS
        self.stumbling = 0.0
        """For how many more seconds."""
        self.missed = 0
        """Stretches in a row that asked for a command, and were left without it."""
        self._entered_at = 0.0

    @property
    def par(self) -> float:
        asking = _PAR_ANSWER_SECONDS + (1 - _PAR_ANSWER_SECONDS * _JOG) / _SPRINT
        return sum(1 / _COAST if stretch.asks == REST else asking for stretch in self.track)

    @property
    def hits(self) -> tuple[int, int]:
        """And of how many."""
        return sum(stretch.result == "hit" for stretch in self.track), _ASKING_STRETCHES

    def seems_abandoned(self) -> bool:
        if abandoned := self.missed >= _MOST_MISSED:
            self.missed = 0
        return abandoned

    def _begin(self) -> None:
        """Every track for these commands has the same length, so that times compare."""
        asked = (self.commands * _ASKING_STRETCHES)[:_ASKING_STRETCHES]
        self._random.shuffle(asked)
        # Rest between two commands lets the first one end.
        self.track = [Stretch(name) for command in asked for name in (REST, command)][1:]
        self.position = 0.0
        self.countdown = COUNTDOWN_SECONDS
        self.stumbling = 0.0
        self.missed = 0
        self._entered_at = 0.0

    def _play(self, seconds: float) -> None:
        command = self.controls.next_command()
        if self.countdown > 0:
            self.countdown = self.countdown - seconds
            self.seconds = 0.0
            return
        number = int(self.position)
        stretch = self.track[number]
        just_entered = number > 0 and self.seconds - self._entered_at < _GRACE_SECONDS
        if command == stretch.asks:
            stretch.result = "hit"
            self.stumbling = 0.0
        elif command and stretch.result != "hit" and not (just_entered and command == self.track[number - 1].asks):
            stretch.result = "wrong"
            self.stumbling = _STUMBLE_SECONDS

        unhurried = _COAST if stretch.asks == REST else _JOG
        if stretch.result == "hit":
            self.pace = _SPRINT
        else:
            self.pace = _STUMBLE if self.stumbling > 0 else unhurried
        self.stumbling -= seconds
        self.position = min(self.position + self.pace * seconds, len(self.track))
        self.asked = REST if stretch.result == "hit" else stretch.asks
        self.finished = self.position == len(self.track)
        if int(self.position) != number:
            self._entered_at = self.seconds
            if stretch.asks != REST:
                self.missed = 0 if stretch.result == "hit" else self.missed + 1
