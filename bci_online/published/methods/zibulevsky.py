"""The cue-locked methods of Model and Zibulevsky 2006. They classify a time course, not a power."""

from collections.abc import Sequence
from functools import partial

from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bci_online.published.estimators.classifiers import NearestMean, NearestNeighbours, Tuned
from bci_online.published.estimators.temporal import Baseline
from bci_online.published.estimators.time_course import LearnedTemporalFilter, PlainChannels, SmoothSpatialFilter
from bci_online.published.estimators.tuning import pick
from bci_online.published.methods.recipe import Context, Recipe


def total_variation(
    context: Context,
    *,
    seconds: float = 1.0,
    background: float = 0.5,
    smoothness: str = "total-variation",
    lengths: Sequence[float] = (0.0,),
    constraint: str = "background",
    classifier: str = "nearest-mean",
    baseline: bool = True,
) -> Recipe:
    """The window is `background` seconds before the onset and `seconds` after it.

    `lengths` are those of the temporal filter, in seconds, to choose among; 0 is no filter.
    """
    before, after = max(context.samples(background), 1), context.samples(seconds)
    classifiers = {
        "nearest-mean": [NearestMean()],
        "k-nn": [NearestNeighbours(3)],
        "svm": [StandardScaler(), SVC(gamma=1 / max(after, 1))],
    }
    taps = sorted({max(context.samples(length), 1) for length in lengths})
    course = make_pipeline(
        LearnedTemporalFilter(taps[0], constraint, before), *pick("classifier", classifier, classifiers)
    )
    last = Tuned(course, "learnedtemporalfilter__length", taps) if len(taps) > 1 else course
    plain = {"best-channel": PlainChannels(True, before), "channel-sum": PlainChannels(False, before)}
    spatial = plain.get(smoothness, SmoothSpatialFilter(smoothness, before))
    estimator = make_pipeline(Baseline(before) if baseline else "passthrough", spatial, last)
    return Recipe(estimator, before + after, after_onset=after)


eigenvalue = partial(total_variation, smoothness="eigenvalue")
best_channel = partial(total_variation, smoothness="best-channel")
channel_sum = partial(total_variation, smoothness="channel-sum")
with_temporal_filter = partial(total_variation, lengths=(0.025, 0.05, 0.1, 0.2, 0.3))
