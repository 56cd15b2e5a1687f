"""The public parts of the published methods, as scikit-learn estimators. See docs/python.md."""

from bci_online.training.estimators.classifiers import Boosting, NearestMean
from bci_online.training.estimators.csp import CSP
from bci_online.training.estimators.selection import AnovaSelection, CorrelationSelection, GeneticSelection
from bci_online.training.estimators.sub_bands import SubBandCSP
from bci_online.training.estimators.tangent import TangentSpace
from bci_online.training.estimators.temporal import DelayEmbedding, MorletPower
from bci_online.training.estimators.time_course import LearnedTemporalFilter, SmoothSpatialFilter
from bci_online.training.estimators.warping import WarpingDistances
from bci_online.training.methods import make_estimator

__all__ = [
    "CSP",
    "AnovaSelection",
    "Boosting",
    "CorrelationSelection",
    "DelayEmbedding",
    "GeneticSelection",
    "LearnedTemporalFilter",
    "MorletPower",
    "NearestMean",
    "SmoothSpatialFilter",
    "SubBandCSP",
    "TangentSpace",
    "WarpingDistances",
    "make_estimator",
]
