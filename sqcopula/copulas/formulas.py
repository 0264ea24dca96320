"""The one-parameter families, compiled: their densities, h-functions and maximum likelihood.

``h`` is P(V <= v | U = u). Each family takes its point (u, v) as a pair (a, b) that is found once
for all values of the parameter; see `_coordinate`.
"""

import math

import numpy as np

from sqcopula.copulas.optimise import maximise
from sqcopula.core.compiled import FLOAT, INTEGER, VIEW, helper, inlined, kernel, spliced
from sqcopula.core.types import Floats

KINDS = {"gaussian": 0, "clayton": 1, "frank": 2, "gumbel": 3, "joe": 4, "student": 5}
_GAUSSIAN, _CLAYTON, _FRANK, _GUMBEL, _JOE, _STUDENT = KINDS.values()

#: Beyond this normal score (a probability of 4e-11) Clayton's powers overflow.
LIMIT = 6.5

_maximise = spliced(maximise)


@inlined
def _log1p(x: float) -> float:
    """Nearly as exact as the C library's, and much quicker; so is `_expm1`."""
    rounded = 1 + x
    return math.log(rounded) + (x - (rounded - 1)) / rounded


@inlined
def _expm1(x: float) -> float:
    return math.exp(x) - 1 if abs(x) > 0.05 else math.expm1(x)


@helper
def _coordinate(kind: int, p: float) -> float:
    if kind == _FRANK:
        return p
    return _log1p(-p) if kind == _JOE else -math.log(p)


@inlined
def _log_density(kind: int, theta: float, a: float, b: float) -> float:
    if kind == _CLAYTON:
        joint = math.log(math.exp(theta * a) + math.exp(theta * b) - 1)
        return math.log(1 + theta) + (1 + theta) * (a + b) - (2 + 1 / theta) * joint
    if kind == _FRANK:
        # The textbook denominator cancels; these two terms share a sign and add up to it.
        theta = theta if abs(theta) > 1e-6 else 1e-6  # Independence is only a limit.
        x, y, z = math.exp(-theta * a), math.exp(-theta * b), math.exp(-theta)
        return math.log(theta * (1 - z) * x * y / (x * (1 - y) + (y - z)) ** 2)
    if kind == _GUMBEL:
        joint = _gumbel_joint(theta, a, b)
        power = (theta - 1) * math.log(a * b / joint**2)
        return a + b - joint + power + math.log(1 + (theta - 1) / joint)
    joint = _joe_joint(theta, a, b)
    return (1 / theta - 2) * joint + (theta - 1) * (a + b) + math.log(theta - 1 + math.exp(joint))


@inlined
def _h(kind: int, theta: float, a: float, b: float) -> float:
    if kind == _CLAYTON:
        excess = math.exp(-theta * a) * _expm1(theta * b)
        return math.exp((-1 - 1 / theta) * _log1p(excess))
    if kind == _FRANK:
        theta = theta if abs(theta) > 1e-6 else 1e-6
        odds = _expm1(theta * (b - 1)) / _expm1(-theta * b)
        return 1 / (1 + math.exp(theta * (a - b)) * odds)
    if kind == _GUMBEL:
        joint = _gumbel_joint(theta, a, b)
        return math.exp(a - joint + (theta - 1) * math.log(a / joint))
    return -_expm1(theta * b) * math.exp((theta - 1) * (a - _joe_joint(theta, a, b) / theta))


@inlined
def _gumbel_joint(theta: float, a: float, b: float) -> float:
    """Return -log C(u, v). The larger term is taken out, so that no power underflows."""
    larger = max(a, b)
    return larger * (1 + (min(a, b) / larger) ** theta) ** (1 / theta)


@inlined
def _joe_joint(theta: float, a: float, b: float) -> float:
    """Return the logarithm of (1 - C(u, v)) ** theta."""
    larger, smaller = theta * max(a, b), theta * min(a, b)
    return larger + _log1p(math.exp(smaller - larger) - math.exp(smaller))


