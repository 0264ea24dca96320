"""The `Sample` class, and conversions and checks of covariates and quantile curves."""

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

#: Covariates are held as a matrix of shape (rows, covariates), or as a DataFrame.
CovariateRows: TypeAlias = Floats | pd.DataFrame
Levels: TypeAlias = Sequence[float] | Floats

# An estimate or a measure above this absolute value counts as undefined. The Monte Carlo standard
# errors use fourth powers of these values, which must not overflow.
_MAX_MAGNITUDE = 1e60


@dataclass(frozen=True)
class Sample:
    """One data set, drawn from a simulation design.

    Attributes
    ----------
    X : ndarray of shape (rows, covariates), or DataFrame
    y : ndarray
    extras : dict
        Additional arguments for an estimator's ``fit``, each an array with one value per row.
    seed : int
        The random seed for the estimators that are fitted to this sample.
    names : list or None
        The names of the covariates, if the design drew a DataFrame that was converted to a matrix.
    """

    X: CovariateRows
    y: Floats
    extras: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    names: list[Any] | None = None

    @classmethod
    def checked(cls, drawn: object, n: int | None) -> "Sample":
        """Check the shapes of a design's ``(X, y)`` or ``(X, y, extras)``, and return a `Sample`.

        The sample must have ``n`` rows, unless ``n`` is None.
        """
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
        """Return a new sample that holds the selected rows."""
        extras = {name: np.asarray(values)[rows] for name, values in self.extras.items()}
        return Sample(as_rows(take_rows(self.X, rows)), self.y[rows], extras, self.seed, self.names)

    def checksum(self) -> int:
        """Return a CRC-32 checksum of the values of ``X``, ``y`` and ``extras``."""
        extras = [np.asarray(values).tolist() for values in self.extras.values()]
        return zlib.crc32(as_bytes(self.X) + self.y.tobytes() + repr(extras).encode())


def as_rows(X: ArrayLike | pd.DataFrame) -> CovariateRows:
    """Convert covariates to a 2-D float array, but keep a DataFrame and only reset its index."""
    if isinstance(X, pd.DataFrame):
        return X.reset_index(drop=True)
    X = np.asarray(X, dtype=float)
    return X[:, None] if X.ndim == 1 else X


def as_frame(X: CovariateRows) -> pd.DataFrame:
    """Return covariates as a DataFrame.

    The columns of a matrix are named x0, x1 and so on, or x if there is only one column.
    """
    if isinstance(X, pd.DataFrame):
        return X
    if X.shape[1] == 1:
        return pd.DataFrame(X, columns=["x"])
    return pd.DataFrame(X, columns=[f"x{j}" for j in range(X.shape[1])])


def as_bytes(X: CovariateRows) -> bytes:
    """Convert covariates to bytes for a checksum. A DataFrame is first hashed row by row."""
    if isinstance(X, pd.DataFrame):
        X = pd.util.hash_pandas_object(X, index=False).to_numpy()
    return X.tobytes()


def is_on_line(design: Design, X: CovariateRows) -> bool:
    """Return whether ``X`` is a single numeric covariate and the design has a ``support``."""
    return hasattr(design, "support") and isinstance(X, np.ndarray) and X.shape[1] == 1


def quantiles_of(curve: Curve, X: CovariateRows, levels: Levels, *, as_vector: bool) -> Floats:
    """Evaluate a design's quantile function ``curve`` at the rows of ``X``, and check the result.

    With ``as_vector``, the single covariate is passed as a 1-D array. The result has the shape
    (rows, levels). ValueError is raised if the shape is wrong or a quantile is undefined.
    """
    x = X[:, 0] if as_vector else X
    quantiles = as_curves(curve(x.copy(), np.array(levels)), len(x), levels)
    if np.isnan(quantiles).any():
        raise ValueError("returned NaN or infinite quantiles")
    return quantiles


def as_curves(returned: ArrayLike, rows: int, levels: Levels) -> Floats:
    """Return a model's or a design's quantiles as an array of shape (rows, levels).

    If any quantile at a level is NaN, infinite or too large, that level's whole column becomes NaN.
    """
    curves = np.array(returned, dtype=float)
    shape = (rows, len(levels))
    if curves.shape != shape and (*curves.shape, 1) != shape:
        raise ValueError(f"returned the shape {curves.shape}, not (points, levels) = {shape}")
    return nan_where_undefined(curves.reshape(shape))


def nan_where_undefined(values: Floats) -> Floats:
    """Fill each undefined column of ``values`` with NaN, in place.

    A column is undefined if it has a NaN, or an absolute value above `_MAX_MAGNITUDE`.
    """
    if not is_modest(values, _MAX_MAGNITUDE):
        values[:, ~(np.abs(values) <= _MAX_MAGNITUDE).all(axis=0)] = np.nan
    return values
