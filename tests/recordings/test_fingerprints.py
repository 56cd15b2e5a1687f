from dataclasses import replace

from bci_online import evaluate
from tests.helpers import CHANNELS, altered, cli, write_xdf


def test_a_score_on_a_training_run_is_pointed_out_whatever_its_name_unit_or_channels(
    model_file, training_run, later_run, tmp_path
):
    copy = altered(training_run, training_run.load().samples * 4 + 9).pick(CHANNELS[:0:-1])
    files = write_xdf(tmp_path / "copy.xdf", copy), write_xdf(tmp_path / "later.xdf", later_run)
    assert "trained on copy.xdf, so" in cli("evaluate", *files, "--model", model_file).err


def test_a_namesake_is_not_taken_for_a_training_run_unless_the_model_knows_only_names(model, later_run):
    older = replace(
        model, calibration={key: value for key, value in model.calibration.items() if key != "fingerprints"}
    )
    assert [evaluate(later_run, model=each)["trained_on"] for each in (model, older)] == [[], ["simulated"]]
