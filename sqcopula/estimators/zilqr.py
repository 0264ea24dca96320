"""Zero-inflated linear quantile regression (ZILQR)."""

import warnings
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import FitWarning
from sqcopula.estimators.base import require_nonzero
from sqcopula.estimators.linear import LinearQuantileRegressor
from sqcopula.estimators.process import orthonormal_design
from sqcopula.estimators.ramp import ramp_width, two_part_quantile


class ZeroInflatedQuantileRegressor(LinearQuantileRegressor):
    """Logistic regression for the zeros, then linear quantile regression (Ling et al. 2022).

    Each row's level is rescaled by its own P(Y = 0 | x), and the positive part is solved exactly
    at that level. `coefficients`, ``intercept_`` and ``coef_`` describe the positive part.

    Parameters
    ----------
    quantile : float, default=0.5
        The level that `predict` and `score` use by default.
    delta : float, default=0.499
        Above the jump, quantiles rise along a straight ramp of width ``n ** -delta``.
    rearrange : bool, default=False
        Sort each row's quantiles, so that they never cross or fall below zero.
    allow_negative : bool, default=False
        Accept negative outcomes; "positive" then means "not zero".

    Attributes
    ----------
    occurrence_coef_ : ndarray of shape (1 + terms,)
        The logistic regression's intercept and slopes, for P(Y > 0 | x).
    intercept_, coef_, terms_
        As in `LinearQuantileRegressor`.
    ramp_width_ : float
        ``n ** -delta``.

    Examples
    --------
    >>> from sqcopula import load_health_spending
    >>> data = load_health_spending()
    >>> X = data[["age", "chronic_conditions"]]
    >>> model = ZeroInflatedQuantileRegressor().fit(X, data["spending"])
    >>> model.predict(X.head(2), quantiles=[0.5, 0.7, 0.9]).shape
    (2, 3)
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        delta: float = 0.499,
        rearrange: bool = False,
        allow_negative: bool = False,
    ) -> None:
        super().__init__(quantile=quantile, rearrange=rearrange, allow_negative=allow_negative)
        self.delta = delta

    def predict_positive_proba(self, X: Any) -> Floats:
        """Predict P(Y > 0 | x).

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates, as in `fit`.

        Returns
        -------
        ndarray of shape (rows,)
        """
        return 1 - self._zero_probability(self._matrix(X))[:, 0]

    def _fit(self, X: Floats, y: Floats, weights: Floats) -> None:
        self.ramp_width_ = ramp_width(len(y), self.delta)
        positive = require_nonzero(y)
        self.occurrence_coef_ = _logistic(X, positive, weights, self._encoder.labels)
        super()._fit(X[positive], y[positive], weights[positive])

    def _zero_probability(self, X: Floats) -> Floats:
        return expit(-self.occurrence_coef_[0] - X @ self.occurrence_coef_[1:])[:, None]

    def _predict(self, X: Floats, levels: Floats) -> Floats:
        line = super()._predict
        return two_part_quantile(
            levels, self._zero_probability(X), self.ramp_width_, lambda scaled: line(X, scaled)
        )


def _logistic(X: Floats, positive: Booleans, weights: Floats, terms: list[str]) -> Floats:
    """Return the maximum-likelihood coefficients, by Newton's method with step halving."""
    if positive.all():
        return np.append(np.inf, np.zeros(X.shape[1]))
    design, back = orthonormal_design(X)
    signed = design * np.where(positive, 1.0, -1.0)[:, None]
    weights = weights / weights.sum()
    beta, ridge = np.zeros(design.shape[1]), 1e-13 * np.eye(design.shape[1])
    beta[0] = np.log((weights @ positive) / (weights @ ~positive))
    misses = expit(-signed @ beta)  # The probability given to what did not happen.
    loss = _log_loss(misses, weights)
    for _ in range(25):
        hessian = (signed.T * (weights * misses * (1 - misses))) @ signed + ridge
        step = lapack.dgesv(hessian, (weights * misses) @ signed)[2]
        if np.abs(step).max() < 1e-5:  # Newton's next step would be about its square.
            return (beta + step) @ back
        while True:
            misses = expit(-signed @ (beta + step))
            trial = _log_loss(misses, weights)
            if trial <= loss + 1e-12:
                break
            step /= 2
        beta, loss = beta + step, trial
    culprit = terms[np.argmax(np.abs((step @ back)[1:]) * X.std(axis=0))]
    warnings.warn(
        f"{culprit!r} separates zeros from positive outcomes, so ZILQR gives some rows a "
        "probability of 0 or 1. Merge rare categories or drop the column if that is implausible.",
        FitWarning,
        stacklevel=4,
    )
    return beta @ back


def _log_loss(misses: Floats, weights: Floats) -> float:
    return -float(weights @ np.log1p(-np.minimum(misses, 1 - 1e-16)))
