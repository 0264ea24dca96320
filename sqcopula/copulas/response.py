"""A response on the normal scale, whose rows are exact or known only to one side of a bound."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from sqcopula.core.types import Booleans, Floats, Selection


@dataclass(frozen=True)
class Response:
    """The response of a pair copula: continuous, binary or censored.

    Attributes
    ----------
    v : ndarray
        The scores; for a row that is not exact, its bound.
    weights : ndarray
        Row weights that add up to the effective number of rows.
    above : ndarray of bool or None
        For a binary response, whether the unseen score lies above the bound.
    censored : ndarray of bool or None
        For a continuous one, the rows whose score is only known to lie above the bound.
    """

    v: Floats
    weights: Floats
    above: Booleans | None = None
    censored: Booleans | None = None

    @property
    def is_exact(self) -> bool:
        """Whether every row's score is seen."""
        return self.above is None and self.censored is None

    @cached_property
    def sides(self) -> Floats:
        """For each row: 0 if it is exact, and else the side of the bound on which it lies."""
        if self.above is not None:
            return np.where(self.above, 1.0, -1.0)
        return np.zeros(len(self.v)) if self.censored is None else self.censored.astype(float)

    def at(self, v: Floats) -> "Response":
        """Return the same rows with other scores, such as their residuals."""
        return replace(self, v=v)

    def take(self, rows: Selection) -> "Response":
        """Return some of the rows."""
        above = None if self.above is None else self.above[rows]
        censored = None if self.censored is None else self.censored[rows]
        return Response(self.v[rows], self.weights[rows], above, censored)

    def log_likelihoods(self, log_scale: Floats | float = 0.0) -> Floats:
        """Return each row's log-likelihood if v is a standard normal residual of this scale."""
        if self.above is not None:
            return log_ndtr(-self.sides * self.v)
        terms = -(self.v**2) / 2 - log_scale
        if self.censored is not None:
            terms[self.censored] = log_ndtr(-self.v[self.censored])
        return terms

    def log_likelihood(self, log_scale: Floats | float = 0.0) -> float:
        """Return the weighted sum of `log_likelihoods`."""
        return float(self.weights @ self.log_likelihoods(log_scale))

    def location_score(self) -> tuple[Floats, Floats]:
        """Return each row's score and information for a shift of the normal distribution."""
        if self.above is not None:
            return _bound_score(self.v, self.sides)
        score = self.v.copy()
        information = np.ones(len(self.v))
        if self.censored is not None:
            rows = self.censored
            score[rows], information[rows] = _bound_score(self.v[rows], 1.0)
        return score, information

    def scale_score(self) -> tuple[Floats, Floats]:
        """Return each row's score and information for its log scale. Far rows count as nearer."""
        near = self.at(np.clip(self.v, -3.5, 3.5))
        score, information = near.location_score()
        exact = self.sides == 0
        scale_information = np.where(exact, 2.0, near.v**2 * information + 1e-3)
        return near.v * score - exact, scale_information


def _bound_score(v: Floats, side: Floats | float) -> tuple[Floats, Floats]:
    miss = np.clip(side * v, -30, 30)
    hazard = np.exp(-(miss**2 + math.log(2 * math.pi)) / 2 - log_ndtr(-miss))
    # The observed information: the expected one vanishes for badly missed rows, and steps explode.
    return side * hazard, hazard * (hazard - miss)
