"""Weighted logistic regression."""

import math
from dataclasses import dataclass

import numpy as np

from sqcopula.core.compiled import MATRIX, VIEW, helper, kernel
from sqcopula.core.types import Booleans, Floats
from sqcopula.solvers.quantile_process import orthonormal_design


@dataclass(frozen=True)
class Logistic:
    """The coefficients, the intercept first; and the last step, if the fit did not settle."""

    coefficients: Floats
    runaway: Floats | None = None


def fit_logistic(X: Floats, positive: Booleans, weights: Floats) -> Logistic:
    """Maximise the likelihood by Newton's method with step halving."""
    design, back = orthonormal_design(X)
    beta, step, settled = _newton(design, 2.0 * positive - 1, weights)
    if settled:
        return Logistic((beta + step) @ back)
    return Logistic(beta @ back, runaway=step @ back)


@kernel(MATRIX, VIEW, VIEW)
def _newton(design: Floats, signs: Floats, weights: Floats) -> tuple[Floats, Floats, bool]:
    """Return the coefficients, the next step, and whether that is too small to matter."""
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
        if _solve(system, step) < 1e-5:  # Newton's next step would be about its square.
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
    """Return the loss after a step; set the Hessian's upper half, and minus the gradient."""
    p = len(beta)
    loss = 0.0
    for j in range(p):
        for k in range(j, p + 1):
            system[j, k] = 0.0
        system[j, j] = 1e-13 * len(design)  # Keeps the system solvable under separation.
    for i in range(len(design)):
        index = 0.0
        for j in range(p):
            index += design[i, j] * (beta[j] + step[j])
        miss = 1 / (1 + math.exp(signs[i] * index))  # The probability given to what did not happen.
        loss -= weights[i] * math.log(max(1 - miss, 1e-16))
        for j in range(p):
            score = weights[i] * miss * design[i, j]
            system[j, p] += score * signs[i]
            for k in range(j, p):
                system[j, k] += score * (1 - miss) * design[i, k]
    return loss


@helper
def _solve(system: Floats, step: Floats) -> float:
    """Set the step by Gaussian elimination of the symmetric system; return its largest entry."""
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
