"""One model's curves and effects, with intervals from one set of resamples."""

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
from sqcopula.inference.data import Data, Fitted
from sqcopula.inference.effects import average_effects, representative
from sqcopula.inference.resampling import refit_halves

CONFIDENCE = 0.95
# Predictions that one set of effects may cost: for the estimate, and in each resample.
_BUDGET, _RESAMPLE_BUDGET, _FEWEST_ROWS = 200_000, 1500, 40


@dataclass(frozen=True)
class Question:
    """What is asked of every model: curves and effects at these levels."""

    profiles: list[Profile]
    levels: Floats
    order: Integers  # Of the rows by their fitted size, along which a few can stand for all.

    def answer(
        self, name: str, fitted: Fitted, data: Data, n_resamples: int, **options: Any
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return a model's curves and its effects."""
        whole, brief = (self._statistic(data, budget) for budget in (_BUDGET, _RESAMPLE_BUDGET))
        with one_thread():
            curves, effects = whole.curves(fitted), whole.effects(fitted)
            # Refits average their effects over fewer rows, so they are set against the same.
            reference = brief(fitted, data.weights)
        margin = error = np.full_like(reference, np.nan)
        if n_resamples:
            options["n_resamples"] = n_resamples
            refits = refit_halves(fitted.model, data, brief, reference, **options)
            margin, error = refits.margin(CONFIDENCE), refits.standard_error
        around = margin[: curves.size].reshape(curves.shape)
        band = [
            np.clip(curves + sign * around, *fitted.limits(curves, self.levels)) for sign in (-1, 1)
        ]
        margin, error = (each[curves.size :].reshape(effects.shape) for each in (margin, error))
        columns = {"estimate": effects, "lower": effects - margin, "upper": effects + margin}
        return (
            curve_table(
                name, self.profiles, self.levels, dict(zip(columns, [curves, *band], strict=True))
            ),
            effect_table(name, self.profiles, self.levels, columns | {"standard_error": error}),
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
        return fitted.curves_and_mean(self.points, self.levels)

    def effects(self, fitted: Fitted) -> Floats:
        if not self.contrasts:
            return np.empty((0, len(self.levels)))
        return average_effects(fitted, self.rows, self.weights, self.contrasts, self.levels)

    def __call__(self, fitted: Fitted, _: Floats) -> Floats:
        return np.append(self.curves(fitted), self.effects(fitted))
