"""Weighted logistic regression."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from sqcopula.core.types import Booleans, Floats
from sqcopula.estimators.process import orthonormal_design


@dataclass(frozen=True)
class Logistic:
    """The coefficients, the intercept first; and the last step, if the fit did not settle."""

    coefficients: Floats
    runaway: Floats | None = None


def fit_logistic(X: Floats, positive: Booleans, weights: Floats, ridge: float = 0.0) -> Logistic:
    """Maximise the likelihood by Newton's method with step halving.

    ``ridge`` is the prior precision of standardised slopes, for weights that add up to 1.
    """
    design, back = orthonormal_design(X)
    signed = design * np.where(positive, 1.0, -1.0)[:, None]
    weights = weights / weights.sum()
    beta, prior = np.zeros(design.shape[1]), np.full(design.shape[1], ridge)
    beta[0], prior[0] = np.log((weights @ positive) / (weights @ ~positive)), 0
    misses = expit(-signed @ beta)  # The probability given to what did not happen.
    loss = _log_loss(misses, weights)
    for _ in range(25):
        hessian = (signed.T * (weights * misses * (1 - misses))) @ signed + np.diag(prior + 1e-13)
        step = lapack.dgesv(hessian, (weights * misses) @ signed - prior * beta)[2]
        if np.abs(step).max() < 1e-5:  # Newton's next step would be about its square.
            return Logistic((beta + step) @ back)
        while True:
            misses = expit(-signed @ (beta + step))
            trial = _log_loss(misses, weights) + prior @ (beta + step) ** 2 / 2
            if trial <= loss + 1e-12:
                break
            step /= 2
        beta, loss = beta + step, trial
    return Logistic(beta @ back, step @ back)


def _log_loss(misses: Floats, weights: Floats) -> float:
    return -float(weights @ np.log1p(-np.minimum(misses, 1 - 1e-16)))
