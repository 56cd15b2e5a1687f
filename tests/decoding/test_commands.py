from itertools import pairwise

import numpy as np

from bci_online import Decoder
from bci_online.decoding.commands import Commands
from bci_online.decoding.model import CommandRule
from tests.helpers import RATE, person

RULE = CommandRule(1.0, np.ones(2), np.zeros(2), 1.0, 10.0, threshold=1.5, evidence_seconds=0.25, caution=1.0)


def feed(logic, lead, hops, activity=9.0, novelty=0.5):
    return [logic.update([lead, 0.0], [activity, activity], novelty) for _ in range(hops)]


def test_evidence_has_to_build_up():
    given = feed(Commands(RULE, 1 / 16), 2.0, 16)
    assert given[:6] == [None] * 6
    assert given[-1] == 0


def test_what_holds_a_command_does_not_start_one():
    logic = Commands(RULE, 1 / 16)
    assert set(feed(logic, 1.0, 32)) == {None}
    feed(logic, 3.0, 16)
    assert set(feed(logic, 1.0, 32)) == {0}


def test_a_second_passes_between_commands():
    logic = Commands(RULE, 1 / 16)
    feed(logic, 5.0, 16)
    given = feed(logic, -5.0, 32)
    assert given.count(None) >= 16
    assert given[-1] == 1


def test_a_clear_class_is_no_command_at_rest_or_when_unlike_anything_seen():
    assert set(feed(Commands(RULE, 1 / 16), 9.0, 50, activity=-1.0)) == {None}
    assert set(feed(Commands(RULE, 1 / 16), 9.0, 50, novelty=3.0)) == {None}


def test_a_command_cannot_stick():
    given = feed(Commands(RULE, 1 / 16), 9.0, 16 * 60, activity=5.0)
    assert given[16 * 8] == 0
    assert set(given[16 * 30 :]) == {None}


def test_commands_follow_cues_and_are_numbered(model, later_run):
    messages = Decoder(model).push(*later_run.load())
    begun = [now for before, now in pairwise(messages) if now["command_id"] != before["command_id"]]
    assert begun == [now for before, now in pairwise(messages) if before["command"] == "rest" != now["command"]]
    assert [m["command_id"] for m in begun] == list(range(1, len(begun) + 1))
    cued = [[e.marker for e in later_run.events if 0 < m["sample"] - e.sample < 5 * RATE] for m in begun]
    assert cued == [[m["command"]] for m in begun]
    assert len(begun) >= 6


def test_caution_trades_commands_away(model, later_run):
    held = [sum(m["command"] != "rest" for m in Decoder(model, caution=c).push(*later_run.load())) for c in (0.5, 1, 2)]
    assert held[0] > held[1] > held[2]


def test_minutes_of_rest_give_hardly_a_command_with_eyes_open_or_closed(model):
    samples = person(session=4).take(6 * 60 * 160)
    alpha = 40 * np.sin(2 * np.pi * 10 * np.arange(3 * 60 * 160) / RATE)
    samples[:, -len(alpha) :] += np.array([0.05, 0.1, 0.1, 0.2, 0.3, 0.2, 0.5, 1])[:, None] * alpha
    messages = Decoder(model).push(samples)
    assert messages[-1]["command_id"] <= 6
    assert {m["state"] for m in messages[40:]} == {"ok"}
