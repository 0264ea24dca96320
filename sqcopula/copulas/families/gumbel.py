"""Gumbel's copula: C(u, v) = exp(-((-log u)^theta + (-log v)^theta)^(1 / theta))."""

import math

import numpy as np

from sqcopula.copulas.families.numerics import NEWTON_STEPS
from sqcopula.core.compiled import helper, inlined
from sqcopula.core.types import Floats

BOUNDS = 1.0, 50.0


def tau(theta: float) -> float:
    """Return Kendall's tau."""
    return 1 - 1 / theta


@helper
def coordinate(p: float) -> float:
    """Return -log p, the transformed uniform value that `h` and `log_density` take."""
    return -math.log(p)


@inlined
def log_density(theta: float, a: float, b: float) -> float:
    """Return the log density of the copula at (u, v), given a = -log u and b = -log v."""
    joint = _joint(theta, a, b)
    power = (theta - 1) * math.log(a * b / joint**2)
    return a + b - joint + power + math.log(1 + (theta - 1) / joint)


@inlined
def h(theta: float, a: float, b: float) -> float:
    """Return P(V <= v | U = u), given a = -log u and b = -log v."""
    joint = _joint(theta, a, b)
    return math.exp(a - joint + (theta - 1) * math.log(a / joint))


def h_inverse(theta: float, p: Floats, u: Floats) -> Floats:
    """Return the conditional quantile v at which P(V <= v | U = u) equals p."""
    # Newton's method solves -log h(v, u) = -log p for t = log(log C(u, v) / log u), where C is the
    # copula. The left side is increasing and convex in t, so the iteration converges from any
    # starting value above the root.
    a = -np.log(u)
    target = -np.log(p)
    t = np.minimum(np.log1p(target / a), target / max(theta - 1, 1e-12))
    for _ in range(NEWTON_STEPS):
        t -= (a * np.expm1(t) + (theta - 1) * t - target) / (a * np.exp(t) + theta - 1)
    return np.exp(-a * np.exp(t) * (-np.expm1(-theta * t)) ** (1 / theta))


@inlined
def _joint(theta: float, a: float, b: float) -> float:
    """Return -log C(u, v) = (a^theta + b^theta)^(1 / theta), for a = -log u and b = -log v.

    The larger of a and b is factored out to prevent underflow.
    """
    larger = max(a, b)
    return larger * (1 + (min(a, b) / larger) ** theta) ** (1 / theta)
