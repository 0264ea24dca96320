"""Clayton's copula: C(u, v) = (u^-theta + v^-theta - 1)^(-1 / theta)."""

import math

import numpy as np

from sqcopula.copulas.families.numerics import expm1, log1p
from sqcopula.core.compiled import helper, inlined
from sqcopula.core.types import Floats

BOUNDS = 1e-6, 28.0


def tau(theta: float) -> float:
    """Return Kendall's tau."""
    return theta / (theta + 2)


@helper
def coordinate(p: float) -> float:
    """Return -log p, the transformed uniform value that `h` and `log_density` take."""
    return -math.log(p)


@inlined
def log_density(theta: float, a: float, b: float) -> float:
    """Return the log density of the copula at (u, v), given a = -log u and b = -log v."""
    joint = math.log(math.exp(theta * a) + math.exp(theta * b) - 1)
    return math.log(1 + theta) + (1 + theta) * (a + b) - (2 + 1 / theta) * joint


@inlined
def h(theta: float, a: float, b: float) -> float:
    """Return P(V <= v | U = u), given a = -log u and b = -log v."""
    excess = math.exp(-theta * a) * expm1(theta * b)
    return math.exp((-1 - 1 / theta) * log1p(excess))


def h_inverse(theta: float, p: Floats, u: Floats) -> Floats:
    """Return the conditional quantile v at which P(V <= v | U = u) equals p."""
    excess = np.expm1(-theta / (1 + theta) * np.log(p)) * u**-theta
    return np.exp(np.log1p(excess) / -theta)
