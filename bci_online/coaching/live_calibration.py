"""A live calibration from signal check to try-out, as a script of screens.

Each step is a generator: it yields the screen to show, and is sent what the user did, if anything.
"""

import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from bci_online import clock
from bci_online.coaching.acquisition import Acquisition
from bci_online.coaching.scope import complaints
from bci_online.coaching.screens import Action, Screen, instructions
from bci_online.decoding.decoder import Decoder
from bci_online.decoding.model import Model
from bci_online.decoding.verdict import judge
from bci_online.errors import InputError, listing
from bci_online.lsl.markers import MarkerSource
from bci_online.lsl.outlets import open_outlet
from bci_online.protocol import REST
from bci_online.recordings.markers import GDF_CUES
from bci_online.recordings.positions import locate, placement_warning
from bci_online.recordings.recording import Block
from bci_online.recordings.stream_header import of_text
from bci_online.sources.schedule import BASELINE, Phase, Schedule, cue_stream
from bci_online.training.session import FEWEST_TRIALS

Script = Generator[Screen, Action | None, None]
Question = Generator[Screen, Action | None, Action]

_CHECK_SECONDS = 3.0
_AFTER_IMAGERY_SECONDS = 0.5
_NO_CUES_SECONDS, _RESTART_SECONDS = 30.0, 10.0


@dataclass(frozen=True, kw_only=True)
class Setup:
    schedule: Schedule
    markers: Mapping[str, str]
    """Marker to class name. With another program's cues it may be empty."""
    cues_from: str | None
    recording: Path
    overwrite: bool
    attended: bool
    """Whether someone is there to press keys. If not, each question is answered after `break_seconds`."""
    break_seconds: float
    try_out_seconds: float
    train: Callable[[], Model]
    """Calibrates from the recording as it stands."""
    keep: Callable[[Model], None]


