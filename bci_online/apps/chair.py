"""Driving a chair through the flat, with a guide that says which command would help."""

from typing import Any

from bci_online.apps import flat
from bci_online.apps.controls import Controls
from bci_online.apps.game import Game
from bci_online.apps.steering import HALT, Move, Steering
from bci_online.protocol import REST

_ANSWER_SECONDS = 2.5  # an offer that ends sooner than this is not worth trying for
_TRY_SECONDS, _BREATHER_SECONDS = 5.0, 2.5
_PAR_SECONDS_A_MOVE = {1: 16.0, 2: 12.0}


class Chair(Game):
    """It is armed when the game begins. After a fault, the player has to arm it again."""

    title = "chair"

    def __init__(self, controls: Controls, **steering: Any) -> None:
        super().__init__(controls)
        self.steering = Steering(controls, now=lambda: self.seconds, **steering)
        self.pose = flat.START
        self.trail = [flat.START]
        self.metres = 0.0
        self.collisions = 0
        self.wanted: Move | None = None
        """The next move on the shortest way."""
        self._motion = HALT
        self._trying_since = 0.0

    @property
    def par(self) -> float:
        return len(self._route(flat.START)) * _PAR_SECONDS_A_MOVE.get(len(self.commands), 10.0)

    def proceed(self) -> None:
        self.steering.arm()

    def _begin(self) -> None:
        self.pose = flat.START
        self.trail = [flat.START]
        self.wanted = None
        self.steering.disarm()
        self.steering.arm()

    def _stand_still(self) -> None:
        self._motion = HALT
        if self.steering.armed:
            self.steering.disarm(self.paused or "arrived")

    def _play(self, seconds: float) -> None:
        moved = self.pose.turned(self._motion.turn * seconds).ahead(self._motion.speed * seconds)
        if self._motion.speed and flat.touches(moved):
            self.collisions += 1
            self.steering.disarm("the chair hit something")
        else:
            self.pose = moved
            self.metres = self.metres + self._motion.speed * seconds
        obstacle = flat.free_ahead(self.pose) if self.steering.move in (None, "forward") else 0.0
        self._motion = self.steering.update(obstacle)
        if self.steering.move or not self.steering.armed:
            self.asked = REST
            self.wanted = None
            return
        if not self.wanted:
            self.trail.append(self.pose)
            self.finished = flat.has_arrived(self.pose)
            self.wanted = next(iter(self._route(self.pose)), None)
            self._trying_since = self.seconds
        self._guide()

    def _route(self, pose: flat.Pose) -> tuple[Move, ...]:
        return flat.route(flat.Pose(*(round(value, 3) for value in pose)), self.steering.step, self.steering.margin)

    def _guide(self) -> None:
        """Imagery cannot be held, so a try that has failed is followed by a breather."""
        steering = self.steering
        command = next((name for name, move in steering.offer.items() if move == self.wanted), REST)
        always_offered = self.wanted == "forward" and len(self.commands) > 1
        if command == REST or (not always_offered and steering.offer_seconds < _ANSWER_SECONDS):
            self.asked = REST
            self._trying_since = self.seconds
        else:
            trying = (self.seconds - self._trying_since) % (_TRY_SECONDS + _BREATHER_SECONDS) < _TRY_SECONDS
            self.asked = command if trying else REST
