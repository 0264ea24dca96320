"""A design for panel data, in which the rows of a group are correlated."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.core.types import Floats
from sqcopula.errors import require_between, require_integer
from sqcopula.model.ramp import lognormal_quantile

# Given x, the log amount is normal with the mean _SLOPE * x and the standard deviation _SPREAD.
_SLOPE = 0.5
_SPREAD = 0.7


class PanelDesign:
    """A design with groups of correlated rows. It is not in the paper.

    P(Y > 0 | x) follows a probit model, and the positive amounts are lognormal. Both the probit
    model and the log amount have a normal random intercept for each group.

    Parameters
    ----------
    size : int
        The number of rows in each group.
    occurrence_correlation, magnitude_correlation : float
        The intraclass correlations of the probit model's latent variable and of the log amount,
        given x.
    p0 : float
        The probability of a zero at x = 0.
    """

    support = (-1.5, 1.5)

    def __init__(
        self,
        *,
        size: int = 5,
        occurrence_correlation: float = 0.4,
        magnitude_correlation: float = 0.4,
        p0: float = 0.3,
    ) -> None:
        require_integer("dgp.size", size, 1)
        require_between("dgp.occurrence_correlation", occurrence_correlation, -1e-12, 1)
        require_between("dgp.magnitude_correlation", magnitude_correlation, -1e-12, 1)
        require_between("p0", p0, 0, 1)
        self._size = size
        self._probit = -ndtri(p0)
        self._correlations = np.array([[occurrence_correlation], [magnitude_correlation]])

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
        """Draw a sample (x, y, {"groups": groups}), where ``groups`` holds each row's group."""
        groups = np.arange(n) // self._size
        effects = rng.standard_normal((2, groups[-1] + 1))
        return self._rows(groups, effects, rng)

    def future(self, n: int, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, Any]]:
        """Draw test rows that share their groups and random intercepts with `sample`'s rows."""
        groups = np.arange(n) // self._size
        effects = rng.standard_normal((2, groups[-1] + 1))
        return self._rows(groups, effects, rng.spawn(1)[0])

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, marginal over the groups, of shape (len(x), len(levels))."""
        return lognormal_quantile(levels, ndtr(self._probit + 0.3 * x), _SLOPE * x, _SPREAD)

    def density(self, x: Floats) -> Floats:
        """Return the density of X."""
        return np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)

    def _rows(
        self, groups: np.ndarray, effects: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats, dict[str, Any]]:
        x = rng.standard_normal(len(groups))
        noise = rng.standard_normal((2, len(groups)))
        shared = np.sqrt(self._correlations) * effects[:, groups]
        occurs, size = shared + np.sqrt(1 - self._correlations) * noise
        y = (occurs < self._probit + 0.3 * x) * np.exp(_SLOPE * x + _SPREAD * size)
        return x, y, {"groups": groups}
