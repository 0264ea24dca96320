"""Numerical helpers shared by the modules of the Clayton, Frank, Gumbel and Joe copulas."""

import math

from sqcopula.core.compiled import inlined

# The number of Newton iterations used to invert the h-functions of the Gumbel and Joe copulas.
NEWTON_STEPS = 7


@inlined
def log1p(x: float) -> float:
    """Return log(1 + x), almost as accurately as `math.log1p` and much faster."""
    rounded = 1 + x
    return math.log(rounded) + (x - (rounded - 1)) / rounded


@inlined
def expm1(x: float) -> float:
    """Return exp(x) - 1, calling the slower `math.expm1` only near 0, where precision needs it."""
    return math.exp(x) - 1 if abs(x) > 0.05 else math.expm1(x)
