import pytest

from bci_online import read
from bci_online.lsl.recorder import Recorder
from bci_online.training.cues import resolve_cues
from tests.helpers import RATE

GAME = [(2, "hand"), (3, "hand"), (8, "rest"), (10, "foot"), (11, "rest"), (14, "foot"), (17, "hand"), (20, "rest")]


@pytest.fixture
def recorded(later_run, tmp_path):
    def record(cues, **header):
        recorder = Recorder(tmp_path / "game.xdf", overwrite=False, trial_seconds=4, **header)
        recorder.describe(later_run.channels, RATE)
        recorder.eeg(later_run.blocks())
        for time, marker in cues:
            recorder.marker(marker, time)
        recorder.close()
        return read(recorder.path)

    return record


def spans(recording):
    cues = resolve_cues([recording], None, (), None)
    return [(cues.classes[trial.label], trial.start / RATE, trial.end / RATE) for trial in cues.trials(recording)]


@pytest.mark.parametrize("classes", [None, {"hand": "hand", "foot": "foot"}])
def test_a_prompt_lasts_until_the_next_and_short_or_unended_ones_are_left_out(recorded, classes):
    recording = recorded([*GAME, (25, "foot")], classes=classes, until_rest=True)
    assert spans(recording) == [("hand", 2, 8), ("foot", 14, 17), ("hand", 17, 20)]
    rest = resolve_cues([recording], None, (), None).marked_rest(recording)
    assert [(start / RATE, stop / RATE) for start, stop in rest] == [(8, 10), (11, 14), (20, 25)]
    assert any("under 2 s are left out: 1." in note for note in recording.notes)


@pytest.mark.parametrize(("cues", "until_rest"), [(GAME, False), ([(2, "hand"), (12, "hand"), (22, "foot")], True)])
def test_without_the_flag_or_without_any_rest_trials_keep_their_stated_length(recorded, cues, until_rest):
    recording = recorded(cues, classes={"hand": "hand", "foot": "foot"}, until_rest=until_rest)
    assert spans(recording) == [(marker, time, time + 4) for time, marker in cues if marker != "rest"]
