"""The public parts of the published methods, as scikit-learn estimators. See docs/python.md."""

from bci_online.published.estimators.classifiers import Boosting, NearestMean
from bci_online.published.estimators.csp import CSP
from bci_online.published.estimators.selection import AnovaSelection, CorrelationSelection, GeneticSelection
from bci_online.published.estimators.sub_band_csp import SubBandCSP
from bci_online.published.estimators.tangent import TangentSpace
from bci_online.published.estimators.temporal import DelayEmbedding, MorletPower
from bci_online.published.estimators.time_course import LearnedTemporalFilter, SmoothSpatialFilter
from bci_online.published.estimators.warping import WarpingDistances
from bci_online.published.methods import make_estimator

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
