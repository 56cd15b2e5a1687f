"""The feedback sees the gaps that the service sees."""

from contextlib import closing, contextmanager

import numpy as np

from bci_online.coaching.screens import Screen
from tests.helpers import CHANNELS, RATE, Sender, coached, person, plain_outlet


def watching(coach):
    while True:
        yield Screen("text", message=coach.feedback.message)


@contextmanager
def fed(name, model, **sending):
    """A coach who has three seconds of EEG when the model is put to use, and the sender."""
    samples = person(session=1).record(10).load().samples.astype(np.float32)
    outlet = plain_outlet(name, len(CHANNELS), labels=CHANNELS, unit="microvolts", speed=4)
    with Sender(outlet, samples, **sending) as sender, closing(coached(name, watching)) as coach:
        coach.until(lambda screen: coach.eeg.scope and coach.eeg.scope.latest().shape[1] > 3 * RATE)
        coach.feedback.use(model, coach.eeg.scope)
        yield coach, sender


def test_a_model_takes_over_without_a_gap_and_a_stall_ends_its_command(name, model):
    with fed(name, model) as (coach, sender):
        assert coach.feedback.message["state"] == "ok"
        coach.until(lambda screen: screen.message["command"] != "rest")
        sender.flowing.clear()
        silent = coach.until(lambda screen: screen.alert and screen.message["state"] == "no_signal").message
        sender.flowing.set()
        assert coach.until(lambda screen: screen.message["state"] == "ok").message["sample"] > silent["sample"] + 380
        again = coach.until(lambda screen: screen.message["command"] != "rest").message
        assert again["command_id"] == silent["command_id"] + 1


def test_lost_samples_are_seen(name, model):
    gap = [0.0]
    with fed(name, model, stamps=lambda times: times + gap[0]) as (coach, _):
        gap[0] = 0.3
        assert "lost" in coach.until(lambda screen: screen.message["state"] == "bad_signal").message["reason"]
