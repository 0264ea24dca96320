"""Weighted logistic regression."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from sqcopula.core.compiled import MATRIX, VIEW, kernel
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
    signs, weights = 2.0 * positive - 1, weights / weights.sum()
    beta, prior = np.zeros(design.shape[1]), np.full(design.shape[1], ridge)
    share = float(weights @ positive)
    beta[0], prior[0] = math.log(share) - math.log(weights @ ~positive), 0
    penalty = np.diag(prior + 1e-13)
    loss, pull, roots = _derivatives(design, signs, weights, beta, prior)
    for _ in range(25):
        step = lapack.dgesv(roots.T @ roots + penalty, pull)[2]
        if max(map(abs, step.tolist())) < 1e-5:  # Newton's next step would be about its square.
            return Logistic((beta + step) @ back)
        while (
            not (trial := _derivatives(design, signs, weights, beta + step, prior))[0]
            <= loss + 1e-12
        ):
            step /= 2
        beta, (loss, pull, roots) = beta + step, trial
    return Logistic(beta @ back, step @ back)


@kernel(MATRIX, VIEW, VIEW, VIEW, VIEW)
def _derivatives(
    design: Floats, signs: Floats, weights: Floats, beta: Floats, prior: Floats
) -> tuple[float, Floats, Floats]:
    """Return the penalised loss, minus its gradient, and rows whose products give its Hessian."""
    loss, pull, roots = 0.0, np.empty(len(beta)), np.empty(design.shape)
    for j in range(len(beta)):
        loss, pull[j] = loss + prior[j] * beta[j] ** 2 / 2, -prior[j] * beta[j]
    for i in range(len(design)):
        index = 0.0
        for j in range(len(beta)):
            index += design[i, j] * beta[j]
        miss = 1 / (1 + math.exp(signs[i] * index))  # The probability given to what did not happen.
        loss -= weights[i] * math.log1p(-min(miss, 1 - 1e-16))
        root = math.sqrt(weights[i] * miss * (1 - miss))
        for j in range(len(beta)):
            pull[j] += weights[i] * miss * signs[i] * design[i, j]
            roots[i, j] = root * design[i, j]
    return loss, pull, roots
