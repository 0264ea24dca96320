"""The Gaussian-kernel distribution function of the paper."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.bins import Bins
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
    log : bool
        Whether the grid holds logarithms, as in pickles of the first release.
    """

    grid: Floats
    scores: Floats
    log: bool = False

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
        low, span = x.min(), float(np.ptp(x))
        if span <= 1e-12 * abs(low):
            return cls(np.array([low, low]), np.array([-7.0, 7.0]))
        bandwidth = factor * _deviation(x, weights) * weights.sum() ** (-1 / 3)
        step = max(bandwidth, span / _MOST_BANDWIDTHS) / _NODES_PER_BANDWIDTH
        masses = _binned(x, step, weights / weights.sum())
        shares = np.convolve(masses, _INCREMENTS).cumsum()
        scores = ndtri(np.clip(shares / shares[-1], clip, 1 - clip))
        return cls(low + step * (np.arange(len(scores)) - _REACH), scores)

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of values."""
        if self.log:
            x = np.log(np.maximum(x, 1e-300))
        return np.interp(x, self.grid, self.scores)

    def from_normal(self, z: Floats) -> Floats:
        """Return the values that have these normal scores."""
        x = look_up(lambda at: np.interp(at, self.scores, self.grid), z)
        return np.exp(x) if self.log else x


def _deviation(x: Floats, weights: Floats) -> float:
    shares = weights / weights.sum()
    return math.sqrt(shares @ (x - shares @ x) ** 2 * len(x) / (len(x) - 1))


def _binned(x: Floats, step: float, shares: Floats) -> Floats:
    position = (x - x.min()) / step
    return Bins.of(position, np.arange(int(position.max()) + 2.0)).gather(shares)