@kernel(INTEGER, FLOAT, VIEW, VIEW, INTEGER)
def evaluate(kind: int, theta: float, v: Floats, u: Floats, density: int) -> Floats:
    """Return h, or the log density, of a family other than the Gaussian at uniform values."""
    found = np.empty(len(v))
    for i in range(len(v)):
        a, b = _coordinate(kind, u[i]), _coordinate(kind, v[i])
        found[i] = _log_density(kind, theta, a, b) if density else _h(kind, theta, a, b)
    return found


@helper
def _log_survival(z: float) -> float:
    if z < 35:
        return math.log(math.erfc(z / math.sqrt(2)) / 2)
    return -z * z / 2 - math.log(math.sqrt(2 * math.pi) * (z + 1 / z))  # Mills' ratio.


@helper
def _parameter(kind: int, t: float) -> float:
    """Map from the scale on which the likelihood is closest to a parabola."""
    return math.tanh(t) if kind in (_GAUSSIAN, _STUDENT) else math.sinh(t)


@helper
def _log_likelihood(t: float, kind: int, nu: float, rows: Floats) -> float:
    """Count an exact row by the copula's density, and any other by the probability of its side."""
    theta, total = _parameter(kind, t), 0.0
    stretch = math.cosh(t)  # For a correlation, 1 / sqrt(1 - rho ** 2).
    for i in range(len(rows)):
        a, b, side, weight = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
        if kind == _GAUSSIAN:
            z = (b - theta * a) * stretch
            own = _log_survival(side * z) if side else (b * b - z * z) / 2 + math.log(stretch)
        elif kind == _STUDENT:
            distance = a * a + ((b - theta * a) * stretch) ** 2
            own = math.log(stretch) - (nu / 2 + 1) * math.log(1 + distance / nu)
        elif side:
            own = math.log(max(abs((side > 0) - _h(kind, theta, a, b)), 1e-15))
        else:
            own = _log_density(kind, theta, a, b)
        total += weight * own
    return total


@kernel(INTEGER, VIEW, VIEW, VIEW, VIEW, *[FLOAT] * 6, uses=maximise)
def estimate(
    kind: int,
    v: Floats,
    u: Floats,
    sides: Floats,
    weights: Floats,
    turn_v: float,
    turn_u: float,
    low: float,
    high: float,
    start: float,
    nu: float,
) -> tuple[float, float]:
    """Return the best parameter within bounds, and its log-likelihood over independence.

    v and u are normal scores, and ``sides`` is as in `Response`. A rotation turns the data instead
    of the copula, by the two signs. The search begins at ``start``, on its own scale.

    Student's family is for exact rows at a given ``nu``. It takes t quantiles for scores, and
    leaves out the terms of the log-likelihood that are free of rho.
    """
    rows, baseline, b, chance = np.empty((len(v), 4)), 0.0, 0.0, 0.0
    for i in range(len(v)):
        if i == 0 or v[i] != v[i - 1]:  # In a first pair, all bounds are the same.
            b = _place(kind, turn_v * v[i])
        if sides[i] and (i == 0 or v[i] != v[i - 1] or sides[i] != sides[i - 1]):
            chance = _log_survival(sides[i] * v[i])
        rows[i, 0], rows[i, 1] = _place(kind, turn_u * u[i]), b
        rows[i, 2], rows[i, 3] = turn_v * sides[i], weights[i]
        baseline += weights[i] * abs(sides[i]) * chance
    if kind in (_GAUSSIAN, _STUDENT):
        first, last = math.atanh(low), math.atanh(high)
    else:
        first, last = math.asinh(low), math.asinh(high)
    if low == high:
        return low, _log_likelihood(first, kind, nu, rows) - baseline
    best, height = _maximise(_log_likelihood, first, last, start, 1e-4, (kind, nu, rows))
    return min(max(_parameter(kind, best), low), high), height - baseline


@helper
def _place(kind: int, z: float) -> float:
    """Return the coordinate of a normal score."""
    if kind in (_GAUSSIAN, _STUDENT):
        return z
    return _coordinate(kind, math.erfc(-min(max(z, -LIMIT), LIMIT) / math.sqrt(2)) / 2)
