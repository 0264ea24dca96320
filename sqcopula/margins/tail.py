"""Fitting a generalised Pareto distribution to a sample's upper tail, and detecting outliers."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, pdtrc

from sqcopula.core.types import Booleans, Floats

FEWEST = 8  # A Pareto tail is fitted only if at least this many values exceed the threshold.
# The Pareto shape parameter has a normal prior with this mean and standard deviation.
_PRIOR_MEAN = 0.1
_PRIOR_SD = 0.6
# A fitted tail is rejected if sqrt(n) * D reaches this value, where D is the Kolmogorov distance
# between the tail and its n exceedances.
_POOR_FIT = 1.1
# The significance level of the outlier test, whose null hypothesis is that the largest values
# follow the Pareto tail fitted to the values below them.
_OUTLIER_PROBABILITY = 1e-4


@dataclass(frozen=True)
class Tail:
    """A generalised Pareto distribution of the excesses over a threshold.

    The parameters are represented by a discrete posterior distribution over candidate (shape,
    scale) pairs.

    Attributes
    ----------
    threshold : float
        The value at which the tail starts.
    shapes, scales, shares : ndarray
        The shape, the scale and the posterior probability of each candidate pair.
    """

    threshold: float
    shapes: Floats
    scales: Floats
    shares: Floats

    @classmethod
    def fit(cls, threshold: float, values: Floats, counts: Floats, beyond: float = 0) -> "Tail":
        """Fit the tail to sorted ``values`` above the threshold, which have the weights ``counts``.

        ``beyond`` is the total weight of any additional rows that are right-censored at the largest
        value. For a fixed ratio shape / scale, the shape and the scale have closed-form estimates,
        so the posterior needs only a one-dimensional grid of ratios (Zhang and Stephens 2009).
        """
        excess = values - threshold
        count = counts.sum()
        typical = max(excess[len(excess) // 2], 1e-6 * excess[-1])
        ratios = np.geomspace(1e-3, 1 + 30 * excess[-1] / typical, 96)
        ratios = (ratios - 1) / excess[-1]
        logs = np.log1p(np.outer(ratios, excess))
        exposure = logs @ counts + beyond * logs[:, -1]
        shapes = exposure / count
        scales = shapes / ratios
        log_posterior = -count * np.log(scales) - logs @ counts
        log_posterior -= ((shapes - _PRIOR_MEAN) / _PRIOR_SD) ** 2 / 2
        shares = np.exp(log_posterior - log_posterior.max()) * np.gradient(shapes)
        return cls(threshold, shapes, scales, shares / shares.sum())

    @property
    def shape(self) -> float:
        """The posterior mean of the Pareto shape. A tail with a shape of 1 or more has no mean."""
        return float(self.shares @ self.shapes)

    @property
    def has_mean(self) -> bool:
        """Whether the posterior probability of a finite mean (shape < 1) is at least 95%."""
        return bool(self.shares[self.shapes < 1].sum() >= 0.95)

    def quantile(self, survival: Floats) -> Floats:
        """Return the values that the tail exceeds with the probabilities ``survival``.

        Each candidate (shape, scale) pair gives a quantile of the excess over the threshold. The
        result is the threshold plus the posterior-weighted geometric mean of these quantiles.
        """
        depth = -np.log(survival)[:, None]
        used = self.shares > 1e-6
        excess = self.scales[used] * depth * exprel(self.shapes[used] * depth)
        return self.threshold + np.exp(np.log(excess) @ self.shares[used] / self.shares[used].sum())

    def survivals(self, values: Floats) -> Floats:
        """Return P(Y > value | Y > threshold), as an array of shape (values, candidates)."""
        base = 1 + np.outer(values - self.threshold, self.shapes / self.scales)
        return np.exp(np.minimum(-np.log(np.maximum(base, 1e-300)) / self.shapes, 0))


def fit_tail(values: Floats, counts: Floats, beyond: float, size: int) -> tuple[Tail, int] | None:
    """Fit a Pareto tail to the largest of the sorted values, and return the tail and its size.

    The size is the number of values in the tail. It starts at ``size``, and is halved as long as
    Kolmogorov's test rejects the fit. ``counts`` and ``beyond`` are weights, as in `Tail.fit`.
    The result is None if the tail has too few values, or too many ties, to be fitted.
    """
    # Under heavy censoring, the tail has too few uncensored values to determine the Pareto shape,
    # so the tail is fitted to the upper half of the sample instead.
    if beyond > counts[len(counts) - size :].sum() / 2:
        size = len(values) // 2
    fitted = None
    while FEWEST <= size < len(values):
        top = values[-size:]
        masses = counts[-size:]
        threshold = (values[-size - 1] + top[0]) / 2
        if top[size // 2] <= threshold:
            break
        step = size // 500 + 1  # For speed, a long tail is merged into blocks of this many values.
        blocks = np.arange(size % step, size, step)
        top = top[blocks + step // 2]
        masses = np.add.reduceat(masses, blocks)
        tail = Tail.fit(threshold, top, masses, beyond)
        fitted = (tail, size)
        empirical_survival = 1 - (masses.cumsum() - masses / 2) / (masses.sum() + beyond)
        distance = np.abs(tail.survivals(top) @ tail.shares - empirical_survival).max()
        effective_count = masses.sum() ** 2 / (masses @ masses) * step
        if distance * math.sqrt(effective_count) < _POOR_FIT:
            break
        size //= 2
    return fitted


def wild_values(values: Floats) -> Booleans:
    """Return a mask of the outliers at the upper end of a sorted sample.

    A value is an outlier, as are all larger values, if it meets two conditions. First, it is more
    than 3 times as far from the median as the preceding value. Second, it is improbably large under
    a Pareto tail that is fitted with the largest values censored. The number of outliers is at most
    1% of the sample or 3, whichever is larger.
    """
    is_outlier = np.zeros(len(values), bool)
    size = tail_size(len(values))
    suspects = min(max(3, len(values) // 100), size // 3)
    if size < FEWEST or values[-suspects - 1] <= values[-size - 1]:
        return is_outlier
    threshold = values[-size - 1]
    ordinary = values[-size:-suspects]
    # Outliers must follow a large gap between consecutive values. Most samples have no large gap,
    # and then no tail needs to be fitted.
    top = values[-suspects - 1 :] - values[len(values) // 2]
    gaps = np.flatnonzero(top[1:] > 3 * top[:-1])
    if len(gaps):
        tail = Tail.fit(threshold, ordinary, np.ones(len(ordinary)), suspects)
        expected = size * tail.survivals(values[-suspects:][gaps])
        probabilities = pdtrc(suspects - gaps[:, None] - 1, expected) @ tail.shares
        implausible = gaps[probabilities < _OUTLIER_PROBABILITY]
        if len(implausible):
            is_outlier[implausible[0] - suspects :] = True
    return is_outlier


def tail_size(rows: int) -> int:
    """Return the maximum number of values in the Pareto tail of a sample of ``rows`` values."""
    return min(round(rows ** (2 / 3)), rows // 3)
