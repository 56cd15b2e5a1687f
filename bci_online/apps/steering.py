"""From a user's choices or commands to the speed and turn rate of a chair. Like `Client`, it needs no NumPy."""

import math
import threading
from collections.abc import Callable

from bci_online import clock
from bci_online.apps.chooser import Chooser
from bci_online.apps.chosen_moves import ChosenMoves
from bci_online.apps.commanded_moves import CommandedMoves
from bci_online.apps.controls import Controls
from bci_online.apps.moves import HALT, Limits, Motion, Move, Travel
from bci_online.errors import InputError
from bci_online.protocol import TTL, Message


class Steering:
    """The chair makes one bounded move at a time, and then stops by itself. It starts disarmed.

    With `wake` it is asleep once armed, and every move is a sure choice: show the user its `chooser`. Without, each
    quick command buys a move. Any thread may arm, disarm and put it to sleep, and a signal handler may disarm it.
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
        wake: bool = False,
        seed: int | None = None,
    ) -> None:
        sizes = (step, top_speed, acceleration, top_turn, margin, scan_seconds)
        if not all(0 < size < math.inf for size in sizes) or not doze_seconds > 0:
            raise InputError("Steering's sizes and times must be numbers above 0. Leave them out for the defaults.")
        self._lock = threading.RLock()
        self._client = client
        self._now = now
        self.step = step
        self.margin = margin
        self._limits = Limits(step, top_speed, acceleration, top_turn, margin)
        self._wake = wake
        self._moves = (
            ChosenMoves(client, now, seed) if wake else CommandedMoves(client, scan_seconds, doze_seconds, now)
        )
        self._travel: Travel | None = None
        self._run: str | None = None
        self._updated_at = now()
        self.reason: str | None = None
        """Why it is disarmed."""
        self.disarm("not armed yet")

    @property
    def armed(self) -> bool:
        return self._run is not None

    @property
    def move(self) -> Move | None:
        """What is under way."""
        travel = self._travel
        return travel.move if travel else None

    @property
    def dozing(self) -> bool:
        """Whether it has to be woken before it moves."""
        return self._moves.asleep

    @property
    def chooser(self) -> Chooser | None:
        """With `wake`, what to show: the wake-up, or the menu of moves. None while it is disarmed or moving."""
        return self._moves.chooser if self.armed else None

    @property
    def offer(self) -> dict[str, Move]:
        """The move that each command would buy now."""
        return self._moves.offer

    @property
    def offer_seconds(self) -> float:
        """For how much longer the offer stands."""
        return self._moves.offer_seconds

    def arm(self) -> None:
        """Has no effect unless the signal is `ok` and the model can steer."""
        with self._lock:
            if self.armed:
                return
            message = self._client.latest()
            self.reason = self._reason_not_to_arm(message)
            if self.reason:
                return
            self._moves.begin()
            self._updated_at = self._now()
            self._run = message["run"]
            self._client.arm()

    def disarm(self, reason: str = "switched off") -> None:
        with self._lock:
            self._client.disarm()
            self._run = None
            self.reason = reason
            if self._wake:
                self._moves.sleep()
            elif self._travel:
                self._moves.stood_still()
            self._travel = None

    def sleep(self) -> None:
        """Halt, and stay armed until the user wakes it."""
        with self._lock:
            self._travel = None
            self._moves.sleep()

    def update(self, obstacle: float = math.inf) -> Motion:
        """Call it at least 10 times a second, with the metres that are free ahead, and drive as it says."""
        with self._lock:
            motion = self._drive(obstacle)
            if self.armed:
                return motion
            self._travel = None  # the lock does not hold off a disarm from this thread, as by a signal handler
            return HALT

    def _reason_not_to_arm(self, message: Message) -> str | None:
        if message["state"] != "ok":
            return message["reason"] or message["state"]
        if self._wake:
            return None if message.get("prompts") else "the service is too old for sure choices; upgrade it"
        return None if message["commands"] else "this model gives no commands"

    def _drive(self, obstacle: float) -> Motion:
        now = self._now()
        message = self._client.latest()
        seconds = now - self._updated_at
        self._updated_at = now
        if not self.armed:
            return HALT
        restarted = message["run"] != self._run
        if message["state"] != "ok" or restarted or seconds > TTL:
            self.disarm(message["reason"] or ("the service restarted" if restarted else "the program was held up"))
            return HALT
        if trip := self._moves.next_trip():
            self._travel = Travel(trip, self._limits)
        if not (travel := self._travel):
            return HALT
        motion = travel.advance(seconds, obstacle)
        if not travel.move:
            self._travel = None
            self._moves.stood_still()
        return motion
