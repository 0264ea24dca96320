"""A design whose outcomes are right-censored at random limits."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtr, ndtri

from sqcopula.core.types import Floats
from sqcopula.errors import require_between
from sqcopula.model.ramp import lognormal_quantile

# Given x, the log amount is normal with the mean _SLOPE * x and the standard deviation _SPREAD.
_SLOPE = 0.5
_SPREAD = 0.7
_LIMIT_SPREAD = 0.5  # The log censoring limit has this standard deviation, given x.


class CensoredDesign:
    """A design with right-censored lognormal amounts. It is not in the paper.

    The covariate x is standard normal. Each row has a lognormal censoring limit that depends on x.

    Parameters
    ----------
    share : float
        The expected share of the positive rows that are censored.
    limit_slope : float
        The slope of the log censoring limit in x. For comparison, the log amount has the slope 0.5.
    p0 : float
        The probability of a zero at x = 0.
    """

    support = (-1.5, 1.5)
    quantile_departs = "The truth is that of the uncensored outcome."

    def __init__(self, *, share: float = 0.25, limit_slope: float = 0.3, p0: float = 0.3) -> None:
        require_between("dgp.share", share, 0, 0.9)
        require_between("dgp.limit_slope", limit_slope, -10, 10)
        require_between("p0", p0, 0, 1)
        self._logit = math.log((1 - p0) / p0)
        self._limit_slope = limit_slope
        # Root finding gives the intercept of the log limit at which P(censored | Y > 0) = share.
        # This probability averages P(censored | Y > 0, x) over normal quantiles x, with the weights
        # P(Y > 0 | x).
        x = ndtri((np.arange(2000) + 0.5) / 2000)
        gaps = (_SLOPE - limit_slope) * x
        spread = math.hypot(_SPREAD, _LIMIT_SPREAD)
        p_positive = self._positive(x)
        self._level = brentq(
            lambda at: np.average(ndtr((gaps - at) / spread), weights=p_positive) - share, -99, 99
        )

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
        """Draw a sample (x, y, {"censored": mask}). In a censored row, y is the censoring limit."""
        x, y = self._uncensored(n, rng)
        limit = np.exp(self._level + self._limit_slope * x + _LIMIT_SPREAD * rng.standard_normal(n))
        return x, np.minimum(y, limit), {"censored": y > limit}

    def future(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw n new test rows, whose outcomes are not censored."""
        return self._uncensored(n, rng.spawn(1)[0])

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the quantiles of the uncensored outcome, of shape (len(x), len(levels))."""
        return lognormal_quantile(levels, self._positive(x), _SLOPE * x, _SPREAD)

    def density(self, x: Floats) -> Floats:
        """Return the density of X."""
        return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)

    def _positive(self, x: Floats) -> Floats:
        return expit(self._logit + 0.5 * x)

    def _uncensored(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        x, noise = rng.standard_normal((2, n))
        return x, (rng.random(n) < self._positive(x)) * np.exp(_SLOPE * x + _SPREAD * noise)
