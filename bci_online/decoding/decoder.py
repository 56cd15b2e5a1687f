"""The one object that turns samples into messages."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bci_online import names, protocol
from bci_online.decoding import adaptation
from bci_online.decoding.band_power import BandPower
from bci_online.decoding.commands import Commands
from bci_online.decoding.level_check import LevelCheck
from bci_online.decoding.model import Model
from bci_online.decoding.recipe_scorer import RecipeScorer
from bci_online.decoding.stamp_check import StampCheck
from bci_online.dsp.grid import Grid
from bci_online.dsp.ring import RingBuffer
from bci_online.errors import InputError
from bci_online.protocol import REST, Message, State


class Decoder:
    """Takes samples in chunks of any size, and returns about 16 messages for each second of them.

    `channels` names the rows that will be pushed, where they are not the model's own in its order.
    `caution` replaces the one given at calibration.
    """

    def __init__(
        self, model: Model, channels: Sequence[str] | None = None, *, adapt: bool = True, caution: float | None = None
    ) -> None:
        if caution is not None and not 0 < caution < math.inf:
            raise InputError(f"The caution is {caution}. Give a number above 0; 1 is the default.")
        self._model, self._grid = model, Grid(model.sample_rate)
        self._rule = replace(model.rule, caution=caution) if model.rule and caution else model.rule
        self._rows = len(model.channels if channels is None else channels)
        self._picks = None if channels is None else names.find(model.channels, channels, "The signal")
        self._hop = self._grid.hop
        reach = self._grid.hops_reached(model.bank.taps.shape[1])
        if model.program:
            reach = max(reach, math.ceil(model.program.samples / self._hop) + 1)
        self._filled_at = reach * self._hop
        self._level_check = LevelCheck(model.levels, model.channels, self._grid, reach)
        self._stamp_check = StampCheck(self._grid, reach)
        self._band_power = BandPower(model.bank, self._grid)

        kept = self._level_check.span
        if model.program:
            kept = max(kept, self._filled_at + (model.program.after_onset or 0) + self._hop)
        self._samples, self._stamps = RingBuffer(kept, len(model.channels)), RingBuffer(kept, 1)
        self._recipe = model.program and RecipeScorer(
            model.program, self._samples, self._stamps, kept, model.sample_rate
        )

        self._bias = model.readout.bias
        self._adaptation = adaptation.Adaptation(model.readout, model.states) if adapt else None
        self._adapt_every = self._grid.hops(adaptation.STEP_SECONDS) * self._hop
        self._last = protocol.blank(secrets.token_hex(6))
        self._last["commands"] = list(model.classes) if model.rule else []
        self._last["seq"] = -1
        self.restart()

    def restart(self) -> None:
        """Begin a new file or connection. Filters and evidence start afresh; adaptation carries over."""
        self._received = 0
        self._last["command"] = REST
        self._commands = self._rule and Commands(self._rule, self._grid.hop_seconds)
        self._level_check.restart()
        self._stamp_check.restart()
        self._band_power.restart()
        if self._recipe:
            self._recipe.onsets.clear()

    @property
    def run(self) -> str:
        """The `run` of this decoder's messages."""
        return self._last["run"]

    def blank(self) -> Message:
        """For the service, before there is a window."""
        return protocol.blank(self.run) | {"commands": self._last["commands"]}

    @property
    def samples_due(self) -> int:
        """How many more complete the next message."""
        return self._hop - self._received % self._hop

    @property
    def window_samples(self) -> int:
        """How many enter one prediction."""
        return self._filled_at

    def onset(self, time: float) -> None:
        """Tell a cue-locked method when a cue came, on the clock of the samples' times."""
        if not self._recipe or not self._model.program or self._model.program.after_onset is None:
            raise InputError(f"The method {self._model.method} takes no onsets. Leave out --onset.")
        self._recipe.onsets.append(time)

    @np.errstate(all="ignore")  # NaN and infinity are reported by the checks, and flow out of the window
    def push(self, samples: ArrayLike, times: ArrayLike | None = None) -> list[Message]:
        """Decode microvolts (channels, samples). Without `times` in seconds, no sample counts as lost."""
        chunk = np.asarray(samples)
        if chunk.ndim != 2 or len(chunk) != self._rows:
            raise InputError(f"Samples are shaped {chunk.shape}. Give ({self._rows} channels, samples).")
        rows = (chunk if self._picks is None else chunk[self._picks]).T
        count = len(rows)
        if times is None:
            stamps = np.arange(self._received, self._received + count) / self._model.sample_rate
        elif (stamps := np.asarray(times)).shape != (count,):
            raise InputError(f"There are {stamps.size} times for {count} samples. Give one for each.")

        messages, start = [], 0
        while start < count:
            end = min(count, start + self._hop - self._received % self._hop)
            self._samples.advance(end - start)[:] = rows[start:end]
            if self._recipe:
                self._stamps.advance(end - start)[:, 0] = stamps[start:end]
            self._received += end - start
            if self._received % self._hop == 0:
                messages.append(self._update(float(stamps[end - 1])))
            start = end
        return messages

    def _update(self, time: float) -> Message:
        self._band_power.update(self._samples.latest(self._hop))
        bad_level = self._level_check.update(self._samples.latest(self._level_check.span))
        bad_stamps = self._stamp_check.update(time)
        last = self._last
        last["seq"] += 1
        last["sample"], last["time"] = self._received, time if math.isfinite(time) else None
        if bad_level:
            return self._withhold("bad_signal", bad_level)
        if self._received < self._filled_at:
            return self._withhold("warming_up", "filling the first window")
        if bad_stamps:
            return self._withhold("bad_signal", bad_stamps)
        return self._predict()

    def _withhold(self, state: State, reason: str) -> Message:
        if self._commands:
            self._commands.halt()
        if self._recipe:
            self._recipe.scores(self._received, sound=False)
        self._last["command"] = REST
        return protocol.withheld(self._last, state, reason)

    def _predict(self) -> Message:
        model, last = self._model, self._last
        classes = model.classes
        count = len(classes)
        unbiased = model.readout.weights.dot(self._band_power.features())
        readout = unbiased + self._bias
        heads, unexplained = readout[: 2 * count].tolist(), readout[2 * count :]
        novelty = float(unexplained.dot(unexplained))
        scores = self._recipe.scores(self._received, sound=True) if self._recipe else heads[:count]
        if not math.isfinite(novelty + sum(scores or ())):
            return self._withhold("bad_signal", "the channels cancel out; are electrodes bridged?")
        if self._adaptation and self._received % self._adapt_every == 0:
            self._bias = self._adaptation.update(unbiased)

        if self._commands and scores:
            chosen = self._commands.update(scores, heads[count:], novelty)
            if chosen is not None and last["command"] == REST:
                last["command_id"] += 1
            last["command"] = REST if chosen is None else classes[chosen]
        message = last.copy()
        message["state"] = "ok"
        if scores:
            best = max(scores)
            odds = [math.exp(model.sharpness * (score - best)) for score in scores]
            total = sum(odds)
            message["label"] = classes[scores.index(best)]
            message["probabilities"] = {name: odds[index] / total for index, name in enumerate(classes)}
        return message
