import click

from bci_online import gui
from bci_online.cli import options
from bci_online.cli.output import stop_on_signals
from bci_online.errors import InputError


@click.command("demo")
@click.option("--gui", "windowed", is_flag=True, help="Then watch it run the race in a window, in real time.")
@click.option(
    "--trials", type=click.IntRange(1, 100), help="Trials of each class to stream. [default: 6; 2 with --gui]"
)
@click.option("--speed", type=options.POSITIVE, help="Times real time. [default: 4; 1 with --gui]")
@click.option("--seed", type=click.IntRange(0), default=0, help="Which simulated person.")
def command(windowed: bool, trials: int | None, speed: float | None, seed: int) -> None:
    """Calibrate a simulated user and decode it over real LSL and ZeroMQ, on this machine alone.

    \b
    Example:
      bci-online demo
    """
    if windowed and (obstacle := gui.obstacle()):
        raise InputError(f"{obstacle}. Leave out --gui to watch in the terminal.")
    from bci_online.cli.demo_pipeline import demonstrate

    usual_trials, usual_speed = (2, 1.0) if windowed else (6, 4.0)
    demonstrate(seed, trials or usual_trials, speed or usual_speed, stop_on_signals(), windowed=windowed)
