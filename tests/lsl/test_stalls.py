import numpy as np
import pytest

from bci_online.lsl.stalls import HiddenStalls


def stamps_seen(pulls):
    """`pulls` gives, for each tenth of a second at which the inlet is polled, the stamps that have come."""
    stalls = HiddenStalls()
    parts = [stalls.reveal(np.zeros((len(s), 1)), np.array(s, float), 50 + tick / 10)[1] for tick, s in pulls]
    return np.concatenate(parts)


BEFORE, SILENCE = [(tick, [tick / 10]) for tick in range(10)], [(tick, []) for tick in range(10, 40)]


def test_a_stall_that_the_stamps_hide_becomes_a_gap():
    seen = stamps_seen([*BEFORE, *SILENCE, *((tick, [tick / 10 - 3]) for tick in range(40, 50))])
    assert seen == pytest.approx([tick / 10 for tick in (*range(10), *range(40, 50))])


@pytest.mark.parametrize("polled", [SILENCE, []], ids=["late", "our own pause"])
def test_samples_that_catch_up_keep_their_stamps(polled):
    burst = [(40, np.arange(10, 20) / 10), (41, np.arange(20, 42) / 10)]
    seen = stamps_seen([*BEFORE, *polled, *burst, *((tick, [tick / 10]) for tick in range(42, 50))])
    assert seen == pytest.approx(np.arange(50) / 10)
