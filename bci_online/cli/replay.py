from collections.abc import Sequence
from pathlib import Path

import click

from bci_online import names
from bci_online.cli import options
from bci_online.cli.output import say, stop_on_signals
from bci_online.recordings.options import ReadOptions

_FAULTS = "dropout stall nan jitter clock flat railed missing noisy floating bridged faint"


@click.command("replay")
@click.argument("files", nargs=-1, required=True, type=options.PATH)
@click.option("--name", default="bci-online-replay", help="The EEG stream's name. Markers go out as NAME-markers.")
@click.option("--speed", type=options.POSITIVE, default=1.0, help="Times real time.")
@click.option("--loop", is_flag=True, help="Start again at the end.")
@click.option("--wait", type=options.NOT_NEGATIVE, default=10.0, help="Seconds to wait for a first reader.")
@click.option(
    "--fault",
    "faults",
    type=click.Choice(_FAULTS.split()),
    multiple=True,
    help="Misbehave as real amplifiers do. Repeat it.",
)
@click.option("--fault-every", type=options.POSITIVE, default=20.0, help="Seconds of EEG between faults.")
@click.option("--fault-channel", metavar="NAME", help="The electrode that fails. [default: the first]")
@options.file_reading
def command(
    files: Sequence[Path],
    name: str,
    speed: float,
    loop: bool,
    wait: float,
    faults: Sequence[str],
    fault_every: float,
    fault_channel: str | None,
    reading: ReadOptions,
) -> None:
    """Play recordings over LSL, as a fake amplifier.

    \b
    Example:
      bci-online replay run3.edf --loop --fault dropout
    """
    stop = stop_on_signals()

    from bci_online.sources.faults import Faults
    from bci_online.sources.replay import Replay

    recordings = options.read_all(files, reading)
    (row,) = names.find([fault_channel], recordings[0].channels, recordings[0].name) if fault_channel else [0]
    replay = Replay(recordings, name, speed)
    options.say_notes(recordings)
    first, seconds = (recordings[0], sum(recording.n_samples / recording.sample_rate for recording in recordings))
    say(f"Stream {name}: {len(first.channels)} channels at {first.sample_rate:g} Hz, {seconds:.0f} s. Ctrl-C stops.")
    if wait:
        say(f"Waiting up to {wait:g} s for a reader.")
        replay.wait_for_reader(wait, stop)
    say("Playing.")
    replay.play(stop, loop=loop, faults=Faults(faults, fault_every, row))
