"""Linear regression quantiles at every level at once."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sqcopula.core.compiled import MATRIX, VIEW_2D, kernel
from sqcopula.core.lookup import look_up
from sqcopula.core.types import Floats, Integers
from sqcopula.solvers.simplex import EDGE, solve, window_sizes

_ROUNDING = 1e-11
_REARRANGE_LEVELS = (np.arange(500) + 0.5) / 500


def orthonormal_design(X: Floats) -> tuple[Floats, Floats]:
    """Return a well-conditioned design with an intercept, and the map back to coefficients of X.

    A column that is constant, or a combination of those before it, gets the coefficient 0.
    """
    rows, columns = X.shape
    design = np.ones((columns + 1, rows))
    back = np.eye(columns + 1)
    kept = 1
    for j, column in enumerate(X.T, start=1):  # Gram and Schmidt's method.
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
    """The exact solutions, a step function of the level.

    Attributes
    ----------
    breaks : ndarray of shape (steps,)
        The level at which each solution stops being optimal.
    coefficients : ndarray of shape (steps, 1 + columns)
        Each solution, the intercept first.
    noise : ndarray of shape (steps,)
        The size of each solution's rounding errors. A smaller prediction is exactly zero.
    """

    breaks: Floats
    coefficients: Floats
    noise: Floats

    @classmethod
    def fit(cls, X: Floats, y: Floats, weights: Floats) -> "QuantileProcess":
        """Solve the weighted problem for all levels. It is quickest for sorted outcomes."""
        design, back = orthonormal_design(X)
        rows, columns = design.shape
        # A tiny nudge breaks ties, on which the simplex could cycle. It only picks the rows that a
        # plane passes through: the coefficients come from the true outcomes.
        size = np.abs(y)
        count = np.count_nonzero(size)
        typical = np.sort(size)[rows - count + count // 2] if count else 1.0
        nudged = y + 1e-9 * (size + typical) * _jitter(2 ** rows.bit_length())[:rows]
        times, path = solve(design, nudged, weights, y, window_sizes(rows, columns))
        if times[-1] < 1 - 1e-6:
            raise ArithmeticError(
                "Linear quantile regression lost its precision. Rescale or drop covariates that "
                "nearly repeat others."
            )
        coefficients = path @ back
        noise = _clear_noise(coefficients, X)
        return cls(EDGE + (1 - 2 * EDGE) * times, coefficients, noise)

    def at(self, levels: Floats) -> Floats:
        """Return the coefficients at the levels, along a new last axis."""
        return self.coefficients.take(self._steps(levels), axis=0)

    def _steps(self, levels: Floats) -> Integers:
        return look_up(self.breaks[:-1].searchsorted, levels)

    def predict(self, X: Floats, levels: Floats) -> Floats:
        """Return quantiles at levels of shape (levels,) or, one set per row, (rows, levels)."""
        steps = self._steps(levels)
        coefficients = self.coefficients.take(steps, axis=0)
        quantiles = coefficients[..., 0] + (coefficients[..., 1:] @ X[:, :, None])[..., 0]
        return np.where(np.abs(quantiles) < self.noise[steps], 0, quantiles)

    def rearranged(self, X: Floats, levels: Floats, floor: float) -> Floats:
        """Like `predict`, but sort each row's curve first (Chernozhukov et al. 2010)."""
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
    """Return the size of each solution's rounding errors, and set smaller terms to exactly zero."""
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
