"""What a headset's wearer is told, on a simulated clock."""

import numpy as np

from bci_online.sources.trouble import LOSING, Trouble


def told(trouble, lost, seconds=30):
    """What is shown at the end of each second."""
    shown = []
    for second in range(seconds):
        numbers = np.setdiff1d(np.arange(250) + 250 * second, lost)
        trouble.send(numbers / 250, second)
        shown.append(trouble.worst(second))
    return shown


def test_a_loss_is_shown_for_a_while_and_the_odd_packet_is_not():
    assert told(Trouble(250), range(500, 550)) == [None] * 2 + [LOSING] * 10 + [None] * 18
    assert set(told(Trouble(250), range(100, 7500, 1000))) == {None}
    assert LOSING in told(Trouble(250), range(100, 7500, 250))


def test_a_note_waits_for_the_eeg():
    trouble = Trouble(250)
    trouble.note("A Daisy.")
    assert trouble.worst(-60) is None
    assert told(trouble, []) == ["A Daisy."] * 10 + [None] * 20


def test_an_outage_comes_first_and_is_no_loss_of_packets():
    trouble = Trouble(250)
    told(trouble, [], 2)
    trouble.lasting = "The timer."
    trouble.lose_board("Gone.")
    assert trouble.worst(3) == "Gone."
    trouble.outage = trouble.lasting = None
    trouble.send(9 + np.arange(250) / 250, 10)
    assert trouble.worst(10) is None
