"""One model's curves and effects, with intervals from one set of resamples."""

import warnings
from dataclasses import dataclass
from typing import Any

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
from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning
from sqcopula.inference.data import Data, Fitted
from sqcopula.inference.effects import average_effects, representative
from sqcopula.inference.resampling import interval, resample

# Predictions that one set of effects may cost: for the estimate, and in each resample.
_BUDGET, _RESAMPLE_BUDGET, _FEWEST_ROWS = 60_000, 3000, 40


@dataclass(frozen=True)
class Question:
    """What is asked of every model: curves and effects at these levels."""

    profiles: list[Profile]
    levels: Floats
    order: Integers  # Of the rows by their fitted size, along which a few can stand for all.

    def answer(
        self, name: str, fitted: Fitted, data: Data, n_resamples: int, **options: Any
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return a model's rows of ``curves.csv`` and of ``effects.csv``."""
        whole, brief = (self._statistic(data, budget) for budget in (_BUDGET, _RESAMPLE_BUDGET))
        with one_thread():
            # The fit to the data has already given any warning that is about the data.
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                relaxed = data.fit(fitted.model, keep_all=True)
            curves, effects = whole.curves(fitted), whole.effects(relaxed)
        estimate = np.append(curves, effects)
        lower = upper = np.full_like(estimate, np.nan)
        if n_resamples:
            draws = resample(
                fitted.model, fitted, data, brief, n_resamples=n_resamples, **options
            ).values
            with one_thread():  # Resamples average over fewer rows, which shifts them all alike.
                draws[:, curves.size :] += np.ravel(effects - brief.effects(relaxed))
            lower, upper = interval(estimate, draws, 0.95)
        sides = [np.split(side, [curves.size]) for side in (estimate, lower, upper)]
        return (
            curve_table(
                name, self.profiles, self.levels, [a.reshape(curves.shape) for a, _ in sides]
            ),
            effect_table(
                name, self.profiles, self.levels, [b.reshape(effects.shape) for _, b in sides]
            ),
        )

    def _statistic(self, data: Data, budget: int) -> "_Statistic":
        contrasts = contrasts_of(self.profiles)
        most = max(budget // (len(contrasts) + len(self.profiles)), _FEWEST_ROWS)
        rows, weights = representative(self.order, data.weights, most)
        return _Statistic(
            evaluation_points(self.profiles), data.X.iloc[rows], weights, contrasts, self.levels
        )


@dataclass(frozen=True)
class _Statistic:
    points: pd.DataFrame
    rows: pd.DataFrame
    weights: Floats
    contrasts: list[Any]
    levels: Floats

    def curves(self, fitted: Fitted) -> Floats:
        return fitted.curves(self.points, self.levels)

    def effects(self, fitted: Fitted) -> Floats:
        if not self.contrasts:
            return np.empty((0, len(self.levels)))
        return average_effects(fitted, self.rows, self.weights, self.contrasts, self.levels)

    def __call__(self, fitted: Fitted, _: Floats) -> Floats:
        return np.append(self.curves(fitted), self.effects(fitted))
