"""Setting up a Cyton, with the commands of OpenBCI's Cyton SDK."""

from collections.abc import Callable, Iterator

from bci_online.errors import InputError

GAINS = (1, 2, 4, 6, 8, 12, 24)
"""In the order of their codes. The last is what every session begins with."""
_PINS = "12345678QWERTYUI"
_OWN_PINS = 8  # the others are the Daisy's


def set_up(ask: Callable[[str], str], pins: int, gain: int | None) -> Iterator[str]:
    """`ask` sends a command and gives the board's reply. Yields notes for the user."""
    if pins == _OWN_PINS:
        if "daisy removed" in ask("c"):  # or else its pins would come in turn with the board's own
            yield "This Cyton carries a Daisy, whose pins 9 to 16 are left out. Choose cyton-daisy to use them."
    elif "no daisy" in ask("C"):
        raise InputError("This Cyton has no Daisy that answers. Press the Daisy onto its pins, or choose cyton.")
    if gain is None:
        return
    # Each pin is on, has this gain and its normal input, and is joined to BIAS and SRB2 but not SRB1, as by default.
    # BrainFlow reads these commands too, and scales by the new gain.
    reply = ask("".join(f"x{pin}0{GAINS.index(gain)}0110X" for pin in _PINS[:pins]))
    if "Failure" in reply:
        raise InputError(f"The Cyton refused a gain of {gain}. Bring it nearer to its dongle, and try again.")
    if reply.count("Success") < pins:
        yield f"The Cyton did not confirm a gain of {gain}, so its microvolts may be wrong. Is its firmware before 2?"
