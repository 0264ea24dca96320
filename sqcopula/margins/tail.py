"""A generalised Pareto tail, which a few wild values do not move."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, pdtrc

from sqcopula.core.types import Booleans, Floats

FEWEST = 8  # Exceedances.
_PRIOR_MEAN = 0.1  # Of the shape.
_PRIOR_SD = 0.6
_POOR_FIT = 1.1  # Kolmogorov's distance times the root of the count.
_IMPLAUSIBLE = 1e-4


@dataclass(frozen=True)
class Tail:
    """The distribution of excesses over a threshold, as a posterior over its two parameters.

    Attributes
    ----------
    threshold : float
    shapes, scales, shares : ndarray
        Candidates for the parameters, and their posterior weights.
    """

    threshold: float
    shapes: Floats
    scales: Floats
    shares: Floats

    @classmethod
    def fit(cls, threshold: float, values: Floats, counts: Floats, beyond: float = 0) -> "Tail":
        """Fit to sorted values, and to ``beyond`` more rows that are only known to exceed them all.

        Given their ratio, shape and scale have a closed form, so the posterior is over that ratio
        alone (Zhang and Stephens 2009).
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
        """The posterior mean of the shape. From 1 on, the mean does not exist."""
        return float(self.shares @ self.shapes)

    @property
    def has_mean(self) -> bool:
        """Whether the shape is below 1, with a posterior probability of 95%."""
        return bool(self.shares[self.shapes < 1].sum() >= 0.95)

    def quantile(self, survival: Floats) -> Floats:
        """Return the values that these shares of the excesses exceed: a geometric average."""
        depth = -np.log(survival)[:, None]
        used = self.shares > 1e-6
        excess = self.scales[used] * depth * exprel(self.shapes[used] * depth)
        return self.threshold + np.exp(np.log(excess) @ self.shares[used] / self.shares[used].sum())

    def survivals(self, values: Floats) -> Floats:
        """Return the share of the excesses that exceed each value, under each candidate."""
        base = 1 + np.outer(values - self.threshold, self.shapes / self.scales)
        return np.exp(np.minimum(-np.log(np.maximum(base, 1e-300)) / self.shapes, 0))


def fit_tail(values: Floats, counts: Floats, beyond: float, size: int) -> tuple[Tail, int] | None:
    """Fit to the ``size`` largest values, or to fewer if that fits badly. Return how many, too."""
    if beyond > counts[len(counts) - size :].sum() / 2:  # A short stretch would not show the shape.
        size = len(values) // 2
    fitted = None
    while FEWEST <= size < len(values):
        top = values[-size:]
        masses = counts[-size:]
        threshold = (values[-size - 1] + top[0]) / 2
        if top[size // 2] <= threshold:
            break
        step = size // 500 + 1  # A long tail is summed in blocks.
        blocks = np.arange(size % step, size, step)
        top = top[blocks + step // 2]
        masses = np.add.reduceat(masses, blocks)
        tail = Tail.fit(threshold, top, masses, beyond)
        fitted = (tail, size)
        seen = 1 - (masses.cumsum() - masses / 2) / (masses.sum() + beyond)
        distance = np.abs(tail.survivals(top) @ tail.shares - seen).max()
        effective_count = masses.sum() ** 2 / (masses @ masses) * step
        if distance * math.sqrt(effective_count) < _POOR_FIT:
            break
        size //= 2
    return fitted


def wild_values(values: Floats) -> Booleans:
    """Tell which of these sorted values lie far beyond the tail of the others; at most a few do."""
    wild = np.zeros(len(values), bool)
    size = tail_size(len(values))
    suspects = min(max(3, len(values) // 100), size // 3)
    if size < FEWEST or values[-suspects - 1] <= values[-size - 1]:
        return wild
    threshold = values[-size - 1]
    calm = values[-size:-suspects]
    # Only a leap can be wild, and most samples have none.
    top = values[-suspects - 1 :] - values[len(values) // 2]
    leaps = np.flatnonzero(top[1:] > 3 * top[:-1])
    if len(leaps):
        tail = Tail.fit(threshold, calm, np.ones(len(calm)), suspects)
        expected = size * tail.survivals(values[-suspects:][leaps])
        chances = pdtrc(suspects - leaps[:, None] - 1, expected) @ tail.shares
        implausible = leaps[chances < _IMPLAUSIBLE]
        if len(implausible):
            wild[implausible[0] - suspects :] = True
    return wild


def tail_size(rows: int) -> int:
    """Return how many of the largest values a tail is fitted to, at most."""
    return min(round(rows ** (2 / 3)), rows // 3)
