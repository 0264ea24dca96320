"""Average effects: what changes when one covariate is set to one value and then to another."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning, InputError, require_choice, require_integer
from sqcopula.inference.data import Fitted
from sqcopula.inputs.kinds import MIXED, TEXT, as_numbers, kind_of


@dataclass(frozen=True)
class Contrast:
    """A covariate, by position, and the two values that are compared."""

    column: int
    before: Any
    after: Any

    @classmethod
    def checked(cls, table: Any, covariate: str | int, values: Any) -> "Contrast":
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
        kind, wanted = kind_of(column), pd.Series(list(values), dtype=object)
        if kind in (TEXT, MIXED) or isinstance(column.dtype, pd.CategoricalDtype):
            for value in wanted[~wanted.isin(set(column))]:
                raise InputError(
                    f"values has {value!r}, which {column.name!r} never takes. Check it."
                )
        elif kind_of(wanted) != kind:
            raise InputError(f"values={values} is not allowed: {column.name!r} holds {kind}.")
        else:
            seen, asked = as_numbers(column, kind), as_numbers(wanted, kind)
            if len(outside := wanted[(asked < seen.min()) | (asked > seen.max())]):
                warnings.warn(
                    f"values has {outside.iloc[0]}, outside the data, where covariate "
                    f"{column.name!r} runs from {column.min()} to {column.max()}. The effect is "
                    "an extrapolation, and its interval does not show that risk.",
                    FitWarning,
                    stacklevel=3,
                )
        return cls(covariate, *wanted)


def with_value(table: Any, column: int, value: Any) -> Any:
    """Return a copy of the covariates in which one column is constant."""
    if not isinstance(table, pd.DataFrame):
        changed = table.astype(float if table.dtype.kind in "biu" else table.dtype)
        changed[:, column] = value
        return changed
    changed, kind = table.copy(), table.dtypes.iloc[column]
    keep = kind if isinstance(kind, pd.CategoricalDtype) else None
    changed.isetitem(column, pd.Series(value, table.index, dtype=keep))
    return changed


def average_effects(
    fitted: Fitted,
    table: pd.DataFrame,
    weights: Floats,
    contrasts: Sequence[Contrast],
    levels: Floats,
) -> Floats:
    """Return each contrast's effect on the columns of `Fitted.curves_and_mean`."""
    settings = list(
        dict.fromkeys((c.column, value) for c in contrasts for value in (c.before, c.after))
    )
    averages: dict[tuple[int, Any], Floats] = {}
    for start in range(0, len(settings), size := max(50_000 // len(table), 1)):
        batch = settings[start : start + size]
        stacked = pd.concat([with_value(table, *setting) for setting in batch], ignore_index=True)
        predictions = fitted.curves_and_mean(stacked, levels)
        means = np.average(predictions.reshape(len(batch), len(table), -1), axis=1, weights=weights)
        averages |= dict(zip(batch, means, strict=True))
    return np.array([averages[c.column, c.after] - averages[c.column, c.before] for c in contrasts])


def representative(order: Integers, weights: Floats, most: int) -> tuple[Integers, Floats]:
    """Return at most so many rows and their weights, evenly spaced by weight along an order."""
    if len(weights) <= most:
        return np.arange(len(weights)), weights
    total = weights[order].cumsum()
    picks = order[total.searchsorted((np.arange(most) + 0.5) / most * total[-1])]
    rows, counts = np.unique(picks, return_counts=True)
    return rows, counts.astype(float)
