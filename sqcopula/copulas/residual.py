"""The shape layer of ``tll``: a local correction of the normal density of its residuals."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtri

from sqcopula.core.bins import NODES, Bins, cross_counts
from sqcopula.core.types import Floats, Integers

_GRID = np.linspace(-6, 6, 65)
_NORMAL = np.exp(-(_GRID**2) / 2) / np.exp(-(_GRID**2) / 2).sum()
_PRIOR_ROWS = 2.0


def _kernel(nodes: Floats, bandwidth: float) -> Floats:
    return np.exp(-(((nodes - nodes[:, None]) / bandwidth) ** 2) / 2)


_ALONG = [_kernel(np.arange(NODES, dtype=float), width) for width in (np.inf, 12, 6, 3)]
_ACROSS = [_kernel(_GRID, width) for width in (0.7, 0.35, 0.18)]


@dataclass(frozen=True)
class ResidualShape:
    """The normal score of a residual, tabulated by node of the covariate and by residual."""

    nodes: Floats
    table: Floats

    def _at(self, bins: Bins, column: Integers) -> Floats:
        cell = bins.index * len(_GRID) + column  # A flat index is quicker than a pair.
        lower = self.table.take(cell)
        upper = self.table.take(cell + len(_GRID))
        return lower + bins.fraction * (upper - lower)

    def to_normal(self, residual: Floats, u: Floats) -> Floats:
        """Return the normal scores of residuals. The table's end segments extend outward."""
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
    """Multiply the normal density by the smoothed ratio of observed to expected counts.

    Returns
    -------
    shape : ResidualShape or None
        None if no pair of bandwidths pays for its parameters.
    log_likelihood : float
        The gain over the normal density.
    n_parameters : float
        The summed influence of each row on its own log density, which is what leaving rows out
        one at a time would lose, plus one for the choice of bandwidths.
    """
    counts = cross_counts(bins, Bins.of(residual, _GRID), weights)
    expected = counts.sum(axis=1, keepdims=True) * _NORMAL
    best_density = None
    best_gain = 0.0
    best_freedom = 0.0
    for along, across in product(_ALONG, _ACROSS):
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
    # Each tail is summed from its own end, so that neither rounds to 1.
    below = density.cumsum(axis=1) - density / 2
    above = density[:, ::-1].cumsum(axis=1)[:, ::-1] - density / 2
    return np.sign(below - above) * -ndtri(np.minimum(below, above))
