import shutil
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from bci_online.cli import options
from bci_online.cli.output import say, show, stop_on_signals
from bci_online.files import check_target, dated_name, free_name
from bci_online.recordings.options import ReadOptions


@click.command("practice")
@click.option(
    "--model", "model_path", type=options.PATH, required=True, help="Your model. A better one may replace it."
)
@click.option("--stream", metavar="NAME", help="The LSL stream. [default: the only EEG stream]")
@click.option("--block", type=click.IntRange(2, 100), default=5, help="Trials of each class in a block.")
@click.option("--blocks", type=click.IntRange(0), help="Stop after this many. [default: when you say; 2 if unattended]")
@options.showing
@options.stream_reading
def command(
    model_path: Path, stream: str | None, block: int, blocks: int | None, reading: ReadOptions, **showing: Any
) -> None:
    """See how well your model fits today, then practise with feedback while it learns.

    \b
    Example:
      bci-online practice --model me.bcimodel
    """
    stop = stop_on_signals()

    from bci_online import report
    from bci_online.cli.models import onset_markers
    from bci_online.cli.screens import lead
    from bci_online.coaching.acquisition import Acquisition
    from bci_online.coaching.coach import Coach, Script
    from bci_online.coaching.practice import Plan, Practice
    from bci_online.decoding.decoder import Decoder
    from bci_online.decoding.loading import load_model
    from bci_online.decoding.model import Model
    from bci_online.service.loop import amplifier_for
    from bci_online.sources.schedule import Schedule

    model, prefix = load_model(model_path), f"{model_path.stem}.practice-"
    onset_markers(model, ())
    recording = free_name(model_path.with_name(f"{prefix}{datetime.now():%Y-%m-%d-%H%M%S}.xdf"))
    check_target(recording, overwrite=False, eeg=True)
    # The model's own recordings, if they lie beside it, and then earlier days of practice.
    practised = sorted(path for path in model_path.parent.glob("*.xdf") if path.name.startswith(prefix))
    earlier = list(
        dict.fromkeys([*(model_path.parent / Path(name).name for name in model.calibration["files"]), *practised])
    )
    summary: list[str] = []

    def keep(better: Model) -> None:
        old = shutil.copy2(model_path, dated_name(model_path))
        better.save(model_path, overwrite=True)
        report.write(better, model_path.name, report.path_beside(model_path))
        summary.append(f"{model_path} has learned from today. The one before is kept as {old}.")

    def log(kind: str, figures: Any) -> None:
        summary.append(
            f"{kind.capitalize()}: {figures['balanced_accuracy']:.0%} right, {figures['commands']['hits']:.0%} hit."
        )

    def script(coach: Coach) -> Script:
        coach.listen_to(Acquisition(amplifier_for(Decoder(model), stream, reading, say, recording=True)))
        schedule, limit = Schedule(model.classes, block=block), 2 if blocks is None and not coach.attended else blocks
        plan = Plan(schedule=schedule, recording=recording, earlier=earlier, keep=keep, log=log, blocks=limit)
        return Practice(coach, model, plan).script()

    try:
        lead(script, stop, **showing)
    finally:
        show("\n".join([*summary, *[f"The recording is in {recording}."] * recording.exists()]))
