"""A response on the normal scale, observed exactly or known only to lie above or below a bound."""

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
        Each row's normal score. For a binary or censored row, whose score is not observed, v is the
        bound that the score is known to lie above or below.
    weights : ndarray
        Row weights that add up to the effective number of rows.
    above : ndarray of bool or None
        For a binary response, whether each row's latent score lies above the bound.
    censored : ndarray of bool or None
        For a continuous response, whether each row is right-censored at its bound.
    """

    v: Floats
    weights: Floats
    above: Booleans | None = None
    censored: Booleans | None = None

    @property
    def is_exact(self) -> bool:
        """Whether the response is observed exactly, rather than binary or censored."""
        return self.above is None and self.censored is None

    @cached_property
    def sides(self) -> Floats:
        """For each row, +1 if the score is above its bound, -1 if below, and 0 if observed."""
        if self.above is not None:
            return np.where(self.above, 1.0, -1.0)
        return np.zeros(len(self.v)) if self.censored is None else self.censored.astype(float)

    def at(self, v: Floats) -> "Response":
        """Return a copy of the response with new scores ``v``, which are usually residuals."""
        return replace(self, v=v)

    def take(self, rows: Selection) -> "Response":
        """Return the response restricted to the selected rows."""
        above = None if self.above is None else self.above[rows]
        censored = None if self.censored is None else self.censored[rows]
        return Response(self.v[rows], self.weights[rows], above, censored)

    def log_likelihoods(self, log_scale: Floats | float = 0.0) -> Floats:
        """Return each row's log-likelihood, treating v as a standard normal residual.

        An exactly observed row contributes -v^2 / 2 - log_scale, where exp(log_scale) is the
        standard deviation by which the residual was divided. A binary or censored row contributes
        log P(Z > v) if it lies above its bound, and log P(Z <= v) otherwise, for a standard normal
        Z.
        """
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
        """Return each row's likelihood score and information for the mean of v, at a mean of 0."""
        if self.above is not None:
            return _bound_score(self.v, self.sides)
        score = self.v.copy()
        information = np.ones(len(self.v))
        if self.censored is not None:
            rows = self.censored
            score[rows], information[rows] = _bound_score(self.v[rows], 1.0)
        return score, information

    def scale_score(self) -> tuple[Floats, Floats]:
        """Return each row's likelihood score and information for the log standard deviation of v.

        The values of v are clipped to [-3.5, 3.5] first, which limits the influence of outliers.
        """
        clipped = self.at(np.clip(self.v, -3.5, 3.5))
        score, information = clipped.location_score()
        exact = self.sides == 0
        scale_information = np.where(exact, 2.0, clipped.v**2 * information + 1e-3)
        return clipped.v * score - exact, scale_information


def _bound_score(v: Floats, side: Floats | float) -> tuple[Floats, Floats]:
    """Return the likelihood score and information for the mean of a censored normal variable.

    The variable has mean 0 and variance 1. It is known only to lie above v (``side`` = +1) or below
    v (``side`` = -1).
    """
    miss = np.clip(side * v, -30, 30)
    hazard = np.exp(-(miss**2 + math.log(2 * math.pi)) / 2 - log_ndtr(-miss))
    # The observed information is used. The expected information tends to zero when the bound is
    # far from the mean, so a row on the improbable side would make Newton's method diverge.
    return side * hazard, hazard * (hazard - miss)
