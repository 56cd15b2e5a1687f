from contextlib import closing

import numpy as np
import pytest

from bci_online.lsl.markers import MarkerSource
from tests.helpers import plain_outlet, wait_for


@pytest.mark.parametrize(
    ("kind", "labels", "channel", "rows"),
    [
        ("Markers", ["MarkerTime", "MarkerValue"], None, [[9, 1], [10, 2]]),
        ("EEG", ["C3", "Trigger"], None, [[7, 0], [8, 1], [6, 1], [5, 0], [4, 2]]),
        ("EEG", ["C3", "Box"], "Box", [[7, 0], [8, 1], [6, 1], [5, 0], [4, 2]]),
    ],
)
def test_live_cues_in_a_stream_with_a_rate_or_inside_the_eeg(name, kind, labels, channel, rows):
    outlet, heard = plain_outlet(name, 2, 100, kind=kind, labels=labels), []
    with closing(MarkerSource(name, channel=channel)) as source:
        wait_for(lambda: source.pull() or source.connection)
        outlet.push_chunk(np.array(rows, np.float32))
        wait_for(lambda: heard.extend(source.pull()) or len(heard) > 1)
    assert [marker for _, marker in heard] == ["1", "2"]


def test_an_eeg_stream_without_cues_is_explained(name):
    _outlet, said = plain_outlet(name, 2, labels=["C3", "Box"]), []
    with closing(MarkerSource(name, said.append)) as source:
        wait_for(lambda: source.pull() or said)
    assert "--marker-channel one of C3, Box" in said[0]
