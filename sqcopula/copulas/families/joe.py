"""Joe's copula: C(u, v) = 1 - (s + t - s t)^(1 / theta).

Here s = (1 - u)^theta and t = (1 - v)^theta.
"""

import math

import numpy as np
from scipy.special import digamma, expit, log_expit

from sqcopula.copulas.families.numerics import NEWTON_STEPS, expm1, log1p
from sqcopula.core.compiled import helper, inlined
from sqcopula.core.types import Floats

BOUNDS = 1.0, 30.0


def tau(theta: float) -> float:
    """Return Kendall's tau."""
    # The general formula is 0 / 0 at theta = 2, so its limit is returned there.
    if abs(theta - 2) < 1e-6:
        return 2 - math.pi**2 / 6
    return float(1 + 2 * (digamma(2) - digamma(2 / theta + 1)) / (2 - theta))


@helper
def coordinate(p: float) -> float:
    """Return log(1 - p), the transformed uniform value that `h` and `log_density` take."""
    return log1p(-p)


@inlined
def log_density(theta: float, a: float, b: float) -> float:
    """Return the log density of the copula at (u, v), given a = log(1 - u) and b = log(1 - v)."""
    joint = _joint(theta, a, b)
    return (1 / theta - 2) * joint + (theta - 1) * (a + b) + math.log(theta - 1 + math.exp(joint))


@inlined
def h(theta: float, a: float, b: float) -> float:
    """Return P(V <= v | U = u), given a = log(1 - u) and b = log(1 - v)."""
    return -expm1(theta * b) * math.exp((theta - 1) * (a - _joint(theta, a, b) / theta))


def h_inverse(theta: float, p: Floats, u: Floats) -> Floats:
    """Return the conditional quantile v at which P(V <= v | U = u) equals p."""
    # Newton's method solves -log h(v, u) = -log p for s = logit((1 - v)^theta). The left side is
    # increasing and convex in s, so the iteration converges from any starting value above the root.
    target = -np.log(p)
    shift = -theta * np.log1p(-u)
    k = max(1 - 1 / theta, 1e-12)
    s = np.minimum(target + np.log1p(-p), target / k + np.log(-np.expm1(-target / k)) - shift)
    for _ in range(NEWTON_STEPS):
        excess = -(1 - k) * log_expit(-s) - k * log_expit(-s - shift) - target
        s -= excess / ((1 - k) * expit(s) + k * expit(s + shift))
    return -np.expm1(log_expit(s) / theta)


@inlined
def _joint(theta: float, a: float, b: float) -> float:
    """Return theta * log(1 - C(u, v)), given a = log(1 - u) and b = log(1 - v)."""
    larger = theta * max(a, b)
    smaller = theta * min(a, b)
    return larger + log1p(math.exp(smaller - larger) - math.exp(smaller))
