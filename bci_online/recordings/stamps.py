"""Recorded time stamps: repairing a few outliers, finding the rate through bursts and pauses, and telling of loss."""

import re

import numpy as np

from bci_online.decoding.stamp_check import RATE_TOLERANCE
from bci_online.dsp.arrays import Floats, Ints

_OUTLIER_SECONDS = 1.0  # from the usual lag of its neighbours, beyond which a stamp is wrong
_OUT_OF_ORDER_SECONDS = 0.1  # by which a stamp may step back as jitter
_EVEN_SHARE = 0.6  # of the usual step, by which an even stamp's step may differ from it
_SHORTEST_PAUSE = 0.3  # seconds
_LONGEST_BURST = 1.5  # seconds
USUAL_RATES = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048)  # Hz
_RATE_NAME = re.compile(
    r"(eeg|nominal|data)?(fs|sr|sf|s?rate|sfreq|fsamp(le|ling)?|samp[a-z]*(rate|freq[a-z]*|persec(ond)?))(eeg)?(hz)?|hz"
)
_NEAR_USUAL = 0.01  # share of the rate: an amplifier's clock is better than that
_NEAR_KNOWN = 0.2  # share of the rate
_LEAST_ARRIVING = 1 / 3  # share of a board's samples: a bad Bluetooth link loses half
_LOSS_WORTH_A_NOTE = 1.0  # seconds: twice the longest burst
_LOST_SHARE_WORTH_A_NOTE = 0.002  # of the recording: less may be the drift of a clock


def names_rate(name: str) -> bool:
    """Whether a variable or a column of this name holds the sample rate."""
    return _RATE_NAME.fullmatch(re.sub(r"[\W_]", "", name.casefold())) is not None


def repaired(stamps: Floats, rate: float) -> tuple[Floats, list[str]]:
    """Seconds, with those put back in line that are far from their neighbours. A real gap stays."""
    with np.errstate(all="ignore"):
        steps = np.diff(stamps)
        if ((steps > -_OUT_OF_ORDER_SECONDS) & (steps < _OUTLIER_SECONDS)).all() or not np.isfinite(stamps).any():
            return stamps, []
        from scipy.ndimage import median_filter

        counted = np.arange(len(stamps)) / rate
        lag = np.nan_to_num(stamps - counted, nan=np.inf, posinf=np.inf, neginf=-np.inf)
        usual = median_filter(lag, min(2 * round(rate) + 1, len(lag) // 4 * 2 + 1), mode="mirror")
        out_of_order = np.abs(stamps - median_filter(lag + counted, 9, mode="nearest")) > _OUT_OF_ORDER_SECONDS
        is_outlier = np.isfinite(usual) & (out_of_order | ~(np.abs(lag - usual) < _OUTLIER_SECONDS))
    notes = [f"{is_outlier.sum()} time stamps are far from their neighbours, and were put back in line."]
    return np.where(is_outlier, usual + counted, stamps), notes if is_outlier.any() else []


def samples_at(times: Floats, stamps: Floats) -> Ints:
    """The first sample at or after each time; -1 or the length for one outside the recording."""
    rising = np.fmax.accumulate(stamps)
    return np.where(times < rising[0] - 0.5, -1, np.searchsorted(rising, times - 1e-9))


def rough_step(clock: Floats) -> float:
    """The ticks from one sample to the next, or 0. Many rows see through bursts, and their median past gaps."""
    reach = max(min(len(clock) // 4, 500), 1)
    with np.errstate(all="ignore"):
        steps = clock[reach:] - clock[:-reach]
    return float(np.median(steps[np.isfinite(steps)])) / reach if np.isfinite(steps).any() else 0.0


def sample_rate(stamps: Floats, known: float | None = None) -> float:
    """From stamps in seconds. A rate that amplifiers have, or this board's `known` one, is taken where it is near.

    The known one is also taken for an odd rate below it, which loss explains.
    """
    periods = [_fitted_period(stamps) or rough_step(stamps)]
    steps = np.diff(stamps[np.isfinite(stamps)])
    usual = float(np.median(steps))
    if usual > 0.6 * periods[0]:  # or else they come in bursts
        is_even = np.abs(steps / usual - 1) < _EVEN_SHARE
        if is_even.mean() > 0.9:
            periods.insert(0, float(steps[is_even].mean()))  # even stamps show what was lost
    for period in periods:
        if known and abs(known * period - 1) < _NEAR_KNOWN:
            return known
        for rate in USUAL_RATES:
            if abs(rate * period - 1) < _NEAR_USUAL:
                return float(rate)
    measured = round(1 / periods[0], 2)
    return known if known and _LEAST_ARRIVING * known < measured < known else measured


def loss_notes(stamps: Floats, rate: float, counted: float = 0.0) -> list[str]:
    """From stamps in seconds, and the seconds that a counter has `counted` as lost."""
    dated = np.flatnonzero(np.isfinite(stamps))
    if not len(dated):
        return []
    span = float(stamps[dated[-1]] - stamps[dated[0]])
    kept = (dated[-1] - dated[0] + 1) * _period(stamps[dated], rate)
    lost = max(span - kept, counted)
    if lost <= max(_LOSS_WORTH_A_NOTE, _LOST_SHARE_WORTH_A_NOTE * span):
        return []
    return [f"{lost:.0f} s of samples ({lost / (lost + kept):.0%}) were lost. Trials that this touches are left out."]


def _period(stamps: Floats, nominal_rate: float) -> float:
    """The seconds from one sample to the next, by a clock that may be a few per cent off."""
    reach = max(min(round(4 * nominal_rate), len(stamps) // 4), 1)
    usual = float(np.percentile(stamps[reach:] - stamps[:-reach], 10)) / reach if len(stamps) > 1 else 0.0
    return usual if 0 < usual * nominal_rate - 1 <= RATE_TOLERANCE else 1 / nominal_rate


def _fitted_period(stamps: Floats) -> float:
    """The slope of a line through each stretch between pauses."""
    covariance = 0.0
    variance = 0.0
    for stretch in np.split(stamps, _after_pauses(stamps)):
        if len(stretch) > 1:
            index = np.arange(len(stretch)) - (len(stretch) - 1) / 2
            covariance += float(index @ (stretch - stretch[0]))
            variance += float(index @ index)
    return max(covariance / variance, 0.0) if variance else 0.0


def _after_pauses(stamps: Floats) -> list[int]:
    """The samples that follow a pause. After a short silence, those of a mere burst catch up again."""
    steps = np.diff(stamps)
    period = rough_step(stamps)
    lag = stamps - period * np.arange(len(stamps))
    reach = max(round(_LONGEST_BURST / period), 1) if period > 0 else 1

    def stays_behind(at: int) -> bool:
        whole = reach <= at <= len(lag) - reach
        return whole and bool(lag[at : at + reach].min() - lag[at - reach : at].min() > _SHORTEST_PAUSE)

    silences = (np.flatnonzero(~(np.abs(steps) < _SHORTEST_PAUSE)) + 1).tolist()
    return [at for at in silences if not abs(steps[at - 1]) < _LONGEST_BURST or stays_behind(at)]
