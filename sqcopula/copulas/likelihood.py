"""Maximum pseudo-likelihood for one pair copula, with an exact, binary or censored response."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize

from sqcopula.copulas.families import BOUNDS, family, library_copula
from sqcopula.copulas.optimise import maximise
from sqcopula.copulas.pairs import SIGNS, Pair, make_pair, split_name, to_uniform
from sqcopula.copulas.response import Response
from sqcopula.copulas.student import student_estimate
from sqcopula.core.compiled import FLOAT, VIEW, kernel
from sqcopula.core.types import Booleans, Floats


@dataclass(frozen=True)
class Fit:
    """A fitted pair copula, its log-likelihood over independence and its count of parameters."""

    pair: Pair
    log_likelihood: float
    n_parameters: float

    def gain(self, penalty: float) -> float:
        """Return half of what AIC (penalty 1) or BIC (penalty log(n) / 2) falls by."""
        return self.log_likelihood - penalty * self.n_parameters


def fit_family(name: str, response: Response, u: Floats, held: float | None = None) -> Fit:
    """Fit one parametric family, or only evaluate it if its parameter is ``held``."""
    base = split_name(name)[0]
    log_likelihood = _log_likelihood(name, response, u)
    baseline = 0.0  # The log-likelihood under independence, to which an exact row adds nothing.
    if not response.is_exact:
        baseline = _probit(response.v, u, response.sides, response.weights, 0.0)
    if held is not None:
        return Fit(make_pair(name, held), log_likelihood(held) - baseline, 0)
    if base not in BOUNDS:
        found = _two_parameters(name, response, u)
        return Fit(make_pair(name, *found), log_likelihood(*found) - baseline, 2)
    low, high = BOUNDS[base]
    # The likelihood is closer to a parabola on these scales.
    stretch, shrink = (math.atanh, math.tanh) if base == "gaussian" else (math.asinh, math.sinh)

    def theta(t: float) -> float:
        return min(max(shrink(t), low), high)

    best, height = maximise(lambda t: log_likelihood(theta(t)), stretch(low), stretch(high), 0.2)
    return Fit(make_pair(name, theta(best)), height - baseline, 1)


def _log_likelihood(name: str, response: Response, u: Floats) -> Callable[..., float]:
    """Return the log-likelihood as a function of the parameters alone.

    An exact row counts by the copula's density, and any other by the probability of its side.
    """
    if (censored := response.censored) is not None:
        exact = Response(response.v[~censored], response.weights[~censored])
        bounded = Response(response.v[censored], response.weights[censored], censored[censored])
        parts = (
            _log_likelihood(name, exact, u[~censored]),
            _log_likelihood(name, bounded, u[censored]),
        )
        return lambda *theta: parts[0](*theta) + parts[1](*theta)
    weights = response.weights
    if name == "gaussian":
        if response.above is not None:
            return partial(_probit, response.v, u, response.sides, weights)
        n, cross = float(weights.sum()), float(weights @ (response.v * u))
        squares = float(weights @ (response.v**2 + u**2))
        return lambda r: (
            -(n * math.log1p(-r * r) + (r * r * squares - 2 * r * cross) / (1 - r * r)) / 2
        )

    base = split_name(name)[0]
    v, u, above = _unrotated(name, response, u)
    if above is None:
        return lambda *theta: float(weights @ family(base, *theta).log_density(v, u))
    return lambda *theta: float(
        weights @ np.log(np.maximum(np.abs(above - family(base, *theta).h(v, u)), 1e-15))
    )


@kernel(VIEW, VIEW, VIEW, VIEW, FLOAT)
def _probit(v: Floats, u: Floats, sides: Floats, weights: Floats, rho: float) -> float:
    """Return the Gaussian copula's log-likelihood of the rows that lie on a side of v."""
    total, scale = 0.0, 1 / math.sqrt(2 * (1 - rho**2))
    for i in range(len(v)):
        miss = sides[i] * (v[i] - rho * u[i]) * scale
        if miss < 25:
            total += weights[i] * abs(sides[i]) * math.log(math.erfc(miss) / 2)
        else:  # Mills' ratio, as erfc would underflow.
            total -= weights[i] * (miss**2 + math.log(2 * math.sqrt(math.pi) * (miss + 0.5 / miss)))
    return total


def _unrotated(name: str, response: Response, u: Floats) -> tuple[Floats, Floats, Booleans | None]:
    """Turn the data instead of the copula, and move them to the uniform scale."""
    a, b = SIGNS[split_name(name)[1]]
    above = response.above if a > 0 or response.above is None else ~response.above
    return to_uniform(a * response.v), to_uniform(b * u), above


def _two_parameters(name: str, response: Response, u: Floats) -> list[float]:
    if response.censored is not None:  # No quick route knows censoring; they only give a start.
        start = _two_parameters(name, Response(response.v, response.weights), u)
        copula, height = library_copula(split_name(name)[0]), _log_likelihood(name, response, u)
        low, high = copula.parameters_lower_bounds.ravel(), copula.parameters_upper_bounds.ravel()
        bounds = np.column_stack([low + 1e-3, high - 1e-3])
        found = minimize(lambda theta: -height(*theta), np.clip(start, *bounds.T), bounds=bounds)
        return found.x.tolist()
    if name == "student":
        return student_estimate(response.v, u, response.weights, response.above)
    from pyvinecopulib.core import FitControlsBicop

    v, u, above = _unrotated(name, response, u)
    columns = [u, v] if above is None else [u, np.where(above, 1, v), u, np.where(above, v, 0)]
    copula = library_copula(split_name(name)[0], var_types=["c", "c" if above is None else "d"])
    copula.fit(np.column_stack(columns), FitControlsBicop(weights=response.weights))
    return copula.parameters.ravel().tolist()
