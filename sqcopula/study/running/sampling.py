"""A sample, and the forms that covariates and curves take."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.core.rows import is_modest
from sqcopula.core.types import Floats, Selection
from sqcopula.inputs.columns import take_rows
from sqcopula.study.designs import Design
from sqcopula.study.paper.protocol import Curve

#: A matrix of shape (rows, covariates), or a DataFrame.
CovariateRows: TypeAlias = Floats | pd.DataFrame
Levels: TypeAlias = Sequence[float] | Floats

_LARGEST = 1e60  # The standard errors take fourth powers.


@dataclass(frozen=True)
class Sample:
    """One draw from a design.

    Attributes
    ----------
    X : ndarray of shape (rows, covariates), or DataFrame
    y : ndarray
    extras : dict
        Further arguments for ``fit``.
    seed : int
        For the estimators.
    names : list or None
        The columns' names, if the design drew a DataFrame and X is a matrix.
    """

    X: CovariateRows
    y: Floats
    extras: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    names: list[Any] | None = None

    @classmethod
    def checked(cls, drawn: object, n: int | None) -> "Sample":
        """Return what a design drew, which must have n rows if that is given."""
        if not isinstance(drawn, tuple | list) or len(drawn) not in (2, 3):
            raise ValueError("the design must return X and y")
        X = as_rows(drawn[0])
        y = np.asarray(drawn[1], dtype=float)
        extras = drawn[2] if len(drawn) > 2 else {}
        n = y.size if n is None else n
        if X.ndim != 2 or len(X) != n or not X.size or y.shape != (n,):
            raise ValueError(
                f"the design drew shapes {np.shape(drawn[0])} and {y.shape}, "
                f"not ({n},) or ({n}, d), and ({n},)"
            )
        if not isinstance(extras, Mapping) or any(np.shape(v) != (n,) for v in extras.values()):
            raise ValueError(f"the design's third value must be a dict of arrays of shape ({n},)")
        return cls(X, y, extras)

    def take(self, rows: Selection) -> "Sample":
        """Return a copy of some rows."""
        extras = {name: np.asarray(values)[rows] for name, values in self.extras.items()}
        return Sample(as_rows(take_rows(self.X, rows)), self.y[rows], extras, self.seed, self.names)

    def checksum(self) -> int:
        """Return a number that changes with any of its values."""
        extras = [np.asarray(values).tolist() for values in self.extras.values()]
        return zlib.crc32(as_bytes(self.X) + self.y.tobytes() + repr(extras).encode())


def as_rows(X: ArrayLike | pd.DataFrame) -> CovariateRows:
    """Return covariates as a DataFrame that is numbered from 0, or else as a matrix."""
    if isinstance(X, pd.DataFrame):
        return X.reset_index(drop=True)
    X = np.asarray(X, dtype=float)
    return X[:, None] if X.ndim == 1 else X


def as_frame(X: CovariateRows) -> pd.DataFrame:
    """Return rows with named columns: a matrix has x, or x0, x1 and so on."""
    if isinstance(X, pd.DataFrame):
        return X
    if X.shape[1] == 1:
        return pd.DataFrame(X, columns=["x"])
    return pd.DataFrame(X, columns=[f"x{j}" for j in range(X.shape[1])])


def as_bytes(X: CovariateRows) -> bytes:
    """Return bytes that change with any value of some rows."""
    if isinstance(X, pd.DataFrame):
        X = pd.util.hash_pandas_object(X, index=False).to_numpy()
    return X.tobytes()


def is_on_line(design: Design, X: CovariateRows) -> bool:
    """Tell whether a design has one numeric covariate, and says over which range."""
    return hasattr(design, "support") and isinstance(X, np.ndarray) and X.shape[1] == 1


def quantiles_of(curve: Curve, X: CovariateRows, levels: Levels, *, as_vector: bool) -> Floats:
    """Call a design's ``quantile`` in the way that it expects, and check what it returns."""
    x = X[:, 0] if as_vector else X
    quantiles = as_curves(curve(x.copy(), np.array(levels)), len(x), levels)
    if np.isnan(quantiles).any():
        raise ValueError("returned NaN or infinite quantiles")
    return quantiles


def as_curves(returned: ArrayLike, rows: int, levels: Levels) -> Floats:
    """Return quantiles of shape (rows, levels), with NaN throughout a level that is undefined."""
    curves = np.array(returned, dtype=float)
    shape = (rows, len(levels))
    if curves.shape != shape and (*curves.shape, 1) != shape:
        raise ValueError(f"returned the shape {curves.shape}, not (points, levels) = {shape}")
    return nan_where_undefined(curves.reshape(shape))


def nan_where_undefined(values: Floats) -> Floats:
    """Set to NaN, in place, each column that holds a value too wild to average."""
    if not is_modest(values, _LARGEST):
        values[:, ~(np.abs(values) <= _LARGEST).all(axis=0)] = np.nan
    return values