class LiveCalibration:
    """Call `step` some fifty times a second and show what it returns, until it returns None."""

    def __init__(self, acquisition: Acquisition, setup: Setup) -> None:
        self.acquisition, self._setup = acquisition, setup
        self.model: Model | None = None
        self._block: Block | None = None
        self._worker = ThreadPoolExecutor(1)
        self._outside = MarkerSource(setup.cues_from) if setup.cues_from else None
        self._done, self._planned = 0, setup.schedule.trials * len(setup.schedule.classes)
        self._pausing = False
        self._imagery_ended = 0.0
        self._script = self._whole()
        next(self._script)

    def step(self, action: Action | None = None) -> Screen | None:
        self._block = self.acquisition.pull()
        try:
            screen = None if action == "abort" else self._script.send(action)
        except StopIteration:
            return None
        if screen and self.acquisition.scope and not self.acquisition.flowing:
            return replace(screen, alert=f"No signal: {self.acquisition.trouble}.")
        return screen

    def close(self) -> None:
        self._script.close()
        self._worker.shutdown(cancel_futures=True)
        self.acquisition.close()
        if self._outside:
            self._outside.close()

    def _whole(self) -> Script:
        while not self.acquisition.scope:
            yield Screen("text", "Connecting", [f"Still {self.acquisition.amplifier.trouble}."])
        yield from self._outside_cues(self._outside) if self._outside else self._own_cues()
        self.acquisition.stop_recording()  # imagery without cues would be counted as rest
        yield from self._try_out()

    def _ask(self, screen: Callable[[], Screen], patience: float | None = None) -> Question:
        """Show a screen until one of its actions is taken. Unattended, go on after a while."""
        deadline = time.monotonic() + (self._setup.break_seconds if patience is None else patience)
        while True:
            shown = screen()
            action = yield shown
            if action and action in shown.actions:
                return action
            if not self._setup.attended and time.monotonic() > deadline:
                return "continue"

    def _signal_check(self) -> Screen:
        scope = self.acquisition.scope
        assert scope
        electrodes = scope.electrodes()
        lines = complaints(electrodes)
        if lines:
            lines.append("Adjust these electrodes. Those that stay bad will be left out.")
        elif electrodes[0].condition != "waiting":
            lines.append("All electrodes look good.")
        if warning := placement_warning(locate(scope.channels)):
            lines.append(warning)
        return Screen("signal", "Signal check", lines, {"continue": "Continue"}, electrodes)

    def _own_cues(self) -> Script:
        setup, schedule = self._setup, self._setup.schedule
        named = {**setup.markers, BASELINE: REST}
        outlet = open_outlet(
            of_text(cue_stream(self.acquisition.amplifier.name or ""), "Markers", named, schedule.imagery)
        )
        spelled, rng = {name: marker for marker, name in setup.markers.items()}, np.random.default_rng()

        def announce(phase: Phase) -> None:
            marker, now = spelled[phase.marker] if phase.kind == "imagery" else phase.marker, self.acquisition.now()
            outlet.push_sample([marker], now)
            self.acquisition.mark(marker, now)

        yield from self._ask(self._signal_check, _CHECK_SECONDS)
        yield from self._ask(
            lambda: Screen("text", "How it works", instructions(schedule.classes), {"continue": "Start"})
        )
        self.acquisition.record(setup.recording, named, schedule.imagery, overwrite=setup.overwrite)
        yield from self._present(schedule.resting(), announce)
        while True:
            left = (self._planned - self._done) // len(schedule.classes)
            yield from self._present(schedule.phases(min(schedule.block, left), rng), announce)
            yield from self._await_eeg(self._imagery_ended)
            training = self._train()
            if self._done < self._planned and (yield from self._ask(partial(self._break, training))) != "finish":
                continue
            if (yield from self._result(training, can_add=True)) != "add":
                return
            self._planned = self._done + schedule.block * len(schedule.classes)

    def _present(self, phases: Iterable[Phase], announce: Callable[[Phase], None]) -> Script:
        for phase in phases:
            if phase.kind in ("cross", "baseline"):  # a trial is never cut in two
                if self._pausing:
                    yield from self._ask(lambda: Screen("text", "Paused", ["Take your time."], {"continue": "Go on"}))
                    self._pausing = False
                while not self.acquisition.flowing:
                    yield Screen("text", "Waiting for the headset", ["The cues go on when it is back."])
            announce(phase)
            self._done += phase.kind == "imagery"
            screen = {
                "baseline": Screen("cross", lines=["Rest. Keep your eyes open and think of nothing in particular."]),
                "cross": Screen("cross"),
                "imagery": Screen("cue", phase.marker),
                "pause": Screen("text", "relax"),
            }[phase.kind]
            end = time.monotonic() + phase.seconds
            if phase.kind == "imagery":
                self._imagery_ended = self.acquisition.now() + phase.seconds
            while time.monotonic() < end:
                actions: dict[Action, str] = {"pause": "Pausing after this trial" if self._pausing else "Pause"}
                self._pausing ^= (
                    yield replace(screen, actions=actions, progress=(self._done, self._planned))
                ) == "pause"

    def _await_eeg(self, imagery_ended: float) -> Script:
        """EEG may come in large chunks, or late. Only a headset that stays silent is given up on."""
        acquisition = self.acquisition
        while acquisition.newest_time < imagery_ended + _AFTER_IMAGERY_SECONDS:
            if not acquisition.amplifier.inlet or clock.now() - acquisition.amplifier.heard > _RESTART_SECONDS:
                return
            yield Screen("text", "Recording", ["Waiting for the last trial's EEG."])

    def _train(self) -> Future[Model]:
        def flush_and_train() -> Model:
            assert self.acquisition.recorder
            self.acquisition.recorder.flush()
            return self._setup.train()

        return self._worker.submit(flush_and_train)

    def _break(self, training: Future[Model]) -> Screen:
        actions: dict[Action, str] = {"continue": "Next block"}
        if not training.done():
            lines = ["Working out how it is going..."]
        elif error := training.exception():
            lines = [f"No estimate yet. {error}"]
        else:
            verdict = judge(training.result().calibration)
            lines = [verdict.headline]
            if verdict.ready:
                lines.append("That is good enough to stop now. More trials would make it steadier.")
                actions["finish"] = "Finish now"
        return Screen("text", "Break", lines, actions, progress=(self._done, self._planned))

    def _result(self, training: Future[Model], *, can_add: bool) -> Question:
        while not training.done():
            yield Screen("text", "Training", ["This takes a few seconds."])
        more: dict[Action, str] = {"add": "Add a block"} if can_add else {}
        if isinstance(error := training.exception(), InputError) and more and self._setup.attended:
            return (yield from self._ask(lambda: Screen("text", "No model yet", [str(error)], more)))
        self.model = training.result()
        self._setup.keep(self.model)
        verdict = judge(self.model.calibration)
        go_on: dict[Action, str] = {"continue": "Try it out"}
        screen = Screen("text", verdict.headline, verdict.advice, go_on if verdict.ready else go_on | more)
        return (yield from self._ask(lambda: screen, 0))

    def _outside_cues(self, source: MarkerSource) -> Script:
        setup, acquisition = self._setup, self.acquisition
        arrived: list[tuple[float, str]] = []
        while not source.connection:
            arrived = source.pull()
            yield replace(self._signal_check(), actions={}, alert=source.trouble)
        about = source.connection.about
        named, seconds = dict(setup.markers or about.classes), about.trial_seconds or setup.schedule.imagery
        acquisition.record(setup.recording, named, seconds, overwrite=setup.overwrite)
        cues = {marker: name for marker, name in (named or GDF_CUES).items() if name != REST}
        counts, others = Counter[str](), set()
        last_cue, heard = 0.0, time.monotonic()
        connected = heard
        while time.monotonic() - connected < _RESTART_SECONDS:
            connected = time.monotonic() if source.connection else connected
            for stamp, marker in arrived:
                acquisition.mark(marker, stamp)
                others.add(marker)
                if marker in cues:
                    counts[cues[marker]] += 1
                    last_cue, heard = stamp, time.monotonic()
            wanted = set(cues.values()) if named else set(counts)
            if len(wanted) > 1 and min(counts[name] for name in wanted) >= setup.schedule.trials:
                break
            alert = None if source.connection else f"{source.trouble} Finishing, unless it returns."
            if not alert and time.monotonic() - heard > _NO_CUES_SECONDS:
                so_far = listing(sorted(others)) or "none"
                alert = f"No cue for {_NO_CUES_SECONDS:.0f} s. Markers so far: {so_far}. Check --class."
            enough = len(counts) > 1 and min(counts.values()) >= FEWEST_TRIALS
            title = "Recording: " + (", ".join(f"{count} {name}" for name, count in counts.items()) or "no cue yet")
            actions: dict[Action, str] = {"finish": "Finish now"} if enough else {}
            screen = replace(self._signal_check(), title=title, actions=actions, alert=alert)
            planned = setup.schedule.trials * max(len(wanted), 2)
            if (yield replace(screen, progress=(counts.total(), planned))) == "finish" and enough:
                break
            arrived = source.pull(acquisition.offset, acquisition.now())
        yield from self._await_eeg(last_cue + seconds)
        yield from self._result(self._train(), can_add=False)

    def _try_out(self) -> Script:
        assert self.model and self.acquisition.scope
        decoder = Decoder(self.model, self.acquisition.scope.channels)
        end, message = time.monotonic() + self._setup.try_out_seconds, None
        while time.monotonic() < end and (self.acquisition.flowing or self._setup.attended):
            message = [message, *(decoder.push(*self._block) if self._block else ())][-1]
            shown = message if self.acquisition.flowing else None
            status = "warming up" if not shown else shown["reason"] or f"Command: {shown['command']}"
            lines = ["Imagine a movement and watch its bar. Rest, and the command should be rest.", status]
            screen = Screen("feedback", "Try it out", lines, {"continue": "Done"})
            if (
                yield replace(
                    screen, probabilities=(shown and shown["probabilities"]) or dict.fromkeys(self.model.classes, 0.0)
                )
            ) == "continue":
                return
