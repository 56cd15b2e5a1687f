"""Commands as lines on a serial port, for an Arduino or a motor controller."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bci_online import extras
from bci_online.client import Client
from bci_online.errors import InputError
from bci_online.protocol import REST

_LINE_SECONDS, _RETRY_SECONDS = 0.05, 0.5
_LONGEST_LINE = 64


class SerialBridge:
    """It starts disarmed, and disarms when the service restarts or the port was lost."""

    def __init__(self, client: Client, port: str, baud: int, say: Callable[[str], None]) -> None:
        self._serial = extras.load("serial", "bridges")
        self._client = client
        self._port = port
        self._baud = baud
        self._say = say
        self._run = ""
        self._heard = b""
        self._told_of: str | None = None
        client.disarm()

    def switch(self, armed: bool | None = None, why: str = "") -> None:
        """None toggles."""
        armed = not self._client.armed if armed is None else armed
        if armed != self._client.armed:
            self._client.arm() if armed else self._client.disarm()
            self._say("Armed." if armed else f"Disarmed{why}.")

    def run(self, stop: threading.Event) -> None:
        try:
            line = self._open()
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot open {self._port}: {error}. Check --port, and that no program has it.") from error
        self._say(f"Writing to {self._port}. Disarmed: Enter, or a line `arm` from the device, arms it.")
        while line:
            try:
                with line:
                    self._pass_on(line, stop)
                return
            except Exception:  # pyserial lets the system's own errors through, which differ from one to the next
                self.switch(False, ": the port was lost")
                self._say(f"Lost {self._port}. Waiting for it.")
                line = self._reopen(stop)

    def _open(self) -> Any:
        return self._serial.Serial(self._port, self._baud, timeout=0, write_timeout=0.2, exclusive=True)

    def _reopen(self, stop: threading.Event) -> Any:
        while not stop.wait(_RETRY_SECONDS):
            with suppress(OSError):
                line = self._open()
                self._heard = b""
                self.switch(False)
                self._say(f"{self._port} is back.")
                return line
        return None

    def _pass_on(self, line: Any, stop: threading.Event) -> None:
        while not stop.wait(_LINE_SECONDS):
            *orders, self._heard = (self._heard[-_LONGEST_LINE:] + line.read(4096)).replace(b"\r", b"\n").split(b"\n")
            for order in (text.strip().lower() for text in orders):
                if order in (b"arm", b"disarm"):
                    self.switch(order == b"arm")
            if line.out_waiting:  # the device is not reading, and must not find old commands when it does
                line.reset_output_buffer()
            line.write(" ".join(self._command().split()).encode() + b"\n")
        line.write(REST.encode() + b"\n")

    def _command(self) -> str:
        message = self._client.latest()
        restarted = self._run not in ("", message["run"])
        self._run = message["run"]
        if message["state"] == "ok" and not message["commands"] and self._told_of != self._run:
            self._told_of = self._run
            self._say("This model gives no commands. Calibrate again.")
        if restarted:
            self.switch(False, ": the service restarted")
        return REST if restarted else message["command"]
