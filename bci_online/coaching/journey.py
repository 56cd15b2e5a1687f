"""`start`: the whole way from a headset to a game, on a first day and on every later one."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from bci_online.apps.game import Game
from bci_online.client import Client
from bci_online.coaching import choosing_source, playing, user_folder
from bci_online.coaching.choosing_source import Choice, Source
from bci_online.coaching.coach import Coach, Script, Steps
from bci_online.coaching.live_calibration import LiveCalibration, Setup
from bci_online.coaching.practice import Plan, Practice
from bci_online.coaching.screens import Screen
from bci_online.coaching.user_folder import UserFolder
from bci_online.decoding.calibration_result import Stream
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.names import lacking
from bci_online.protocol import DEFAULT_ADDRESS, REST
from bci_online.published import methods
from bci_online.recordings.options import ReadOptions
from bci_online.recordings.readers import read
from bci_online.service.background import ANY_PORT, Serving, serving
from bci_online.sources.schedule import Schedule
from bci_online.training import calibration
from bci_online.training.cues import resolve_cues
from bci_online.words.verdict import judge

SCHEDULE = Schedule(trials=20, block=5, baseline=20.0, cross=1.5, pause=2.5)
"""About seven minutes, and less for a user who may finish early."""
_MOST_USERS_SHOWN = 7


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """What was said on the command line, and so is not asked."""

    root: Path
    name: str | None = None
    source: Choice | None = None
    reading: ReadOptions = ReadOptions()  # noqa: RUF009 - it is frozen
    schedule: Schedule = SCHEDULE
    speed: float = 1.0
    address: str = DEFAULT_ADDRESS


class Journey:
    def __init__(self, coach: Coach, wishes: Wishes, say: Callable[[str], None]) -> None:
        self._coach = coach
        self._wishes = wishes
        self._say = say

    def script(self) -> Script:
        yield Screen("text", "Welcome")
        user = yield from self._who()
        with ExitStack() as stack:
            user = yield from self._connect(user, stack)
            if user.model_path:
                yield from self._surviving(self._practise(user))
            elif not (yield from self._recover(user)):
                yield from self._surviving(self._calibrate(user))
            yield from self._home(user)

    def _surviving(self, script: Script) -> Script:
        """A user who is there is told what went wrong, and can go on."""
        try:
            yield from script
        except InputError as error:
            if not self._coach.attended:
                raise
            self._coach.eeg.stop_recording()
            yield from self._coach.tell("That did not work", [str(error)])

    def _who(self) -> Steps[UserFolder]:
        coach, root = self._coach, self._wishes.root
        if self._wishes.name:
            return UserFolder(root, self._wishes.name)
        if not coach.attended:
            raise InputError("Nobody is there to say who this is. Give a name: bci-online start NAME")
        if known := user_folder.users(root)[:_MOST_USERS_SHOWN]:
            picked = yield from coach.choose("Who are you?", [*known, "Someone else"])
            if picked < len(known):
                return UserFolder(root, known[picked])
        screen = Screen("text", "What is your name?", [f"Your recordings and models will be in {root}."], prompt="")
        while True:
            try:
                return UserFolder(root, (yield from coach.ask(screen)).strip())
            except InputError as error:
                screen = replace(screen, alert=str(error))

    def _connect(self, user: UserFolder, stack: ExitStack) -> Steps[UserFolder]:
        coach, wishes, choice = self._coach, self._wishes, self._wishes.source
        while True:
            try:
                choice = choice or (yield from choosing_source.choose(coach, user.source))
                same = user.source if user.source and user.source.get("name") == choice.get("name") else {}
                stated = dict(wishes.reading.for_stream()) or same.get("options", {})
                with ExitStack() as attempt:
                    source = Source(choice, user.name, len(user.recordings()), wishes.speed)
                    attempt.enter_context(closing(source))
                    options = yield from self._with_names(source, stated)
                    user = user.for_source(choice["kind"])
                    user.source = choice | {"options": options}
                    stack.enter_context(attempt.pop_all())
                    return user
            except InputError as error:
                if not coach.attended:
                    raise
                coach.listen_to(None)
                yield from coach.tell("That did not work", [str(error)], "Try again")
                choice = None

    def _with_names(self, source: Source, options: dict[str, Any]) -> Steps[dict[str, Any]]:
        """Connects, and gives the options to remember. An empty list of names means that the user does not know."""
        connect = partial(choosing_source.connect, self._coach, source, say=self._say)
        yield from connect(ReadOptions(**options))
        named = None if "channel_names" in options else (yield from choosing_source.name_electrodes(self._coach))
        if named is not None:
            options = options | {"channel_names": named}
        if named:
            yield from connect(ReadOptions(**options))
        return options

    def _recover(self, user: UserFolder) -> Steps[bool]:
        """Whether a calibration that was cut off gave a model."""
        if not (recordings := user.recordings()):
            return False
        choices = ["Make a model from what was recorded", "Calibrate afresh"]
        if (yield from self._coach.choose("Your last calibration was cut off", choices, ["Its recording is kept."])):
            return False
        training = yield from self._coach.wait_for(self._coach.meanwhile(partial(_train, recordings[-1])), "Training")
        if isinstance(error := training.exception(), InputError):
            yield from self._coach.tell("That gave no model", [str(error)], "Calibrate afresh")
            return False
        _keep_calibration(user, training.result())
        verdict = judge(training.result().calibration)
        yield from self._coach.tell(verdict.headline, verdict.advice)
        return True

    def _calibrate(self, user: UserFolder) -> Script:
        schedule, recording = self._wishes.schedule, user.new_recording("calibration")
        setup = Setup(
            schedule=schedule,
            markers={name: name for name in schedule.classes},
            recording=recording,
            train=partial(_train, recording),
            keep=partial(_keep_calibration, user),
        )
        before = user.model_path
        yield from LiveCalibration(self._coach, setup).script()
        if before and user.model_path == before:
            yield from self._coach.tell("Your earlier model stays", ["It gives commands, and the new one does not."])

    def _practise(self, user: UserFolder) -> Script:
        model = user.model()
        assert model
        plan = Plan(
            schedule=replace(self._wishes.schedule, classes=model.classes),
            earlier=user.recordings(),
            recording=user.new_recording("practice"),
            keep=user.keep,
            log=partial(_log, user),
            blocks=None if self._coach.attended else 0,
        )
        yield from Practice(self._coach, model, plan).script()

    def _home(self, user: UserFolder) -> Script:
        while True:
            ways: dict[str, Callable[[UserFolder], Script]] = {
                "Run the race": partial(self._play, "race"),
                "Drive the chair": partial(self._play, "chair"),
                "Practise": self._practise,
                "Serve other programs": self._serve,
                "See your progress": self._progress,
            }
            ways = (ways if user.model_path else {}) | {"Calibrate afresh": self._calibrate}
            self._coach.feedback.stop()
            if not self._coach.attended:  # a machine that starts by itself is there to serve
                return (yield from self._serve(user))
            picked = yield from self._coach.choose(f"What next, {user.name}?", [*ways, "Quit"])
            if picked == len(ways):
                return None
            yield from self._surviving(list(ways.values())[picked](user))

    def _serving(self, user: UserFolder, stack: ExitStack, address: str) -> tuple[Serving, Client]:
        model, amplifier = user.model(), self._coach.eeg.amplifier
        assert model and amplifier.name
        service = stack.enter_context(serving(model, amplifier.name, amplifier.options, self._say, address))
        return service, stack.enter_context(Client(service.address))

    def _play(self, title: str, user: UserFolder) -> Script:
        def finished(game: Game) -> None:
            user.log(title, seconds=round(game.seconds, 1))

        best = min((entry["seconds"] for entry in user.history if entry["kind"] == title), default=None)
        with ExitStack() as stack:
            service, client = self._serving(user, stack, ANY_PORT)

            def new_game() -> Game:
                client.arm()  # the chair leaves it disarmed
                return playing.GAMES[title](client)

            script = playing.play(self._coach, new_game, best=best, speed=self._coach.eeg.speed, finished=finished)
            with closing(script), suppress(StopIteration):
                screen = next(script)
                while True:
                    service.check()
                    screen = script.send((yield screen))

    def _serve(self, user: UserFolder) -> Script:
        with ExitStack() as stack:
            service, client = self._serving(user, stack, self._wishes.address)
            lines = [f"Publishing on {service.address}. `bci-online bridge` passes it on to games and devices."]
            screen = Screen("feedback", "Serving", lines, {"finish": "Stop"})
            while (yield replace(screen, message=client.latest())) != "finish":
                service.check()

    def _progress(self, user: UserFolder) -> Script:
        lines = [f"Everything is kept in {user.path}."]
        yield from self._coach.ask(
            Screen("history", "Your progress", lines, {"continue": "Back"}, history=user.history)
        )


def _train(path: Path, switch: bool = False, stream: Stream | None = None) -> Model:
    recordings = [read(path, unit="uV")]
    if not any(recordings[0].classes.get(event.marker, REST) != REST for event in recordings[0].events):
        raise InputError("The recording ends before its first trial.")
    cues = resolve_cues(recordings, None, (), None)
    return calibration.fit(
        recordings, cues.as_switch() if switch else cues, methods.choose(methods.DEFAULT), stream=stream
    )


def _keep_calibration(user: UserFolder, model: Model) -> None:
    """A calibration that has failed does not displace a model that works with the same electrodes."""
    old = None
    with suppress(InputError):  # the new one must not be lost because the old one does not open
        old = user.model()
    user.keep(model, current=not (old and old.rule and not model.rule and not lacking(model.channels, old.channels)))
    _log(user, "calibration", model.calibration)


def _log(user: UserFolder, kind: str, figures: Mapping[str, Any]) -> None:
    hits = figures["commands"]["hits"] if figures["commands"] else 0.0
    user.log(kind, trials=figures["trials"], accuracy=round(figures["balanced_accuracy"], 3), hits=round(hits, 3))
