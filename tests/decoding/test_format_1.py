import numpy as np

from bci_online.decoding.commands import Commands
from bci_online.decoding.format_1 import Format1Evidence
from bci_online.decoding.model import Format1Rule

RULE = Format1Rule(1.0, np.ones(2), np.zeros(2), 1.0, 10.0, threshold=1.5, evidence_seconds=0.25, caution=1.0)


def commands(lead, hops, activity=9.0, novelty=0.5):
    evidence, logic = Format1Evidence(RULE, 1 / 16), Commands(Format1Evidence.release, 1 / 16)
    return [logic.update(evidence.update(None, [[lead, 0.0, activity, activity]], [novelty])) for _ in range(hops)]


def test_evidence_has_to_build_up():
    given = commands(2.0, 16)
    assert given[:6] == [None] * 6
    assert given[-1] == 0


def test_a_clear_class_is_no_command_at_rest_or_when_unlike_anything_seen():
    assert set(commands(9.0, 50, activity=-1.0)) == {None}
    assert set(commands(9.0, 50, novelty=3.0)) == {None}
