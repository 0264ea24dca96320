"""Contrasts: the two values of a covariate between which an effect is estimated."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.errors import FitWarning, InputError
from sqcopula.inputs.columns import InputTable, column_position, is_categorical
from sqcopula.inputs.kinds import as_numbers, kind_of


@dataclass(frozen=True)
class Contrast:
    """A change of the covariate in position ``column`` from ``before`` to ``after``."""

    column: int
    before: Hashable
    after: Hashable

    @classmethod
    def checked(
        cls, table: InputTable, covariate: str | int, values: tuple[Any, Any]
    ) -> "Contrast":
        """Validate the user's ``covariate`` and ``values``, and return them as a contrast.

        For a categorical covariate, a value that never occurs raises `InputError`. For any other
        covariate, a value outside the observed range gives a warning.
        """
        if np.shape(values) != (2,):
            raise InputError(
                f"values={values} is not allowed: give the covariate's two values, (before, after)."
            )
        position = column_position("covariate", covariate, table)
        column = pd.DataFrame(table).iloc[:, position].dropna()
        wanted = pd.Series(list(values), dtype=object)
        if not is_categorical(column) and kind_of(wanted) != kind_of(column):
            raise InputError(
                f"values={values} is not allowed: {column.name!r} holds {kind_of(column)}. "
                "Give values of the same type as that column."
            )
        contrast = cls(position, *wanted)
        absent = contrast.values_outside(column)
        if absent and is_categorical(column):
            raise InputError(
                f"values has {absent[0]!r}, which {column.name!r} never takes. Check it."
            )
        if absent:
            warnings.warn(
                f"values has {absent[0]}, outside the data, where covariate "
                f"{column.name!r} runs from {column.min()} to {column.max()}. The effect is "
                "an extrapolation, and its interval does not show that risk.",
                FitWarning,
                stacklevel=3,
            )
        return contrast

    def values_outside(self, column: pd.Series) -> list[Hashable]:
        """Return whichever of ``before`` and ``after`` lie outside the data in ``column``.

        A value lies outside if it is an unobserved category, or is beyond the observed range.
        """
        wanted = pd.Series([self.before, self.after], dtype=object)
        if is_categorical(column) or column.empty:
            return wanted[~wanted.isin(set(column))].tolist()
        seen = as_numbers(column, kind_of(column))
        asked = as_numbers(wanted, kind_of(column))
        return wanted[(asked < seen.min()) | (asked > seen.max())].tolist()


def with_value(table: InputTable, column: int, value: Hashable) -> InputTable:
    """Return a copy of the covariates in which ``column`` is set to ``value`` in every row."""
    if not isinstance(table, pd.DataFrame):
        changed = table.astype(float if table.dtype.kind in "biu" else table.dtype)
        changed[:, column] = value
        return changed
    changed = table.copy()
    kind = table.dtypes.iloc[column]
    keep = kind if isinstance(kind, pd.CategoricalDtype) else None
    changed.isetitem(column, pd.Series(value, table.index, dtype=keep))
    return changed
