"""Encoding of a user's covariates as a matrix of finite numbers."""

import warnings
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.utils import check_array

from sqcopula.core.rows import is_modest
from sqcopula.core.types import Floats, Integers, Selection
from sqcopula.errors import FitWarning, InputError, require_choice, require_integer
from sqcopula.inputs.kinds import MIXED, NUMBERS, TEXT, InputColumn, as_numbers, kind_of

#: The type that `as_table` returns for a user's covariates: a DataFrame or a 2-D numeric array.
InputTable: TypeAlias = pd.DataFrame | np.ndarray

MOST_VALUES = 100_000_000
MOST_CATEGORIES = 200
_LARGEST = 1e100  # Larger absolute values are rejected, because sums of squares could overflow.


@dataclass(frozen=True)
class _Numeric:
    """An encoder that converts a column of numbers, dates or durations to a column of floats."""

    name: str
    kind: str = NUMBERS

    @property
    def labels(self) -> list[str]:
        return [self.name]

    def encode(self, column: InputColumn) -> Floats:
        if column.dtype != float or self.kind != NUMBERS:
            _require_kind(self.name, column, self.kind)
        values = as_numbers(column, self.kind)
        require_finite(f"Column {self.name!r}", values)
        return values[:, None]


@dataclass(frozen=True)
class _Categorical:
    """An encoder that replaces each category in a column by that category's row of ``codes``."""

    name: str
    labels: list[str]
    # This is a NumPy array, because a pickled pandas Index does not load in every pandas version.
    categories: np.ndarray
    # An extra last row holds the average code. It encodes any category that was unseen in training.
    codes: Floats

    @classmethod
    def fit(cls, name: str, column: pd.Series, y: Floats, weights: Floats) -> "_Categorical":
        if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
            categories = column.cat.categories.to_numpy(dtype=object)
            average = np.average(column.cat.codes, weights=weights)
            ranks = np.append(range(len(categories)), average)
            return cls(name, [name], categories, ranks[:, None])
        index, categories = pd.factorize(column.to_numpy(dtype=object))
        require_few_categories(name, len(categories))
        # The categories are sorted by frequency, with ties broken by the sum of their outcomes'
        # ranks. The order ignores the labels, so renaming a category does not change the fit.
        counts = np.bincount(index)
        order = np.lexsort((np.bincount(index, pd.Series(y).rank()), counts))
        shares = np.bincount(index, weights)[order] / weights.sum()
        codes = np.vstack([np.eye(len(order)), shares])
        if len(order) == 2:  # Two categories need only one indicator column.
            codes = codes[:, :1]
        labels = [f"{name}={category}" for category in categories[order][: codes.shape[1]]]
        return cls(name, labels, categories[order], codes)

    def encode(self, column: InputColumn) -> Floats:
        _require_kind(self.name, column, kind_of(self.categories))
        values = np.asarray(column, dtype=object)
        index = positions_among(self.categories, values)
        if (index < 0).any():
            warnings.warn(
                f"Column {self.name!r} has the category {values[index < 0][0]!r}, which the fit "
                "never saw. It is treated as an average of the known ones.",
                FitWarning,
                stacklevel=2,
            )
        return self.codes[index]


@dataclass(frozen=True)
class Encoder:
    """The fitted conversion of a user's table of covariates to a numeric matrix.

    Numbers are unchanged, and dates and durations are converted to days. An ordered categorical
    column becomes ranks, and any other categorical column becomes indicator columns.
    """

    columns: tuple[_Numeric | _Categorical, ...]

    @classmethod
    def fit(cls, table: InputTable, y: Floats, weights: Floats) -> "Encoder":
        """Choose an encoding for each column of the training table, according to its type."""
        if not isinstance(table, pd.DataFrame):
            return cls(tuple(_Numeric(f"x{j}") for j in range(table.shape[1])))
        columns: list[_Numeric | _Categorical] = []
        for j, (label, column) in enumerate(table.items()):
            name = label if isinstance(label, str) else f"x{j}"
            _reject_missing(f"Column {name!r}", column.isna().to_numpy())
            if column.dtype.kind == "c":
                raise InputError(f"Column {name!r} has type {column.dtype}: convert it to numbers.")
            if is_categorical(column):
                columns.append(_Categorical.fit(name, column, y, weights))
            else:
                columns.append(_Numeric(name, kind_of(column)))
        return cls(tuple(columns))

    @property
    def labels(self) -> list[str]:
        """The name of each column of the encoded matrix."""
        return [label for column in self.columns for label in column.labels]

    @property
    def sources(self) -> list[int]:
        """For each column of the encoded matrix, the index of the user's column that it encodes."""
        return [index for index, column in enumerate(self.columns) for _ in column.labels]

    @property
    def _all_numbers(self) -> bool:
        return all(getattr(column, "kind", None) == NUMBERS for column in self.columns)

    def numeric_columns(self) -> list[tuple[int, str]]:
        """List the columns of numbers, dates or durations as (index in the matrix, name) pairs."""
        starts = accumulate((len(column.labels) for column in self.columns), initial=0)
        pairs = zip(starts, self.columns, strict=False)
        return [(start, column.name) for start, column in pairs if isinstance(column, _Numeric)]

    def positions(self, index: int) -> range:
        """Return the positions of the matrix columns that encode the user's column ``index``."""
        start = sum(len(column.labels) for column in self.columns[:index])
        return range(start, start + len(self.columns[index].labels))

    def transform(self, table: InputTable) -> Floats:
        """Encode a table of covariates as a matrix of finite floats."""
        if isinstance(table, np.ndarray) and self._all_numbers and is_modest(table, _LARGEST):
            return table
        cells = table.iloc if isinstance(table, pd.DataFrame) else table
        return np.hstack([column.encode(cells[:, j]) for j, column in enumerate(self.columns)])


