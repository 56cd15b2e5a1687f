"""When in a trial the classes differ: one classifier for each stretch of time, as in the Lund thesis."""

from collections.abc import Sequence

import numpy as np
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from bci_online.evaluation.one_user import ORDERED_FOLDS
from bci_online.published.estimators.selection import AnovaSelection
from bci_online.published.estimators.temporal import MorletPower
from bci_online.published.estimators.tuning import inner_folds
from bci_online.recordings.recording import Recording
from bci_online.training.cues import Cues
from bci_online.training.session import gather

_BEFORE_CUE = 1.0


def accuracy_by_time_bin(recordings: Sequence[Recording], cues: Cues, seconds: float) -> list[dict[str, float]]:
    """Morlet features, ANOVA and a linear SVM, each seeing only the samples of its bin, in ordered folds."""
    session = gather(recordings, cues, reduce=False)
    rate, labels = session.grid.sample_rate, np.array([trial.label for trial in session.trials])
    frequencies = tuple(np.arange(5, min(50, rate / 2), 2.0).tolist())
    wavelets = MorletPower(frequencies, rate, step=min(0.1, seconds))
    classifier = make_pipeline(AnovaSelection(), StandardScaler(), SVC(kernel="linear"))
    longest = min(min(trial.end, len(session.signal.rows)) - trial.cue for trial in session.trials) / rate
    bins = []
    for index in range(-int(_BEFORE_CUE / seconds), int(longest / seconds + 1e-6)):
        ends = [trial.cue + round((index + 1) * seconds * rate) for trial in session.trials]
        features = wavelets.fit_transform(session.signal.windows(ends, round(seconds * rate)))
        accuracy = cross_val_score(classifier, features, labels, cv=inner_folds(labels, ORDERED_FOLDS)).mean()
        bins.append({"start": index * seconds, "end": (index + 1) * seconds, "accuracy": float(accuracy)})
    return bins
