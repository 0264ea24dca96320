"""The Gaussian-kernel distribution function of the paper."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.compiled import FLOAT, VIEW, helper, kernel
from sqcopula.core.lookup import look_up
from sqcopula.core.types import Floats

#: The factor c for which ``c * sd * m ** (-1 / 3)`` is the best bandwidth for normal data.
NORMAL_REFERENCE = 4 ** (1 / 3)

_NODES_PER_BANDWIDTH = 16
_REACH = 7 * _NODES_PER_BANDWIDTH
_MOST_BANDWIDTHS = 50_000  # Bounds the table's length when a few values lie very far out.
_LAGS = np.arange(-_REACH, _REACH + 1)
# Binning adds a sixth of a squared step to the variance, so the kernel leaves that out.
_INCREMENTS = np.diff(ndtr(_LAGS / math.sqrt(_NODES_PER_BANDWIDTH**2 - 1 / 6)), prepend=0)


@dataclass(frozen=True)
class KernelMargin:
    """A kernel distribution function, tabulated as normal scores so that it inverts exactly.

    Attributes
    ----------
    grid, scores : ndarray
        The table. It is within 1e-4 of the exact kernel sum, in probability.
    """

    grid: Floats
    scores: Floats
    # As in `OutcomeMargin`.
    tail = None
    is_discrete = False
    mean_cutoff = np.inf
    is_capped_by_lognormal = False

    @classmethod
    def fit(
        cls,
        x: Floats,
        weights: Floats,
        factor: float,
        *,
        clip: float = 1e-10,
    ) -> "KernelMargin":
        """Smooth a weighted sample.

        Parameters
        ----------
        x, weights : ndarray
            The sample, and weights that add up to its effective size m.
        factor : float
            The bandwidth is ``factor * sd * m ** (-1 / 3)``.
        clip : float
            How near to 0 and 1 the distribution function may come.
        """
        grid, shares = _tabulate(x, weights, factor, clip)
        if not len(shares):  # The sample is constant.
            return cls(grid, np.array([-7.0, 7.0]))
        return cls(grid, ndtri(shares))

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of values."""
        return np.interp(x, self.grid, self.scores)

    def from_normal(self, z: Floats) -> Floats:
        """Return the values that have these normal scores."""
        return look_up(lambda at: np.interp(at, self.scores, self.grid), z)

    def round_up(self, x: Floats) -> Floats:
        """Return the values as they are, since all can occur."""
        return x


@helper
def _binned(x: Floats, weights: Floats, factor: float) -> tuple[float, float, Floats]:
    """Return the first node, the step that the bandwidth asks for, and each node's share."""
    low = x[0]
    high = x[0]
    m = 0.0
    total = 0.0
    variance = 0.0
    for i in range(len(x)):
        low = min(low, x[i])
        high = max(high, x[i])
        m += weights[i]
        total += weights[i] * x[i]
    if high - low <= 1e-12 * abs(low):
        return low, 0.0, np.zeros(1)
    for i in range(len(x)):
        variance += weights[i] / m * (x[i] - total / m) ** 2 * len(x) / (len(x) - 1)
    bandwidth = factor * math.sqrt(variance) * m ** (-1 / 3)
    step = max(bandwidth, (high - low) / _MOST_BANDWIDTHS) / _NODES_PER_BANDWIDTH
    masses = np.zeros(int((high - low) / step) + 2)
    for i in range(len(x)):
        position = (x[i] - low) / step
        node = int(position)
        masses[node] += weights[i] / m * (node + 1 - position)
        masses[node + 1] += weights[i] / m * (position - node)
    return low, step, masses


@kernel(VIEW, VIEW, FLOAT, FLOAT)
def _tabulate(x: Floats, weights: Floats, factor: float, clip: float) -> tuple[Floats, Floats]:
    """Return nodes and the distribution function there, which is empty for a constant sample."""
    low, step, masses = _binned(x, weights, factor)
    size = len(masses) + 2 * _REACH if step else 2
    grid = np.empty(size)
    shares = np.zeros(size)
    for i in range(size):
        grid[i] = low + step * (i - _REACH)
    if not step:
        return grid, shares[:0]
    for i in range(len(masses)):
        mass = masses[i]
        if mass > 0:
            for lag in range(len(_INCREMENTS)):
                shares[np.uintp(i + lag)] += mass * _INCREMENTS[lag]
    for i in range(1, size):
        shares[i] += shares[i - 1]
    total = shares[-1]
    for i in range(size):
        shares[i] = min(max(shares[i] / total, clip), 1 - clip)
    return grid, shares
