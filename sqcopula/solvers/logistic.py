"""Weighted logistic regression."""

import math
from dataclasses import dataclass

import numpy as np

from sqcopula.core.compiled import MATRIX, VIEW, helper, kernel
from sqcopula.core.types import Booleans, Floats
from sqcopula.solvers.quantile_process import orthonormal_design


@dataclass(frozen=True)
class Logistic:
    """The result of a logistic regression.

    ``coefficients`` has the intercept first. ``runaway`` is None if the fit converged. Otherwise
    ``runaway`` is the last Newton step, which shows the direction in which the coefficients
    diverge.
    """

    coefficients: Floats
    runaway: Floats | None = None


def fit_logistic(X: Floats, positive: Booleans, weights: Floats) -> Logistic:
    """Fit a weighted logistic regression by Newton's method with step halving."""
    design, back = orthonormal_design(X)
    beta, step, converged = _newton(design, 2.0 * positive - 1, weights)
    if converged:
        return Logistic((beta + step) @ back)
    return Logistic(beta @ back, runaway=step @ back)


@kernel(MATRIX, VIEW, VIEW)
def _newton(design: Floats, signs: Floats, weights: Floats) -> tuple[Floats, Floats, bool]:
    """Run Newton's method, and return the coefficients, the next step and a convergence flag.

    ``signs`` is +1 for a positive outcome and -1 otherwise.
    """
    p = design.shape[1]
    ones = 0.0
    zeros = 0.0
    for i in range(len(design)):
        if signs[i] > 0:
            ones += weights[i]
        else:
            zeros += weights[i]
    beta = np.zeros(p)
    step = np.zeros(p)
    system = np.zeros((p, p + 1))
    beta[0] = math.log(ones / zeros)
    loss = np.inf
    steps = 0
    for _ in range(500):
        if steps == 25:
            break
        trial = _linearise(design, signs, weights, beta, step, system)
        if not trial <= loss + 1e-12 * (ones + zeros):
            for j in range(p):
                step[j] /= 2
            continue
        for j in range(p):
            beta[j] += step[j]
        loss = trial
        steps += 1
        # Newton's method converges quadratically, so after a final step below 1e-5 the coefficients
        # are accurate to about 1e-10.
        if _solve(system, step) < 1e-5:
            return beta, step, True
    return beta, step, False


@helper
def _linearise(
    design: Floats,
    signs: Floats,
    weights: Floats,
    beta: Floats,
    step: Floats,
    system: Floats,
) -> float:
    """Return the negative log-likelihood at ``beta + step``, and fill in the Newton equations.

    The last column of ``system`` receives the gradient of the log-likelihood. The other columns
    receive the upper triangle of the information matrix (the negative Hessian).
    """
    p = len(beta)
    loss = 0.0
    for j in range(p):
        for k in range(j, p + 1):
            system[j, k] = 0.0
        # A tiny ridge keeps the Hessian invertible when the two classes are perfectly separated.
        system[j, j] = 1e-13 * len(design)
    for i in range(len(design)):
        index = 0.0
        for j in range(p):
            index += design[i, j] * (beta[j] + step[j])
        # `miss` is the fitted probability of the class that was not observed in this row.
        miss = 1 / (1 + math.exp(signs[i] * index))
        loss -= weights[i] * math.log(max(1 - miss, 1e-16))
        for j in range(p):
            score = weights[i] * miss * design[i, j]
            system[j, p] += score * signs[i]
            for k in range(j, p):
                system[j, k] += score * (1 - miss) * design[i, k]
    return loss


@helper
def _solve(system: Floats, step: Floats) -> float:
    """Solve for the Newton step, store it in ``step``, and return its largest absolute entry.

    The method is Gaussian elimination on the upper triangle of the symmetric ``system``.
    """
    p = len(step)
    largest = 0.0
    for j in range(p):
        for i in range(j + 1, p):
            for k in range(i, p + 1):
                system[i, k] -= system[j, i] / system[j, j] * system[j, k]
    for j in range(p - 1, -1, -1):
        step[j] = system[j, p]
        for k in range(j + 1, p):
            step[j] -= system[j, k] * step[k]
        step[j] /= system[j, j]
        largest = max(largest, abs(step[j]))
    return largest
