"""The field's usual winner, to compare with."""

from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bci_online.published.estimators.tangent import TangentSpace
from bci_online.published.methods.recipe import Context, Recipe


def tangent_space(context: Context, *, band: tuple[float, float] = (8.0, 30.0)) -> Recipe:
    band_pass = context.butterworth(band, order=4)
    estimator = make_pipeline(band_pass, TangentSpace(), LogisticRegression())
    return Recipe(estimator, band_pass.history + context.samples(), every_window=True)
