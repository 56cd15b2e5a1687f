"""Where a game's commands come from: the service, through `Client`, or the keyboard."""

from collections.abc import Sequence
from typing import Protocol

from bci_online import protocol
from bci_online.protocol import Message

_SURE = 9.0  # log-likelihood of a key that was pressed, over the others


class Controls(Protocol):
    """The part of `Client` that a game or a chair needs."""

    def latest(self) -> Message: ...

    def next_command(self) -> str | None: ...

    def arm(self) -> None: ...

    def disarm(self) -> None: ...


class Keyboard:
    """Stands in for a user who never misses, to learn a game with."""

    def __init__(self, commands: Sequence[str]) -> None:
        self._message = protocol.blank("keyboard") | {"state": "ok", "commands": list(commands)}
        self._message["prompts"] = [*commands, protocol.REST]
        self._message["likelihoods"] = dict.fromkeys(self._message["prompts"], 0.0)
        self._pressed: str | None = None
        self._armed = True

    def press(self, number: int) -> None:
        """From 0, in the order of the commands and then rest. It stays the likeliest until the next key."""
        prompts = self._message["prompts"]
        if self._armed and 0 <= number < len(prompts):
            self._pressed = None if prompts[number] == protocol.REST else prompts[number]
            self._message["likelihoods"] = {name: _SURE * (name == prompts[number]) for name in prompts}

    def latest(self) -> Message:
        self._message["seq"] += 1
        return self._message

    def next_command(self) -> str | None:
        pressed = self._pressed
        self._pressed = None
        return pressed

    def arm(self) -> None:
        self._armed = True

    def disarm(self) -> None:
        self._armed = False
        self._pressed = None
