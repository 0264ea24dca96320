"""A model's curves and effects, whose confidence intervals are computed from the same refits."""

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
from sqcopula.inference.subgroups import Subgroups

CONFIDENCE = 0.95


def curves_and_effects(
    name: str,
    fitted: Fitted,
    data: Data,
    profiles: list[Profile],
    partitions: list[Subgroups],
    levels: Floats,
    *,
    n_resamples: int,
    seed: int,
    n_jobs: int,
    progress: bool | str,
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """Return a model's table of curves, and a table of its effects for each of ``partitions``.

    A partition divides the rows into the subgroups over which effects are averaged.
    """
    points = evaluation_points(profiles)
    contrasts = contrasts_of(profiles)
    with one_thread():
        curves = fitted.curves_and_mean(points, levels)
        effects = [
            AverageEffects.estimate(fitted, data, contrasts, subgroups, levels, fitted.measures)
            for subgroups in partitions
        ]

    def statistic(refit: Fitted, weights: Floats) -> Floats:
        parts = [refit.curves_and_mean(points, levels)]
        parts += [partition.of_refit(refit, weights) for partition in effects]
        return np.concatenate([part.ravel() for part in parts])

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
        shapes = [curves.shape, *(partition.estimates.shape for partition in effects)]
        curve_refits, *effect_refits = refits.split(shapes)
        margins = curve_refits.margin(CONFIDENCE)
        intervals = [
            partition.columns(partition_refits, CONFIDENCE)
            for partition, partition_refits in zip(effects, effect_refits, strict=True)
        ]
    else:
        margins = np.full(curves.shape, np.nan)
        intervals = [partition.columns(None, CONFIDENCE) for partition in effects]
        # n_resamples=0 turns off all intervals, even those of bias-corrected effects, which could
        # be computed without refits.
        for columns in intervals:
            for column in ("lower", "upper", "standard_error"):
                columns[column] = np.full_like(columns[column], np.nan)
    lowest, highest = fitted.limits(curves, levels)
    band = {
        "estimate": curves,
        "lower": np.clip(curves - margins, lowest, highest),
        "upper": np.clip(curves + margins, lowest, highest),
    }
    effect_tables = [
        effect_table(name, profiles, subgroups, levels, columns)
        for subgroups, columns in zip(partitions, intervals, strict=True)
    ]
    return curve_table(name, profiles, levels, band), effect_tables
