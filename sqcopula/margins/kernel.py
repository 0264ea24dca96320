"""The Gaussian-kernel estimate of a distribution function, which the paper uses for margins."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.compiled import FLOAT, VIEW, helper, kernel
from sqcopula.core.lookup import look_up
from sqcopula.core.types import Floats

#: The factor c of the normal-reference bandwidth ``c * sd * m ** (-1 / 3)``, which is optimal for a
#: normal sample of size m and standard deviation sd.
NORMAL_REFERENCE = 4 ** (1 / 3)

_NODES_PER_BANDWIDTH = 16
_REACH = 7 * _NODES_PER_BANDWIDTH
# The maximum ratio of the sample's range to the bandwidth. A narrower bandwidth is widened, so that
# outliers cannot make the grid arbitrarily long.
_MOST_BANDWIDTHS = 50_000
_LAGS = np.arange(-_REACH, _REACH + 1)
# Linear binning adds step ** 2 / 6 to the variance, where step is the grid spacing. The Gaussian
# kernel's variance is reduced by the same amount to compensate.
_INCREMENTS = np.diff(ndtr(_LAGS / math.sqrt(_NODES_PER_BANDWIDTH**2 - 1 / 6)), prepend=0)


@dataclass(frozen=True)
class KernelMargin:
    """A kernel distribution function, stored as a table of normal scores.

    `to_normal` and `from_normal` interpolate the same table, so they are exact inverses.

    Attributes
    ----------
    grid, scores : ndarray
        Equally spaced values, and their normal scores. The tabulated probabilities are within 1e-4
        of the exact kernel sum.
    """

    grid: Floats
    scores: Floats
    # The `OutcomeDistribution` protocol requires these four attributes. A kernel margin has no
    # Pareto tail and no atoms, so they are constants.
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
        """Estimate the distribution function of a weighted sample.

        Parameters
        ----------
        x, weights : ndarray
            The sample values, and their weights, which sum to the effective sample size m.
        factor : float
            The bandwidth is ``factor * sd * m ** (-1 / 3)``, where sd is the standard deviation.
        clip : float
            The distribution function is clipped to the interval ``[clip, 1 - clip]``.
        """
        grid, shares = _tabulate(x, weights, factor, clip)
        if not len(shares):  # `_tabulate` returns no probabilities for a constant sample.
            return cls(grid, np.array([-7.0, 7.0]))
        return cls(grid, ndtri(shares))

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores Phi^-1(F(x)) of the values ``x``."""
        return np.interp(x, self.grid, self.scores)

    def from_normal(self, z: Floats) -> Floats:
        """Return the values whose normal scores are ``z``."""
        return look_up(lambda at: np.interp(at, self.scores, self.grid), z)

    def round_up(self, x: Floats) -> Floats:
        """Return ``x`` unchanged, because a continuous distribution needs no rounding."""
        return x


@helper
def _binned(x: Floats, weights: Floats, factor: float) -> tuple[float, float, Floats]:
    """Distribute a weighted sample over an equally spaced grid, by linear binning.

    Return the first grid point, the grid spacing, and each grid point's share of the total weight.
    The spacing is a fixed fraction of the bandwidth, or 0 if the sample is constant.
    """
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
    """Return a grid, and the kernel distribution function at each grid point.

    For a constant sample, the array of probabilities is empty.
    """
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