def as_table(X: Any) -> InputTable:
    """Return the covariates as a DataFrame or a two-dimensional array of numbers."""
    if isinstance(X, pd.DataFrame):
        if X.empty:
            raise InputError(f"X has shape {X.shape}: give at least one row and one column.")
        return X
    if type(X) is np.ndarray and X.ndim == 2 and X.size and X.dtype == float:
        # Simulation studies pass float arrays, and `check_array` would take 10% of their run time.
        return X
    if hasattr(X, "to_pandas"):
        return as_table(X.to_pandas())
    if issparse(X):
        require_size(*X.shape)
        X = X.toarray()
    array = np.asarray(unmasked(X))
    # The array may hold dates or durations. A DataFrame preserves their type, which the conversion
    # to floats in `check_array` would lose.
    if array.ndim == 2 and array.size and array.dtype.kind in "OmM":
        table = pd.DataFrame(array)
        if all(kind_of(column.dropna()) not in (TEXT, MIXED) for _, column in table.items()):
            return table
    return check_array(X, dtype=float, ensure_all_finite=False, input_name="X")


def is_categorical(column: pd.Series) -> bool:
    """Return whether a column has pandas' categorical dtype, or holds text or mixed values."""
    return isinstance(column.dtype, pd.CategoricalDtype) or kind_of(column) in (TEXT, MIXED)


def column_position(setting: str, column: str | int, table: InputTable) -> int:
    """Look up a column of ``table`` by name or by position, and return its position.

    ``setting`` is the name of the user's argument, for error messages.
    """
    if isinstance(column, str):
        names = [str(name) for name in getattr(table, "columns", [])]
        require_choice(setting, column, names)
        return names.index(column)
    if np.ndim(column):
        raise InputError(f"{setting} takes one column, by its name or its position.")
    require_integer(setting, column, 0, table.shape[1] - 1)
    return column


def unmasked(values: Any) -> Any:
    """Replace the masked entries of a NumPy masked array by None. Other input is unchanged."""
    if not np.ma.is_masked(values):
        return values
    return np.where(values.mask, np.array(None), values.data.astype(object))


def take_rows(table: InputTable, rows: Selection) -> InputTable:
    """Return the selected rows of a DataFrame or an array, by position."""
    return table.iloc[rows] if isinstance(table, pd.DataFrame) else table[rows]


def positions_among(known: np.ndarray, labels: np.ndarray) -> Integers:
    """Return the index of each label in ``known``, or -1 for a label that is not in ``known``."""
    return pd.Index(known, dtype=object).get_indexer(pd.Index(labels, dtype=object))


def require_size(rows: int, columns: int) -> None:
    """Raise `InputError` if the encoded covariate matrix would exceed `MOST_VALUES` entries."""
    if rows * columns > MOST_VALUES:
        raise InputError(
            f"X has {rows:,} rows and {columns:,} columns, counting each category as a column; "
            f"the limit is {MOST_VALUES:,} values. Merge categories, or fit to a sample."
        )


def require_few_categories(name: str, count: int) -> None:
    """Raise `InputError` if a column has too many unordered categories."""
    if count > MOST_CATEGORIES:
        raise InputError(
            f"Column {name!r} has at least {count:,} categories; the limit is {MOST_CATEGORIES}. "
            "Convert it to numbers, merge categories or leave it out."
        )


def require_finite(subject: str, values: Floats) -> None:
    """Raise `InputError` if any value is missing, infinite or large enough to cause overflow.

    ``subject`` names the values in the error message.
    """
    if not is_modest(values, _LARGEST):
        _reject_missing(subject, ~np.isfinite(values))
        raise InputError(f"{subject} has values beyond {_LARGEST:g}. Correct or rescale them.")


def _require_kind(name: str, column: InputColumn, expected: str) -> None:
    _reject_missing(f"Column {name!r}", np.asarray(pd.isna(column)))
    kind = kind_of(column)
    if expected not in (MIXED, kind):
        raise InputError(f"Column {name!r} holds {kind}, but held {expected} in fit: convert it.")


def _reject_missing(subject: str, bad: np.ndarray) -> None:
    if bad.any():
        raise InputError(
            f"{subject} has {bad.sum():,} missing (NaN) or infinite values, the first at position "
            f"{bad.argmax()}. Drop or impute those rows."
        )
