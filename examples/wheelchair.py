"""A simulated chair: `hand` turns, `foot` drives. It starts disarmed; Enter arms and disarms it.

python examples/wheelchair.py [ADDRESS]

Read docs/safety.md before you connect anything that moves. A real chair must stop by itself when
`drive` is no longer called, because this program can freeze too.
"""

import sys
import threading
import time
from typing import Protocol

from bci_online import Client

MOVES = {"foot": (0.3, 0.0), "hand": (0.0, 0.4)}  # metres and radians a second


class Chair(Protocol):
    def drive(self, speed: float, turn: float) -> None: ...

    def halt(self) -> None: ...


class SimulatedChair:
    doing = None

    def drive(self, speed, turn):
        self._report(f"driving at {speed} m/s, turning at {turn} rad/s")

    def halt(self):
        self._report("halted")

    def _report(self, doing):
        if doing != self.doing:
            print(doing, flush=True)
        self.doing = doing


def control(client: Client, chair: Chair, finished: threading.Event) -> None:
    try:
        while not finished.is_set():
            message = client.latest()  # never older than its ttl
            if message["state"] == "ok" and message["command"] in MOVES:
                chair.drive(*MOVES[message["command"]])
            else:
                chair.halt()
            time.sleep(0.02)
    finally:
        chair.halt()


def switch(client: Client, finished: threading.Event) -> None:
    for _ in sys.stdin:
        client.disarm() if client.armed else client.arm()
        print("armed" if client.armed else "disarmed", flush=True)
    finished.set()  # with no switch, nobody could disarm it


if __name__ == "__main__":
    with Client(*sys.argv[1:2], armed=False) as client:
        print("disarmed; press Enter to arm", flush=True)
        finished = threading.Event()
        threading.Thread(target=switch, args=(client, finished), daemon=True).start()
        control(client, SimulatedChair(), finished)
