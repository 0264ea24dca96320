"""Compiled loops over rows for the one-parameter families: evaluation and maximum likelihood."""

import math
from typing import Any

import numpy as np

from sqcopula.copulas.families import clayton, frank, gumbel, joe, numerics
from sqcopula.core.compiled import FLOAT, INTEGER, VIEW, helper, inlined, kernel, spliced
from sqcopula.core.types import Floats
from sqcopula.solvers.optimise import maximise

WRITTEN_OUT: dict[str, Any] = {"clayton": clayton, "frank": frank, "gumbel": gumbel, "joe": joe}
KINDS = {name: kind for kind, name in enumerate(("gaussian", *WRITTEN_OUT, "student"))}
_GAUSSIAN, _CLAYTON, _FRANK, _GUMBEL, _JOE, _STUDENT = KINDS.values()
_COORDINATE, _H, _LOG_DENSITY = range(3)
_SOURCES = (*WRITTEN_OUT.values(), numerics, maximise)

GAUSSIAN_BOUNDS: tuple[float, float] = -0.9999, 0.9999
#: Beyond this normal score (a probability of 4e-11) Clayton's powers overflow.
LIMIT = 6.5

_maximise = spliced(maximise)


@inlined
def _formula(what: int, kind: int, theta: float, a: float, b: float) -> float:
    """Call one of a family's formulas. numba has no classes, so this alone branches by family."""
    if kind == _CLAYTON:
        if what == _COORDINATE:
            return clayton.coordinate(a)
        return clayton.h(theta, a, b) if what == _H else clayton.log_density(theta, a, b)
    if kind == _FRANK:
        if what == _COORDINATE:
            return frank.coordinate(a)
        return frank.h(theta, a, b) if what == _H else frank.log_density(theta, a, b)
    if kind == _GUMBEL:
        if what == _COORDINATE:
            return gumbel.coordinate(a)
        return gumbel.h(theta, a, b) if what == _H else gumbel.log_density(theta, a, b)
    if kind == _JOE:
        if what == _COORDINATE:
            return joe.coordinate(a)
        return joe.h(theta, a, b) if what == _H else joe.log_density(theta, a, b)
    return math.nan


@helper
def _coordinate(kind: int, p: float) -> float:
    """Return the form of a uniform value that the family needs, whatever its parameter."""
    return _formula(_COORDINATE, kind, 0.0, p, 0.0)


@kernel(INTEGER, FLOAT, VIEW, VIEW, INTEGER, uses=_SOURCES)
def evaluate(kind: int, theta: float, v: Floats, u: Floats, density: int) -> Floats:
    """Return h, or the log density, of a family other than the Gaussian at uniform values."""
    values = np.empty(len(v))
    for i in range(len(v)):
        a, b = _coordinate(kind, u[i]), _coordinate(kind, v[i])
        values[i] = _formula(_LOG_DENSITY if density else _H, kind, theta, a, b)
    return values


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
            term = _log_survival(side * z) if side else (b * b - z * z) / 2 + math.log(stretch)
        elif kind == _STUDENT:
            distance = a * a + ((b - theta * a) * stretch) ** 2
            term = math.log(stretch) - (nu / 2 + 1) * math.log(1 + distance / nu)
        elif side:
            term = math.log(max(abs((side > 0) - _formula(_H, kind, theta, a, b)), 1e-15))
        else:
            term = _formula(_LOG_DENSITY, kind, theta, a, b)
        total += weight * term
    return total


@kernel(INTEGER, VIEW, VIEW, VIEW, VIEW, *[FLOAT] * 6, uses=_SOURCES)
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
    best, log_likelihood = _maximise(_log_likelihood, first, last, start, 1e-4, (kind, nu, rows))
    return min(max(_parameter(kind, best), low), high), log_likelihood - baseline


@helper
def _place(kind: int, z: float) -> float:
    """Return the coordinate of a normal score."""
    if kind in (_GAUSSIAN, _STUDENT):
        return z
    return _coordinate(kind, math.erfc(-min(max(z, -LIMIT), LIMIT) / math.sqrt(2)) / 2)
