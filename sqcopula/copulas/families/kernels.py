"""Compiled evaluation and maximum likelihood fitting of the one-parameter copula families."""

import math
from types import ModuleType

import numpy as np

from sqcopula.copulas.families import clayton, frank, gumbel, joe, numerics
from sqcopula.core.compiled import FLOAT, INTEGER, VIEW, helper, inlined, kernel, spliced
from sqcopula.core.types import Floats
from sqcopula.solvers import optimise

WRITTEN_OUT: dict[str, ModuleType] = {
    "clayton": clayton,
    "frank": frank,
    "gumbel": gumbel,
    "joe": joe,
}
KINDS = {name: kind for kind, name in enumerate(("gaussian", *WRITTEN_OUT, "student"))}
_GAUSSIAN, _CLAYTON, _FRANK, _GUMBEL, _JOE, _STUDENT = KINDS.values()
_COORDINATE, _H, _LOG_DENSITY = range(3)
_SOURCES = (clayton, frank, gumbel, joe, numerics, optimise)

GAUSSIAN_BOUNDS: tuple[float, float] = -0.9999, 0.9999
#: Normal scores are clipped to this absolute value (a tail probability of 4e-11), because the
#: powers in Clayton's formulas overflow for more extreme scores.
LIMIT = 6.5

_maximise = spliced(optimise.maximise)


@inlined
def _formula(what: int, kind: int, theta: float, a: float, b: float) -> float:
    """Evaluate the formula ``what`` (coordinate, h or log density) of the family ``kind``.

    Compiled code cannot dispatch on Python classes, so this function selects the family's module by
    its integer code.
    """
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
    """Transform a uniform value p to the input scale of the family's formulas, such as -log p.

    The transformation does not depend on the copula's parameter.
    """
    return _formula(_COORDINATE, kind, 0.0, p, 0.0)


@kernel(INTEGER, FLOAT, VIEW, VIEW, INTEGER, uses=_SOURCES)
def evaluate(kind: int, theta: float, v: Floats, u: Floats, density: int) -> Floats:
    """Return P(V <= v | U = u), or the log density if ``density`` is nonzero, at uniform values.

    ``kind`` is the code in `KINDS` of the Clayton, Frank, Gumbel or Joe family.
    """
    values = np.empty(len(v))
    for i in range(len(v)):
        a = _coordinate(kind, u[i])
        b = _coordinate(kind, v[i])
        values[i] = _formula(_LOG_DENSITY if density else _H, kind, theta, a, b)
    return values


@helper
def _log_survival(z: float) -> float:
    """Return log P(Z > z) for a standard normal variable Z."""
    if z < 35:
        return math.log(math.erfc(z / math.sqrt(2)) / 2)
    # erfc underflows far in the tail, so an asymptotic approximation of Mills' ratio is used.
    return -z * z / 2 - math.log(math.sqrt(2 * math.pi) * (z + 1 / z))


@helper
def _parameter(kind: int, t: float) -> float:
    """Convert the optimiser's variable t to the copula parameter.

    The parameter is tanh(t) for the Gaussian and Student families, and sinh(t) for the others. The
    optimiser works with t because the log-likelihood is nearly quadratic in t.
    """
    return math.tanh(t) if kind in (_GAUSSIAN, _STUDENT) else math.sinh(t)


@helper
def _log_likelihood(t: float, kind: int, nu: float, rows: Floats) -> float:
    """Return the weighted log pseudo-likelihood at the copula parameter ``_parameter(kind, t)``.

    ``rows`` has four columns: the covariate u, the response v, the censoring side (as in
    `Response.sides`) and the weight. u and v have been transformed by `_score_coordinate`. The
    module `copulas.likelihood` gives the formula.
    """
    theta = _parameter(kind, t)
    total = 0.0
    stretch = math.cosh(t)  # For a correlation rho = tanh(t), cosh(t) is 1 / sqrt(1 - rho^2).
    for i in range(len(rows)):
        a = rows[i, 0]
        b = rows[i, 1]
        side = rows[i, 2]
        weight = rows[i, 3]
        if kind == _GAUSSIAN:
            z = (b - theta * a) * stretch
            term = _log_survival(side * z) if side else (b * b - z * z) / 2 + math.log(stretch)
        elif kind == _STUDENT:
            distance = a * a + ((b - theta * a) * stretch) ** 2
            term = math.log(stretch) - (nu / 2 + 1) * math.log(1 + distance / nu)
        elif side:
            below = _formula(_H, kind, theta, a, b)
            probability = abs(1 - below) if side > 0 else abs(below)
            term = math.log(max(probability, 1e-15))
        else:
            term = _formula(_LOG_DENSITY, kind, theta, a, b)
        total += weight * term
    return total


@kernel(INTEGER, VIEW, VIEW, VIEW, VIEW, FLOAT, FLOAT, FLOAT, FLOAT, FLOAT, FLOAT, uses=_SOURCES)
def maximise_pseudo_likelihood(
    kind: int,
    v: Floats,
    u: Floats,
    sides: Floats,
    weights: Floats,
    v_sign: float,
    u_sign: float,
    low: float,
    high: float,
    start: float,
    nu: float,
) -> tuple[float, float]:
    """Return the best parameter in [low, high], and its log-likelihood relative to independence.

    v and u are the normal scores of the response and the covariate, and ``sides`` is as in
    `Response.sides`. A rotated family is fitted by multiplying the scores by ``v_sign`` and
    ``u_sign``. ``start`` is the initial value of the parameter theta, given as atanh(theta) for the
    Gaussian and Student families and as asinh(theta) for the other families.

    The Student family requires exactly observed rows and fixed degrees of freedom ``nu``. For that
    family, v and u are t quantiles, and the log-likelihood omits the terms that do not depend on
    the correlation.
    """
    rows = np.empty((len(v), 4))
    baseline = 0.0  # `baseline` accumulates the log-likelihood under independence.
    b = 0.0
    log_probability = 0.0
    for i in range(len(v)):
        # In a vine's first pair, all rows of a binary response have the same bound v, so the
        # previous row's results are reused until v changes.
        is_new = i == 0 or v[i] != v[i - 1]
        if is_new:
            b = _score_coordinate(kind, v_sign * v[i])
        if sides[i] and (is_new or sides[i] != sides[i - 1]):
            log_probability = _log_survival(sides[i] * v[i])
        rows[i, 0] = _score_coordinate(kind, u_sign * u[i])
        rows[i, 1] = b
        rows[i, 2] = v_sign * sides[i]
        rows[i, 3] = weights[i]
        baseline += weights[i] * abs(sides[i]) * log_probability
    if kind in (_GAUSSIAN, _STUDENT):
        first = math.atanh(low)
        last = math.atanh(high)
    else:
        first = math.asinh(low)
        last = math.asinh(high)
    if low == high:
        return low, _log_likelihood(first, kind, nu, rows) - baseline
    best, log_likelihood = _maximise(_log_likelihood, first, last, start, 1e-4, (kind, nu, rows))
    return min(max(_parameter(kind, best), low), high), log_likelihood - baseline


@helper
def _score_coordinate(kind: int, z: float) -> float:
    """Transform a normal score z to the input scale of the family's formulas."""
    if kind in (_GAUSSIAN, _STUDENT):
        return z
    within_limit = min(max(z, -LIMIT), LIMIT)
    uniform = math.erfc(-within_limit / math.sqrt(2)) / 2
    return _coordinate(kind, uniform)
