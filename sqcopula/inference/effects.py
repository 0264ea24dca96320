"""Average effects: what changes when one covariate is set to one value and then to another."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning, InputError, require_choice, require_integer
from sqcopula.inference.data import Data, Fitted
from sqcopula.inputs.columns import InputTable, take_rows
from sqcopula.inputs.kinds import MIXED, TEXT, as_numbers, kind_of

_ROWS_FOR_ESTIMATE = 10_000
_ROWS_FOR_REFIT = 100
_ROWS_AT_ONCE = 50_000
_ORDERING_LEVEL = 0.9  # High enough to be positive in most rows.

#: From a fit and some rows to their predictions, such as `Fitted.curves` at some levels.
Predict = Callable[[Fitted, InputTable], Floats]


@dataclass(frozen=True)
class Contrast:
    """A covariate, by position, and the two values that are compared."""

    column: int
    before: Hashable
    after: Hashable

    @classmethod
    def checked(
        cls, table: InputTable, covariate: str | int, values: tuple[Any, Any]
    ) -> "Contrast":
        """Check a user's choice, and warn if a value lies outside the data."""
        if np.shape(values) != (2,):
            raise InputError(
                f"values={values} is not allowed: give the value before and the one after."
            )
        if isinstance(covariate, str):
            names = [str(name) for name in getattr(table, "columns", [])]
            require_choice("covariate", covariate, names)
            covariate = names.index(covariate)
        require_integer("covariate", covariate, 0, table.shape[1] - 1)
        column = pd.DataFrame(table).iloc[:, covariate].dropna()
        kind = kind_of(column)
        wanted = pd.Series(list(values), dtype=object)
        if kind in (TEXT, MIXED) or isinstance(column.dtype, pd.CategoricalDtype):
            unknown = wanted[~wanted.isin(set(column))]
            if len(unknown):
                raise InputError(
                    f"values has {unknown.iloc[0]!r}, which {column.name!r} never takes. Check it."
                )
        elif kind_of(wanted) != kind:
            raise InputError(f"values={values} is not allowed: {column.name!r} holds {kind}.")
        else:
            seen = as_numbers(column, kind)
            asked = as_numbers(wanted, kind)
            outside = wanted[(asked < seen.min()) | (asked > seen.max())]
            if len(outside):
                warnings.warn(
                    f"values has {outside.iloc[0]}, outside the data, where covariate "
                    f"{column.name!r} runs from {column.min()} to {column.max()}. The effect is "
                    "an extrapolation, and its interval does not show that risk.",
                    FitWarning,
                    stacklevel=3,
                )
        return cls(covariate, *wanted)


def with_value(table: InputTable, column: int, value: Hashable) -> InputTable:
    """Return a copy of the covariates in which one column is constant."""
    if not isinstance(table, pd.DataFrame):
        changed = table.astype(float if table.dtype.kind in "biu" else table.dtype)
        changed[:, column] = value
        return changed
    changed = table.copy()
    kind = table.dtypes.iloc[column]
    keep = kind if isinstance(kind, pd.CategoricalDtype) else None
    changed.isetitem(column, pd.Series(value, table.index, dtype=keep))
    return changed


@dataclass(frozen=True)
class Strata:
    """Runs of rows with like predictions. The middle row of each stands for it.

    Attributes
    ----------
    X : DataFrame or ndarray
        Those middle rows.
    of_row : ndarray of int
        The stratum of each row of the data.
    """

    X: InputTable
    of_row: Integers

    @classmethod
    def of(cls, data: Data, order: Integers, most: int) -> "Strata":
        """Cut the ordered rows into at most so many runs, of about equal weight."""
        weights = data.weights[order]
        runs = np.arange(len(order))
        if len(order) > most:
            shares = (weights.cumsum() - weights / 2) / weights.sum()
            runs = np.unique(np.floor(most * shares), return_inverse=True)[1]
        sizes = np.bincount(runs)
        middles = order[sizes.cumsum() - 1 - sizes // 2]
        return cls(take_rows(data.X, middles), runs[order.argsort()])

    def effects(
        self, fitted: Fitted, weights: Floats, contrasts: Sequence[Contrast], predict: Predict
    ) -> Floats:
        """Return each contrast's effect on each column of the predictions."""
        totals = np.bincount(self.of_row, weights)
        ends = [(c.column, value) for c in contrasts for value in (c.before, c.after)]
        settings = list(dict.fromkeys(ends))
        at_once = max(_ROWS_AT_ONCE // len(totals), 1)
        averages: dict[tuple[int, Hashable], Floats] = {}
        for start in range(0, len(settings), at_once):
            batch = settings[start : start + at_once]
            rows = _stacked([with_value(self.X, column, value) for column, value in batch])
            predictions = predict(fitted, rows).reshape(len(batch), len(totals), -1)
            averages |= zip(batch, np.average(predictions, axis=1, weights=totals), strict=True)
        return np.array(
            [averages[c.column, c.after] - averages[c.column, c.before] for c in contrasts]
        )


@dataclass(frozen=True)
class AverageEffects:
    """Some contrasts, and the rows over which they are averaged.

    A refit averages over few rows, to save time. So its deviation is taken from the full fit's
    average over the same few, and the interval is laid around the `estimate` from many.
    """

    contrasts: Sequence[Contrast]
    predict: Predict
    few: Strata

    @classmethod
    def estimate(
        cls, fitted: Fitted, data: Data, contrasts: Sequence[Contrast], predict: Predict
    ) -> tuple[Floats, "AverageEffects"]:
        """Return the effects, of shape (contrasts, measures), and the statistic for refits."""
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            predictions = fitted.curves(data.X, np.array([_ORDERING_LEVEL]))
        # By the quantile, then by P(Y > 0), and then in an order that the data fix.
        order = np.lexsort((data.numbered(None), *predictions.T[::-1]))
        many = Strata.of(data, order, _ROWS_FOR_ESTIMATE)
        statistic = cls(contrasts, predict, Strata.of(data, order, _ROWS_FOR_REFIT))
        return many.effects(fitted, data.weights, contrasts, predict), statistic

    def __call__(self, fitted: Fitted, weights: Floats) -> Floats:
        """Return the effects of a fit to the rows that have these weights."""
        return self.few.effects(fitted, weights, self.contrasts, self.predict)


def measure_labels(levels: Floats) -> pd.DataFrame:
    """Return the ``measure`` and ``tau`` of each column that `Fitted.curves_and_mean` can have."""
    measures = ["quantile"] * len(levels) + ["positive_proba", "mean"]
    return pd.DataFrame({"measure": measures, "tau": [*levels, np.nan, np.nan]})


def _stacked(tables: list[InputTable]) -> InputTable:
    if isinstance(tables[0], pd.DataFrame):
        return pd.concat(tables, ignore_index=True)
    return np.vstack(tables)
