"""Steering a chair. It starts disarmed; Enter arms and disarms it. Its user wakes it, and picks each move.

python examples/wheelchair.py [ADDRESS]

Replace `PrintedChair` with your motors and your range sensor, after reading docs/safety.md. A real chair must stop
by itself when `drive` is no longer called, because this program can freeze too.
"""

import math
import queue
import sys
import threading
import time

from bci_online import Client, Steering


class PrintedChair:
    def free_ahead(self):
        """In metres."""
        return math.inf

    def drive(self, speed, turn):
        """In metres and radians a second."""


def describe(steering):
    """A real display shows a picture for each prompt, and keeps each option in its place."""
    if not steering.armed:
        return f"halted and disarmed ({steering.reason}); press Enter to arm"
    if not steering.chooser:
        return f"moving: {steering.move}"
    prompts = (f"{option}: {prompt}" for option, prompt in (steering.chooser.asked or {}).items())
    return "  ".join(["asleep" if steering.dozing else "awake", *prompts])


def control(steering, chair, lines):
    shown = None
    try:
        while True:
            if not lines.empty():
                if not lines.get():  # with no switch, nobody could disarm it
                    return
                steering.disarm() if steering.armed else steering.arm()
            chair.drive(*steering.update(chair.free_ahead()))
            if (text := describe(steering)) != shown:
                print(shown := text, flush=True)
            time.sleep(0.02)
    finally:
        chair.drive(0, 0)


def read_switch(lines):
    for line in sys.stdin:
        lines.put(line)
    lines.put("")


if __name__ == "__main__":
    lines = queue.Queue()
    threading.Thread(target=read_switch, args=[lines], daemon=True).start()
    with Client(*sys.argv[1:2]) as client:
        control(Steering(client, wake=True), PrintedChair(), lines)
