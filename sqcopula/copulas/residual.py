"""The residual density of the ``tll`` family, estimated as a correction of the normal density."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtri

from sqcopula.core.bins import NODES, Bins, cross_counts
from sqcopula.core.types import Floats, Integers

_GRID = np.linspace(-6, 6, 65)
_NORMAL = np.exp(-(_GRID**2) / 2) / np.exp(-(_GRID**2) / 2).sum()
# This pseudo-count is added to the observed and the expected counts, which shrinks the estimated
# density toward the normal density where data are sparse.
_PRIOR_ROWS = 2.0


def _kernel(nodes: Floats, bandwidth: float) -> Floats:
    return np.exp(-(((nodes - nodes[:, None]) / bandwidth) ** 2) / 2)


# The candidate smoothing kernels. Bandwidths are in grid steps for the covariate, and in standard
# deviations for the residual.
_COVARIATE_KERNELS = [_kernel(np.arange(NODES, dtype=float), width) for width in (np.inf, 12, 6, 3)]
_RESIDUAL_KERNELS = [_kernel(_GRID, width) for width in (0.7, 0.35, 0.18)]


@dataclass(frozen=True)
class ResidualShape:
    """The conditional distribution function of a ``tll`` residual, tabulated as normal scores.

    ``table`` has a row for each covariate value in ``nodes``, and a column for each residual value
    in `_GRID`.
    """

    nodes: Floats
    table: Floats

    def _at(self, bins: Bins, column: Integers) -> Floats:
        # Indexing the flattened table is faster than indexing by row and column.
        cell = bins.index * len(_GRID) + column
        lower = self.table.take(cell)
        upper = self.table.take(cell + len(_GRID))
        return lower + bins.fraction * (upper - lower)

    def to_normal(self, residual: Floats, u: Floats) -> Floats:
        """Return the normal scores of the residuals, given the covariate's scores u.

        The table is extrapolated linearly for residuals beyond the grid.
        """
        bins = Bins.of(u, self.nodes)
        column = Bins.of(residual, _GRID).index
        low = self._at(bins, column)
        high = self._at(bins, column + 1)
        return low + (high - low) * (residual - _GRID[column]) / (_GRID[1] - _GRID[0])

    def from_normal(self, score: Floats, u: Floats) -> Floats:
        """Invert `to_normal` exactly, by bisecting the table's 64 segments."""
        bins = Bins.of(u, self.nodes)
        column = np.zeros(np.broadcast(score, u).shape, dtype=np.intp)
        for step in (32, 16, 8, 4, 2, 1):
            column += step * (self._at(bins, column + step) <= score)
        low = self._at(bins, column)
        high = self._at(bins, column + 1)
        return _GRID[column] + (_GRID[1] - _GRID[0]) * (score - low) / (high - low)


def fit_shape(
    residual: Floats, bins: Bins, weights: Floats, penalty: float
) -> tuple[ResidualShape | None, float, float]:
    """Estimate the density of the residuals given the binned covariate.

    The estimate is the normal density times the ratio of smoothed observed counts to smoothed
    expected counts. The two bandwidths are chosen by penalised log-likelihood.

    Returns
    -------
    shape : ResidualShape or None
        The estimate, or None if no choice of bandwidths has a higher penalised log-likelihood than
        the normal density.
    log_likelihood : float
        The log-likelihood of the estimate minus the log-likelihood of the normal density.
    n_parameters : float
        The effective number of parameters: 1 for the choice of bandwidths, plus the sum of each
        row's influence on its own log density. The sum approximates the difference between the
        in-sample and the leave-one-out log-likelihood.
    """
    counts = cross_counts(bins, Bins.of(residual, _GRID), weights)
    expected = counts.sum(axis=1, keepdims=True) * _NORMAL
    best_density = None
    best_gain = 0.0
    best_freedom = 0.0
    for along, across in product(_COVARIATE_KERNELS, _RESIDUAL_KERNELS):
        observed = along @ counts @ across + _PRIOR_ROWS
        density = _NORMAL * observed / (along @ expected @ across + _PRIOR_ROWS)
        density /= density.sum(axis=1, keepdims=True)
        gain = float(np.vdot(counts, np.log(density / _NORMAL)))
        freedom = 1 + float(np.vdot(counts, 1 / observed - (density / observed) @ across))
        if gain - penalty * freedom > best_gain - penalty * best_freedom:
            best_density = density
            best_gain = gain
            best_freedom = freedom
    if best_density is None:
        return None, 0.0, 0.0
    return ResidualShape(bins.nodes, _normal_scores(best_density)), best_gain, best_freedom


def _normal_scores(density: Floats) -> Floats:
    # The lower and upper tail probabilities are summed separately, because computing a small tail
    # probability as 1 minus the other would lose precision.
    below = density.cumsum(axis=1) - density / 2
    above = density[:, ::-1].cumsum(axis=1)[:, ::-1] - density / 2
    return np.sign(below - above) * -ndtri(np.minimum(below, above))
