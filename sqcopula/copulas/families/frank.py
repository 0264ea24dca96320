"""Frank's copula: C(u, v) = -log(1 + g(u) g(v) / g(1)) / theta, with g(t) = exp(-theta t) - 1."""

import math

import numpy as np
from scipy.integrate import quad
from scipy.special import exprel

from sqcopula.copulas.families.numerics import expm1
from sqcopula.core.compiled import helper, inlined
from sqcopula.core.types import Floats

BOUNDS = -35.0, 35.0
# The formulas divide by zero at theta = 0 (independence), so any theta within this distance of zero
# is replaced by this value.
_MIN_THETA = 1e-6


def tau(theta: float) -> float:
    """Return Kendall's tau."""
    # Near theta = 0 the exact formula loses precision by cancellation, so its first-order expansion
    # is used.
    if abs(theta) < 1e-3:
        return theta / 9
    return 1 - 4 / theta + 4 / theta**2 * quad(lambda t: 1 / exprel(t), 0, theta)[0]


@helper
def coordinate(p: float) -> float:
    """Return p unchanged, because Frank's `h` and `log_density` take plain uniform values."""
    return p


@inlined
def log_density(theta: float, a: float, b: float) -> float:
    """Return the log density of the copula at (u, v), given a = u and b = v."""
    theta = theta if abs(theta) > _MIN_THETA else _MIN_THETA
    x = math.exp(-theta * a)
    y = math.exp(-theta * b)
    z = math.exp(-theta)
    # The usual form of the denominator loses precision by cancellation. The equivalent form here
    # adds two terms of the same sign, x * (1 - y) and y - z.
    return math.log(theta * (1 - z) * x * y / (x * (1 - y) + (y - z)) ** 2)


@inlined
def h(theta: float, a: float, b: float) -> float:
    """Return P(V <= v | U = u), given a = u and b = v."""
    theta = theta if abs(theta) > _MIN_THETA else _MIN_THETA
    odds = expm1(theta * (b - 1)) / expm1(-theta * b)
    return 1 / (1 + math.exp(theta * (a - b)) * odds)


def h_inverse(theta: float, p: Floats, u: Floats) -> Floats:
    """Return the conditional quantile v at which P(V <= v | U = u) equals p."""
    theta = theta if abs(theta) > _MIN_THETA else _MIN_THETA
    rest = (1 - p) * np.exp(-theta * u)
    return np.log((p + rest) / (p * math.exp(-theta) + rest)) / theta
