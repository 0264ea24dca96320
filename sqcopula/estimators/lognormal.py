"""A parametric reference estimator for the simulation designs with censored or panel data.

On those designs, the two-part lognormal model is the true model or close to it.
"""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp, ndtr

from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.model.ramp import lognormal_quantile

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())


class TwoPartLognormal:
    """A probit model for P(Y > 0) and a lognormal model for the positive outcomes.

    Both parts are fitted by maximum likelihood, and can have a random intercept per group. Positive
    outcomes may be right-censored. The random intercepts are integrated out by non-adaptive
    Gauss-Hermite quadrature, which suits small groups. The fitting shares no code with the copula
    model.
    """

    def fit(
        self, X: Floats, y: Floats, censored: Booleans | None = None, groups: Integers | None = None
    ) -> Self:
        """Fit the probit and lognormal parts. ``groups`` must hold integer IDs that start at 0."""
        design = _design(X)
        positive = y > 0
        flags = np.zeros(len(y), bool) if censored is None else censored
        ids = np.arange(len(y)) if groups is None else groups
        logs = np.log(y[positive])[:, None]
        limits = flags[positive, None]

        def occurrence(centre: Floats, log_scale: float) -> Floats:
            return log_ndtr(np.where(positive[:, None], centre, -centre)) - log_scale**2

        def amount(centre: Floats, log_scale: float) -> Floats:
            z = (logs - centre) * math.exp(-log_scale)
            return np.where(limits, log_ndtr(-z), -(z**2) / 2 - log_scale)

        count = 0 if groups is None else ids.max() + 1
        self._parts = (
            _Part(occurrence, design, ids, count),
            _Part(amount, design[positive], ids[positive], count),
        )
        return self

    def predict(self, X: Floats, quantiles: ArrayLike, groups: Integers | None = None) -> Floats:
        """Predict quantiles. If ``groups`` is given, condition on each group's training rows."""
        ids = np.full(len(X), -1) if groups is None else groups
        occurrence, amount = self._parts
        index, spread = occurrence.moments(_design(X), ids)
        centre, scale = amount.moments(_design(X), ids)
        positive = ndtr(index / spread)
        return lognormal_quantile(np.asarray(quantiles), positive, centre, scale[:, None])


class _Part:
    """A regression with a normal random intercept per group, fitted by maximum likelihood.

    ``log_likelihood(linear_predictor, log_scale)`` returns each row's log-likelihood, where
    ``log_scale`` is the logarithm of the residual standard deviation. ``ids`` holds each row's
    group. ``count`` is the number of groups, or 0 for no random intercept. The parameter vector
    holds the random intercept's standard deviation, ``log_scale`` and the regression coefficients.
    """

    def __init__(
        self,
        log_likelihood: Callable[[Floats, float], Floats],
        design: Floats,
        ids: Integers,
        count: int,
    ) -> None:
        nodes = _NODES if count else np.zeros(1)
        prior = _LOG_WEIGHTS if count else np.zeros(1)

        def joint(theta: Floats) -> Floats:
            rows = log_likelihood((design @ theta[2:])[:, None] + theta[0] * nodes, theta[1])
            by_group = [np.bincount(ids, at_node, count + 1) for at_node in rows.T]
            return prior + np.column_stack(by_group)

        start = np.zeros(2 + design.shape[1])
        if count:
            start[0] = 0.3
        self._theta = minimize(lambda theta: -logsumexp(joint(theta), axis=1).mean(), start).x
        logs = joint(self._theta)
        posterior = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
        self._means = posterior @ nodes
        self._squares = posterior @ nodes**2

    def moments(self, design: Floats, ids: Integers) -> tuple[Floats, Floats]:
        size, log_scale = self._theta[:2]
        means = self._means[ids]
        variances = math.exp(2 * log_scale) + size**2 * (self._squares[ids] - means**2)
        return design @ self._theta[2:] + size * means, np.sqrt(variances)


def _design(X: Floats) -> Floats:
    return np.column_stack([np.ones(len(X)), X])
