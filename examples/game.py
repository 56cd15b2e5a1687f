"""A runner in the terminal: `hand` jumps a hurdle, `foot` slides under a bar.

python examples/game.py [ADDRESS] [OBSTACLES] [SECONDS_EACH]
"""

import random
import sys
import time

from bci_online import Client

OBSTACLES = {"hand": "|", "foot": "="}
TRACK = 40


def play(client, count, seconds):
    score = 0
    for needed in random.choices(list(OBSTACLES), k=count):
        answer, end = None, time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            answer = client.next_command(timeout=0.05) or answer  # each command comes once
            state = client.latest()["state"]
            track = "o" + "_" * round(TRACK * left / seconds) + OBSTACLES[needed]
            print(f"\r{track:{TRACK + 3}} imagine {needed}: {answer or ('...' if state == 'ok' else state):12}", end="")
        score += answer == needed
        print("cleared" if answer == needed else "missed")
    print(f"Score: {score} of {count}")


def main(address="tcp://127.0.0.1:5555", count=10, seconds=8):
    with Client(address) as client:
        play(client, int(count), float(seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
