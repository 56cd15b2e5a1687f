"""Commands that pass only while their user is awake, and now and then proves it. It needs no NumPy."""

import math
from collections.abc import Callable
from typing import Literal

from bci_online import clock
from bci_online.apps.chooser import Chooser
from bci_online.apps.controls import Controls
from bci_online.protocol import REST, Message

WAKE_UP = "wake up"
CHECK_EVERY_SECONDS = 120.0  # a check takes some ten seconds, in which nothing can be played
CHECK_SECONDS = 45.0  # after which an unanswered check has become sleep
_CHECK_HEAD_START = 0.1  # the chance of passing with nobody there, which buys only one more spell
_SETTLING_SECONDS = 1.5  # after waking, in which the last prompt's imagery may still give a command


class Wakefulness:
    """Stands in for a `Client`, and reads as `rest` unless `state` is `awake`. It begins asleep.

    Call `update` ten times a second or more, and show `chooser` while there is one. False commands cannot keep it
    awake: after `check_every` seconds only a sure choice can. Arming is the client's, and is never done here.
    """

    def __init__(
        self,
        client: Controls,
        *,
        check_every: float = CHECK_EVERY_SECONDS,
        now: Callable[[], float] = clock.now,
        seed: int | None = None,
    ) -> None:
        self._client = client
        self._check_every = check_every
        self._now = now
        self._wake_up = Chooser(client, [WAKE_UP], now=now, seed=seed)
        self._since = now()
        self._run = ""
        self._too_early = math.inf  # the last `command_id` that does not pass
        self.state: Literal["asleep", "awake", "checking"] = "asleep"

    @property
    def chooser(self) -> Chooser | None:
        return None if self.state == "awake" else self._wake_up

    def update(self) -> None:
        message = self._client.latest()
        seconds = self._now() - self._since
        if self.state != "asleep" and message["run"] != self._run:
            self.sleep()
        elif self.state == "awake":
            if seconds > self._check_every:
                self._enter("checking", _CHECK_HEAD_START)
            elif seconds > _SETTLING_SECONDS:
                self._too_early = min(self._too_early, message["command_id"])
        elif self._wake_up.update() is not None:
            self._run = message["run"]
            self._enter("awake")
        elif self.state == "checking" and seconds > CHECK_SECONDS:
            self.state = "asleep"  # the stakes stay, so that a slow answer still counts

    def sleep(self) -> None:
        self._enter("asleep")

    def latest(self) -> Message:
        message = self._client.latest()
        return message if self._passes(message) else message | {"command": REST}

    def next_command(self) -> str | None:
        passes = self._passes(self._client.latest())
        command = self._client.next_command() if passes else None
        return command if self._passes(self._client.latest()) else None

    def arm(self) -> None:
        self._client.arm()

    def disarm(self) -> None:
        self._client.disarm()

    def _passes(self, message: Message) -> bool:
        is_due_a_check = self._now() - self._since > self._check_every  # even if `update` is no longer called
        return message["run"] == self._run and message["command_id"] > self._too_early and not is_due_a_check

    def _enter(self, state: Literal["asleep", "awake", "checking"], head_start: float = 0.0) -> None:
        self._too_early = math.inf
        self.state = state
        self._since = self._now()
        self._wake_up.with_odds(head_start=head_start)
