"""Frank's copula: C(u, v) = -log(1 + g(u) g(v) / g(1)) / theta, with g(t) = exp(-theta t) - 1."""

import math

import numpy as np
from scipy.integrate import quad
from scipy.special import exprel

from sqcopula.copulas.families.numerics import expm1
from sqcopula.core.compiled import helper, inlined
from sqcopula.core.types import Floats

BOUNDS = -35.0, 35.0
_LEAST = 1e-6  # Independence is only a limit.


def tau(theta: float) -> float:
    """Return Kendall's tau."""
    if abs(theta) < 1e-3:  # Debye's formula cancels here.
        return theta / 9
    return 1 - 4 / theta + 4 / theta**2 * quad(lambda t: 1 / exprel(t), 0, theta)[0]


@helper
def coordinate(p: float) -> float:
    """Return p itself. Below, a and b are the coordinates of u and v."""
    return p


@inlined
def log_density(theta: float, a: float, b: float) -> float:
    """Return log c(u, v)."""
    theta = theta if abs(theta) > _LEAST else _LEAST
    x = math.exp(-theta * a)
    y = math.exp(-theta * b)
    z = math.exp(-theta)
    # The textbook denominator cancels; these two terms share a sign and add up to it.
    return math.log(theta * (1 - z) * x * y / (x * (1 - y) + (y - z)) ** 2)


@inlined
def h(theta: float, a: float, b: float) -> float:
    """Return P(V <= v | U = u)."""
    theta = theta if abs(theta) > _LEAST else _LEAST
    odds = expm1(theta * (b - 1)) / expm1(-theta * b)
    return 1 / (1 + math.exp(theta * (a - b)) * odds)


def h_inverse(theta: float, p: Floats, u: Floats) -> Floats:
    """Return the v at which h equals p."""
    theta = theta if abs(theta) > _LEAST else _LEAST
    rest = (1 - p) * np.exp(-theta * u)
    return np.log((p + rest) / (p * math.exp(-theta) + rest)) / theta
