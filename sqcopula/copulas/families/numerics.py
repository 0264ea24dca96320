"""What the written-out families share."""

import math

from sqcopula.core.compiled import inlined

NEWTON_STEPS = 7


@inlined
def log1p(x: float) -> float:
    """Return log(1 + x), nearly as exactly as the C library and much more quickly."""
    rounded = 1 + x
    return math.log(rounded) + (x - (rounded - 1)) / rounded


@inlined
def expm1(x: float) -> float:
    """Return exp(x) - 1, likewise."""
    return math.exp(x) - 1 if abs(x) > 0.05 else math.expm1(x)
