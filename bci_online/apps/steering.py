"""From commands to the speed and turn rate of a chair. Like `Client`, it needs no NumPy."""

import math
import threading
from collections.abc import Callable
from typing import Literal, NamedTuple

from bci_online import clock
from bci_online.apps.controls import Controls
from bci_online.errors import InputError
from bci_online.protocol import TTL

Move = Literal["forward", "left", "right", "about"]
TURNS: dict[Move, float] = {"left": math.pi / 4, "right": -math.pi / 4, "about": math.pi}
"""Radians, anticlockwise."""

_DIRECT: tuple[Move, ...] = ("forward", "left", "right", "about")
_SCANNED_BY_ONE: tuple[Move, ...] = ("forward", "left", "forward", "right")  # forward is wanted most
_CLOSE_ENOUGH = 1e-3


class Motion(NamedTuple):
    speed: float
    """Metres a second, forward."""
    turn: float
    """Radians a second, anticlockwise."""


HALT = Motion(0.0, 0.0)


class Steering:
    """Each command buys one bounded move, after which the chair stops by itself. It starts disarmed.

    With three or four commands, each has its own move. With two, the first goes forward and the second turns to
    the side on `offer`, which changes every `scan_seconds`. With one, all three moves are offered in turn.
    After `doze_seconds` without a command, the next one only wakes it, since it may well be false. With one
    command, a round of offers is added to that time, since the user has to wait for the right one.

    Any thread may arm and disarm it, and a signal handler may disarm it.
    """

    def __init__(
        self,
        client: Controls,
        *,
        step: float = 1.0,
        top_speed: float = 0.5,
        acceleration: float = 0.5,
        top_turn: float = 0.7,
        margin: float = 0.15,
        scan_seconds: float = 5.0,
        doze_seconds: float = 25.0,
        now: Callable[[], float] = clock.now,
    ) -> None:
        sizes = (step, top_speed, acceleration, top_turn, margin, scan_seconds)
        if not all(0 < size < math.inf for size in sizes) or not doze_seconds > 0:
            raise InputError("Steering's sizes and times must be numbers above 0. Leave them out for the defaults.")
        self._lock = threading.RLock()
        self._client = client
        self._now = now
        self.step = step
        self.margin = margin
        self._top_speed = top_speed
        self._acceleration = acceleration
        self._top_turn = top_turn
        self._scan_seconds = scan_seconds
        self._doze_seconds = doze_seconds
        self._run: str | None = None
        self._commands: list[str] = []
        self._updated_at = self._still_since = self._commanded_at = now()
        self._scan_from = 0
        self._left = self._pace = 0.0
        self.move: Move | None = None
        """What is under way."""
        self.reason: str | None = None
        """Why it is disarmed."""
        self.disarm("not armed yet")

    @property
    def armed(self) -> bool:
        return self._run is not None

    @property
    def dozing(self) -> bool:
        waiting = len(_SCANNED_BY_ONE) * self._scan_seconds if len(self._commands) == 1 else 0.0
        return self.move is None and self._now() - self._commanded_at > self._doze_seconds + waiting

    @property
    def offer(self) -> dict[str, Move]:
        """The move that each command would buy now."""
        scanned = self._scanned()
        turn = scanned[self._scan_position() % len(scanned)]
        moves = {1: (turn,), 2: (_DIRECT[0], turn)}.get(len(self._commands), _DIRECT)
        return dict(zip(self._commands, moves, strict=False))

    @property
    def offer_seconds(self) -> float:
        """For how much longer the offer stands."""
        if len(self._commands) > 2:
            return math.inf
        return self._scan_seconds - (0 if self.move else (self._now() - self._still_since) % self._scan_seconds)

    def arm(self) -> None:
        """Has no effect unless the signal is `ok` and the model gives commands."""
        with self._lock:
            message = self._client.latest()
            if self.armed or message["state"] != "ok" or not message["commands"]:
                self.reason = None if self.armed else message["reason"] or "this model gives no commands"
                return
            self._run = message["run"]
            self._commands = message["commands"]
            self.reason = None
            self._updated_at = self._still_since = self._commanded_at = self._now()
            self._client.arm()

    def disarm(self, reason: str = "switched off") -> None:
        with self._lock:
            self._client.disarm()
            self._run = None
            self.move = None
            self._pace = 0.0
            self.reason = reason

    def update(self, obstacle: float = math.inf) -> Motion:
        """Call it at least 10 times a second, with the metres that are free ahead, and drive as it says."""
        with self._lock:
            motion = self._drive(obstacle)
            if self.armed:
                return motion
            self.move = None  # the lock does not hold off a disarm from this thread, as by a signal handler
            return HALT

    def _drive(self, obstacle: float) -> Motion:
        now, message = self._now(), self._client.latest()
        seconds = now - self._updated_at
        self._updated_at = now
        if not self.armed:
            return HALT
        if message["state"] != "ok" or message["run"] != self._run or seconds > TTL:
            restarted = message["run"] != self._run
            self.disarm(message["reason"] or ("the service restarted" if restarted else "the program was held up"))
            return HALT
        command = self._client.next_command()  # one that comes during a move is dropped, never kept for later
        if not self.move and command in (offer := self.offer):
            self._begin(None if self.dozing else offer[command])
        return self._advance(self.move, seconds, obstacle) if self.move else HALT

    def _scanned(self) -> tuple[Move, ...]:
        return _SCANNED_BY_ONE if len(self._commands) == 1 else _DIRECT[1:3]

    def _scan_position(self) -> int:
        return self._scan_from + (0 if self.move else int((self._now() - self._still_since) / self._scan_seconds))

    def _begin(self, move: Move | None) -> None:
        self._scan_from = self._scan_position()  # what was offered stays on offer, to be repeated
        self._still_since = self._commanded_at = self._now()
        self.move = move
        self._pace = 0.0
        self._left = abs(TURNS[move]) if move in TURNS else self.step

    def _advance(self, move: Move, seconds: float, obstacle: float) -> Motion:
        self._left -= self._pace * seconds
        if move == "forward":
            free = obstacle - self.margin if obstacle >= 0 else 0.0  # a sensor that gives NaN sees a wall
            room = min(self._left, free)
            top = self._top_speed
            acceleration = self._acceleration
        else:
            room, top, acceleration = self._left, self._top_turn, self._top_turn * self._acceleration / self._top_speed
        if room < _CLOSE_ENOUGH:
            self.move = None
            self._pace = 0.0
            self._still_since = self._commanded_at = self._now()
            return HALT
        # The fastest pace that can be held until the next call and still be braked from within the room.
        change = acceleration * seconds
        self._pace = min(top, self._pace + change, math.sqrt(change**2 + 2 * acceleration * room) - change)
        return Motion(self._pace, 0.0) if move == "forward" else Motion(0.0, math.copysign(self._pace, TURNS[move]))
