"""Linear quantile regression, solved for all quantile levels at once."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sqcopula.core.compiled import MATRIX, VIEW_2D, kernel
from sqcopula.core.lookup import look_up
from sqcopula.core.types import Floats, Integers
from sqcopula.solvers.simplex import EDGE, solve, window_sizes

# A prediction's rounding error is taken to be this fraction of sum_j |b_j| max|x_j|, where b_j is
# the coefficient of column x_j.
_ROUNDING = 1e-11
# The quantile levels at which `QuantileProcess.rearranged` evaluates and sorts each row's curve.
_REARRANGE_LEVELS = (np.arange(500) + 0.5) / 500


def orthonormal_design(X: Floats) -> tuple[Floats, Floats]:
    """Orthogonalise an intercept and the columns of X, and return ``(design, back)``.

    Each column of ``design`` has a mean square of 1. The matrix ``back`` converts coefficients: if
    ``beta`` holds the coefficients of ``design``, then ``beta @ back`` holds the intercept and the
    coefficients of X. A column of X gets the coefficient 0 if it is constant or is a linear
    combination of earlier columns.
    """
    rows, columns = X.shape
    design = np.ones((columns + 1, rows))
    back = np.eye(columns + 1)
    kept = 1
    for j, column in enumerate(X.T, start=1):  # The loop is Gram-Schmidt orthogonalisation.
        centre = column.sum() / rows
        residual = column - centre
        coefficients = back[j] - centre * back[0]
        spread = math.sqrt(residual @ residual / rows)
        size = spread
        if kept > 1:
            overlaps = design[1:kept] @ residual / rows
            residual = residual - overlaps @ design[1:kept]
            coefficients = coefficients - overlaps @ back[1:kept]
            size = math.sqrt(residual @ residual / rows)
        if size > 1e-7 * spread + 1e-13 * abs(centre):
            design[kept] = residual / size
            back[kept] = coefficients / size
            kept += 1
    return np.ascontiguousarray(design[:kept].T), back[:kept]


@dataclass(frozen=True)
class QuantileProcess:
    """The exact quantile regression coefficients, as a step function of the quantile level.

    Attributes
    ----------
    breaks : ndarray of shape (steps,)
        The upper end of the interval of quantile levels on which each solution is optimal.
    coefficients : ndarray of shape (steps, 1 + columns)
        The coefficients of each solution, with the intercept first.
    noise : ndarray of shape (steps,)
        The rounding error of each solution's predictions. A prediction within this distance of zero
        is set to zero.
    """

    breaks: Floats
    coefficients: Floats
    noise: Floats

    @classmethod
    def fit(cls, X: Floats, y: Floats, weights: Floats) -> "QuantileProcess":
        """Fit weighted quantile regressions at all levels. The fit is fastest if y is sorted."""
        design, back = orthonormal_design(X)
        rows, columns = design.shape
        # The simplex method can cycle on tied outcomes, so a tiny jitter breaks the ties. The
        # jitter affects only which rows each solution interpolates; the coefficients are computed
        # from the original outcomes.
        size = np.abs(y)
        count = np.count_nonzero(size)
        typical = np.sort(size)[rows - count + count // 2] if count else 1.0
        jittered = y + 1e-9 * (size + typical) * _jitter(2 ** rows.bit_length())[:rows]
        times, path = solve(design, jittered, weights, y, window_sizes(rows, columns))
        if times[-1] < 1 - 1e-6:
            raise ArithmeticError(
                "Linear quantile regression failed because of rounding errors. Rescale the "
                "covariates, or drop any that are nearly collinear with others."
            )
        coefficients = path @ back
        noise = _clear_noise(coefficients, X)
        return cls(EDGE + (1 - 2 * EDGE) * times, coefficients, noise)

    def at(self, levels: Floats) -> Floats:
        """Return the coefficients at each quantile level, in shape (*levels.shape, 1 + columns)."""
        return self.coefficients.take(self._steps(levels), axis=0)

    def _steps(self, levels: Floats) -> Integers:
        return look_up(self.breaks[:-1].searchsorted, levels)

    def predict(self, X: Floats, levels: Floats) -> Floats:
        """Return the predicted quantiles for each row of X.

        ``levels`` has shape (levels,) if all rows share the same quantile levels, or (rows, levels)
        if each row has its own.
        """
        steps = self._steps(levels)
        coefficients = self.coefficients.take(steps, axis=0)
        quantiles = coefficients[..., 0] + (coefficients[..., 1:] @ X[:, :, None])[..., 0]
        return np.where(np.abs(quantiles) < self.noise[steps], 0, quantiles)

    def rearranged(self, X: Floats, levels: Floats, floor: float) -> Floats:
        """Predict quantiles that do not cross, by rearrangement (Chernozhukov et al. 2010).

        Each row's quantiles are computed on a grid of levels, sorted, and interpolated at
        ``levels``. Results below ``floor`` are raised to ``floor``.
        """
        grid = self.at(_REARRANGE_LEVELS)
        size = len(_REARRANGE_LEVELS)
        position = np.broadcast_to(
            np.clip(levels * size - 0.5, 0, size - 1), (len(X), levels.shape[-1])
        )
        index = np.minimum(position.astype(np.intp), size - 2)
        result = np.empty(position.shape)
        for start in range(0, len(X), 4096):
            rows = slice(start, start + 4096)
            curves = grid[:, 0] + X[rows] @ grid[:, 1:].T
            curves[np.abs(curves) < self.noise[self._steps(_REARRANGE_LEVELS)]] = 0
            curves.sort(axis=1)
            low = np.take_along_axis(curves, index[rows], axis=1)
            high = np.take_along_axis(curves, index[rows] + 1, axis=1)
            result[rows] = low + (position[rows] - index[rows]) * (high - low)
        return np.maximum(result, floor)


@lru_cache(4)
def _jitter(count: int) -> Floats:
    return np.sin(np.arange(count, dtype=float) ** 2)


@kernel(MATRIX, VIEW_2D)
def _clear_noise(coefficients: Floats, X: Floats) -> Floats:
    """Set negligible coefficients to zero, and return each solution's rounding error.

    ``coefficients`` has a row for each solution, and is modified in place. A coefficient is
    negligible if its term is smaller than the prediction's rounding error in every row of X.
    """
    sizes = np.zeros(coefficients.shape[1])
    noise = np.zeros(len(coefficients))
    sizes[0] = 1.0
    for i in range(len(X)):
        for j in range(X.shape[1]):
            sizes[j + 1] = max(sizes[j + 1], abs(X[i, j]))
    for i in range(len(coefficients)):
        for j in range(len(sizes)):
            noise[i] += _ROUNDING * abs(coefficients[i, j]) * sizes[j]
        for j in range(len(sizes)):
            if abs(coefficients[i, j]) * sizes[j] < noise[i]:
                coefficients[i, j] = 0.0
    return noise
