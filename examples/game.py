"""The smallest game: it names a command, and you have some seconds to give it. `bci-online play` has real ones.

python examples/game.py [ADDRESS] [ROUNDS] [SECONDS_EACH]
"""

import contextlib
import random
import sys
import time

from bci_online import Client


def main(address="tcp://127.0.0.1:5555", rounds=10, seconds=8):
    with Client(address) as client:
        while (message := client.latest())["state"] != "ok":
            time.sleep(0.1)
        if not message["commands"]:
            sys.exit("This model gives no commands. Calibrate again.")
        score = 0
        for wanted in random.choices(message["commands"], k=int(rounds)):
            print(f"imagine {wanted}: ", end="", flush=True)
            hit = client.next_command(timeout=float(seconds)) == wanted  # each command comes once
            print("cleared" if hit else "missed")
            score += hit
        print(f"Score: {score} of {rounds}")


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main(*sys.argv[1:])
