"""The smallest game: it names a command, and you have some seconds to give it. `bci-online play` has real ones.

python examples/game.py [ADDRESS] [ROUNDS] [SECONDS_EACH] [SECONDS_OF_REST]

Without a headset, run `bci-online demo --serve` first: its simulated user follows the game's prompts.
"""

import contextlib
import random
import sys
import time

from bci_online import Client, Prompter


def main(address="tcp://127.0.0.1:5555", rounds=10, seconds=8, rest=3):
    print(f"Waiting for a good signal from {address}.", file=sys.stderr)
    with Client(address) as client:
        while (message := client.latest())["state"] != "ok":
            time.sleep(0.1)
        if not message["commands"]:
            sys.exit("This model gives no commands. Calibrate again.")
        with Prompter(message["stream"], message["commands"]) as prompter:
            prompter.wait_for_listener(3)
            score = 0
            for wanted in random.choices(message["commands"], k=int(rounds)):
                time.sleep(float(rest))
                score += play_round(client, prompter, wanted, float(seconds))
        print(f"Score: {score} of {rounds}")


def play_round(client, prompter, wanted, seconds):
    client.next_command()  # one that came during the rest does not count
    print(f"imagine {wanted}: ", end="", flush=True)
    prompter.ask(wanted)
    hit = client.next_command(timeout=seconds) == wanted  # each command comes once
    prompter.ask(None)
    print("cleared" if hit else "missed")
    return hit


if __name__ == "__main__":
    if {"-h", "--help"} & set(sys.argv):
        print(__doc__)
        sys.exit()
    with contextlib.suppress(KeyboardInterrupt):
        main(*sys.argv[1:])
