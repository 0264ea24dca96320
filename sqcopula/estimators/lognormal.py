"""The classical peer for the censored and panel designs, on which it is the true model or near."""

import math
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp, ndtr

from sqcopula.core.types import Floats
from sqcopula.model.ramp import lognormal_quantile

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())


class TwoPartLognormal:
    """Probit zeros and lognormal amounts by maximum likelihood, with limits or random intercepts.

    It shares no code with the copula model. Its fixed quadrature suits groups of a few rows.
    """

    def fit(self, X: Floats, y: Floats, censored: Any = None, groups: Any = None) -> Self:
        """Fit both parts. Group IDs must count from 0."""
        design, positive = _design(X), y > 0
        flags = np.zeros(len(y), bool) if censored is None else censored
        ids = np.arange(len(y)) if groups is None else groups
        logs, limits = np.log(y[positive])[:, None], flags[positive, None]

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

    def predict(self, X: Floats, quantiles: Any, groups: Any = None) -> Floats:
        """Return quantiles, given each group's history if there are groups."""
        ids = np.full(len(X), -1) if groups is None else groups
        (index, spread), (centre, scale) = (part.moments(_design(X), ids) for part in self._parts)
        return lognormal_quantile(
            np.asarray(quantiles), ndtr(index / spread), centre, scale[:, None]
        )


class _Part:
    """A regression with a normal random intercept, given its rows' log-likelihood."""

    def __init__(self, log_likelihood: Any, design: Floats, ids: np.ndarray, count: int) -> None:
        nodes, prior = (_NODES, _LOG_WEIGHTS) if count else (np.zeros(1), np.zeros(1))

        def joint(theta: Floats) -> Floats:
            rows = log_likelihood((design @ theta[2:])[:, None] + theta[0] * nodes, theta[1])
            return prior + np.column_stack([np.bincount(ids, each, count + 1) for each in rows.T])

        start = np.append([0.3 * bool(count), 0], np.zeros(design.shape[1]))
        self._theta = minimize(lambda theta: -logsumexp(joint(theta), axis=1).mean(), start).x
        logs = joint(self._theta)
        posterior = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
        self._means, self._squares = posterior @ nodes, posterior @ nodes**2

    def moments(self, design: Floats, ids: np.ndarray) -> tuple[Floats, Floats]:
        (size, log_scale), means = self._theta[:2], self._means[ids]
        variances = math.exp(2 * log_scale) + size**2 * (self._squares[ids] - means**2)
        return design @ self._theta[2:] + size * means, np.sqrt(variances)


def _design(X: Floats) -> Floats:
    return np.column_stack([np.ones(len(X)), X])
