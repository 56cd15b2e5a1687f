"""Commands as key presses, for any game that is played from the keyboard."""

import sys
import threading
from collections.abc import Callable, Mapping
from typing import Any

from bci_online import extras
from bci_online.apps.controls import Controls
from bci_online.errors import InputError, listing

_TICK_SECONDS, _TAP_SECONDS = 0.01, 0.08  # games that poll the keyboard miss a shorter tap


class KeyBridge:
    """`keys` maps each command to a character, or to a name such as `space` or `left`."""

    def __init__(self, keys: Mapping[str, str], say: Callable[[str], None], *, tap: bool) -> None:
        try:
            keyboard = extras.load("pynput.keyboard", "bridges")
        except ImportError as error:
            raise InputError("There is no screen to send keys to. Run this in a desktop session, under X11.") from error
        self._keys = {command: _key(keyboard, name) for command, name in keys.items()}
        self._keyboard = keyboard.Controller()
        self._say = say
        self._tap = tap
        self._held: Any = None
        self._checked: list[str] | None = None

    def run(self, client: Controls, stop: threading.Event) -> None:
        try:
            while not stop.wait(_TICK_SECONDS):
                message = client.latest()
                if message["state"] == "ok":
                    self._check(message["commands"])
                self._hold(self._keys.get((client.next_command() or "") if self._tap else message["command"]))
                if self._tap and self._held:
                    stop.wait(_TAP_SECONDS)
                    self._hold(None)
        finally:
            self._hold(None)

    def _hold(self, key: Any) -> None:
        if key == self._held:
            return
        if self._held:
            self._keyboard.release(self._held)
        self._held = key
        if key:
            self._keyboard.press(key)

    def _check(self, commands: list[str]) -> None:
        if commands != self._checked and (unknown := [name for name in self._keys if name not in commands]):
            given = f"It gives {listing(commands)}; change --map." if commands else "It gives none; calibrate again."
            self._say(f"The model has no command {listing(unknown)}. {given}")
        self._checked = commands


def _key(keyboard: Any, name: str) -> Any:
    if len(name) == 1:
        # Under X11 a character is sent as a synthetic event, which a game that polls the keyboard never sees.
        return keyboard.KeyCode.from_vk(ord(name)) if sys.platform == "linux" and name.isascii() else name
    if name.lower() not in keyboard.Key.__members__:
        raise InputError(f"There is no key {name}. Give one character, or a name like space, enter, left or shift.")
    return keyboard.Key[name.lower()]
