"""One model's curves and effects, with intervals from one set of refits."""

from functools import partial

import numpy as np
import pandas as pd

from sqcopula.analysis.curves import (
    Profile,
    contrasts_of,
    curve_table,
    effect_table,
    evaluation_points,
)
from sqcopula.core.parallel import one_thread
from sqcopula.core.types import Floats
from sqcopula.inference.data import Data, Fitted
from sqcopula.inference.effects import AverageEffects
from sqcopula.inference.resampling import refit_halves

CONFIDENCE = 0.95


def curves_and_effects(
    name: str,
    fitted: Fitted,
    data: Data,
    profiles: list[Profile],
    levels: Floats,
    *,
    n_resamples: int,
    seed: int,
    n_jobs: int,
    progress: bool | str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a model's rows of ``curves.csv`` and of ``effects.csv``."""
    points = evaluation_points(profiles)
    with one_thread():
        curves = fitted.curves_and_mean(points, levels)
        effects, brief_effects = AverageEffects.estimate(
            fitted, data, contrasts_of(profiles), partial(Fitted.curves_and_mean, levels=levels)
        )
    effects = effects.reshape(-1, curves.shape[1])  # There may be none.

    def statistic(refit: Fitted, weights: Floats) -> Floats:
        its_effects = brief_effects(refit, weights).reshape(effects.shape)
        return np.vstack([refit.curves_and_mean(points, levels), its_effects])

    margins = np.full((len(curves) + len(effects), curves.shape[1]), np.nan)
    errors = margins
    if n_resamples:
        with one_thread():
            reference = statistic(fitted, data.weights)
        refits = refit_halves(
            fitted.model,
            data,
            statistic,
            reference,
            n_resamples=n_resamples,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
        margins = refits.margin(CONFIDENCE)
        errors = refits.standard_error
    curve_margins, effect_margins = np.split(margins, [len(curves)])
    lowest, highest = fitted.limits(curves, levels)
    band = {
        "estimate": curves,
        "lower": np.clip(curves - curve_margins, lowest, highest),
        "upper": np.clip(curves + curve_margins, lowest, highest),
    }
    intervals = {
        "estimate": effects,
        "lower": effects - effect_margins,
        "upper": effects + effect_margins,
        "standard_error": errors[len(curves) :],
    }
    curve_rows = curve_table(name, profiles, levels, band)
    effect_rows = effect_table(name, profiles, levels, intervals)
    return curve_rows, effect_rows
