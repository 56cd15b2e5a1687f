"""What `demo` does: every part of the product, in threads of one process."""

import secrets
import threading
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from bci_online.cli.output import bar, progress, show
from bci_online.client import Client, subscribe, unpack
from bci_online.decoding.decoder import Decoder
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.lsl import streams
from bci_online.lsl.amplifier import Amplifier
from bci_online.protocol import REST, Message
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.recording import Event, Recording
from bci_online.service.loop import Service
from bci_online.service.publisher import Publisher
from bci_online.sources.replay import Replay
from bci_online.sources.simulated_user import SimulatedUser
from bci_online.training.calibration import calibrate

_CALIBRATION_TRIALS = 24
_SCORED_FROM_SECONDS = 2.5


def demonstrate(seed: int, trials: int, speed: float, stop: threading.Event, *, windowed: bool) -> None:
    streams.confine_to_loopback()
    streams.library()
    show("1. Calibrating a simulated user.")
    with progress() as update:
        model = calibrate(SimulatedUser(seed).record(_CALIBRATION_TRIALS), progress=update)
    show(f"   {model.calibration['trials']} trials, {model.calibration['accuracy']:.0%} cross-validated accuracy.")
    run = SimulatedUser(seed, session=1).record(trials)
    score = _Score(run)
    with _streaming(model, run, speed, stop) as (address, pool):
        show(f"2. Streaming new EEG at {speed:g}x: LSL -> decoder -> ZeroMQ on {address}.")
        show("   A prediction covers the last 2 s, so it trails the cue. A command also needs evidence against rest.")
        show(f"\n   {'time':>6}  {'cue':5} {'predicted':22} command")
        watching = pool.submit(score.watch, address, stop)
        if windowed:
            from bci_online.gui.monitor import show_monitor

            with Client(address) as client:
                show_monitor(client, None, ReadOptions(), stop, score.caption)
            stop.set()
        while not stop.wait(0.1) and not watching.done():
            pass
        watching.result()
    show(f"\n3. {score.summary()}")
    show("   Simulated EEG shows that the parts work together, not how well a person will do.")
    show("   Next: `bci-online calibrate --help`, or the README.")


@contextmanager
def _streaming(
    model: Model, run: Recording, speed: float, stop: threading.Event
) -> Iterator[tuple[str, ThreadPoolExecutor]]:
    """An amplifier and a service. `stop` is set when the run has been played."""
    name = f"bci-online-demo-{secrets.token_hex(3)}"
    replay, amplifier = (
        Replay([run], name, speed),
        Amplifier(name, ReadOptions(), lambda note: None, model.channels, model.sample_rate),
    )

    def play() -> None:
        try:
            if not replay.wait_for_reader(20, stop) and not stop.is_set():
                raise InputError("LSL cannot find its own stream. Allow this program's local traffic in the firewall.")
            replay.play(stop)
        finally:
            stop.set()

    with closing(amplifier), closing(Publisher("tcp://127.0.0.1:*")) as publisher, ThreadPoolExecutor(3) as pool:
        service = Service(Decoder(model), amplifier, publisher)
        tasks = pool.submit(service.run, stop), pool.submit(play)
        try:
            yield publisher.address, pool
        finally:
            stop.set()
        for task in tasks:
            task.result()


class _Score:
    """Holds each message against the cue that the simulated user was following."""

    def __init__(self, run: Recording) -> None:
        self._run, self._rate = run, run.sample_rate
        self._windows: Counter[bool] = Counter()
        self._answers: dict[Event, str] = {}

    def _cue(self, message: Message, linger: float = 0.0) -> Event | None:
        sample = message["sample"]
        return next((e for e in self._run.events if 0 < sample - e.sample <= (e.duration + linger) * self._rate), None)

    def caption(self, message: Message) -> str:
        return (
            f"The simulated user imagines {cue.marker}" if (cue := self._cue(message)) else "The simulated user rests"
        )

    def watch(self, address: str, stop: threading.Event) -> None:
        shown = 0
        with closing(subscribe(address)) as socket:
            while not stop.is_set():
                if not socket.poll(100) or not (message := unpack(socket.recv())):
                    continue
                if not (label := message["label"]) or not message["probabilities"]:
                    continue
                cue, second = self._cue(message), int(message["sample"] / self._rate)
                if cue and message["sample"] - cue.sample >= _SCORED_FROM_SECONDS * self._rate:
                    self._windows[label == cue.marker] += 1
                if message["command"] != REST and (answered := self._cue(message, linger=1.0)):
                    self._answers.setdefault(answered, message["command"])
                if second != shown and (cue or second % 2):
                    share = message["probabilities"][label]
                    predicted = f"{label:5} {bar(share, 10)} {share:4.0%}"
                    show(f"   {second:4} s  {cue.marker if cue else '-':5} {predicted}  {message['command']}")
                shown = second

    def summary(self) -> str:
        right, total = self._windows[True], self._windows.total()
        hits = sum(cue.marker == command for cue, command in self._answers.items())
        return (
            f"Score: {right / max(total, 1):.0%} of {total} windows right, {_SCORED_FROM_SECONDS:g}-4 s after a cue.\n"
            f"   Of {len(self._run.events)} cues, {hits} gave the right command "
            f"and {len(self._answers) - hits} a wrong one."
        )
