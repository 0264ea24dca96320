"""Maximum pseudo-likelihood for one pair copula, with an exact, binary or censored response."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from sqcopula.copulas.families import BOUNDS, SYMMETRIC, family, library_copula
from sqcopula.copulas.families.kernels import KINDS, estimate
from sqcopula.copulas.families.student import student_estimate
from sqcopula.copulas.pairs import SIGNS, Pair, make_pair, split_name, to_uniform
from sqcopula.copulas.response import Response
from sqcopula.core.types import Booleans, Floats


@dataclass(frozen=True)
class Fit:
    """A fitted pair copula, its log-likelihood over independence and its count of parameters."""

    pair: Pair
    log_likelihood: float
    n_parameters: float

    @property
    def is_at_independence(self) -> bool:
        """Whether a family that has only one sign of dependence ended at its bound."""
        pair = self.pair
        if self.log_likelihood > 0.5 or not (self.n_parameters and pair.parameters):
            return False
        nearly_zero = 5e-5 if len(pair.parameters) == 1 else 5e-3
        return split_name(pair.name)[0] not in SYMMETRIC and abs(pair.tau) < nearly_zero

    def gain(self, penalty: float) -> float:
        """Return half of what AIC (penalty 1) or BIC (penalty log(n) / 2) falls by."""
        return self.log_likelihood - penalty * self.n_parameters


def fit_family(name: str, response: Response, u: Floats, held: float | None = None) -> Fit:
    """Fit one parametric family, or only evaluate it if its parameter is ``held``."""
    base, angle = split_name(name)
    if base == "student" and response.censored is None:
        *parameters, maximum = student_estimate(response.v, u, response.weights, response.above)
    elif base not in BOUNDS:
        parameters = _two_parameters(name, response, u)
        maximum = _log_likelihood(name, response, u)(*parameters)
    else:
        low, high = BOUNDS[base] if held is None else (held, held)
        rows = response.v, u, response.sides, response.weights
        theta, gain = estimate(KINDS[base], *rows, *SIGNS[angle], low, high, 0.2, 0.0)
        return Fit(make_pair(name, theta), gain, int(held is None))
    # Under independence an exact row adds nothing.
    baseline = float((response.weights * np.abs(response.sides)) @ response.log_likelihoods())
    return Fit(make_pair(name, *parameters), maximum - baseline, 2)


def _log_likelihood(name: str, response: Response, u: Floats) -> Callable[..., float]:
    """Return the log-likelihood of a two-parameter family, as a function of those."""
    base, exact = split_name(name)[0], response.sides == 0
    v, u, above = _unrotated(name, response, u)

    def log_likelihood(*theta: float) -> float:
        copula, terms = family(base, *theta), np.empty(len(v))
        if exact.any():
            terms[exact] = copula.log_density(v[exact], u[exact])
        if not exact.all():
            chances = np.abs(above[~exact] - copula.h(v[~exact], u[~exact]))
            terms[~exact] = np.log(np.maximum(chances, 1e-15))
        return float(response.weights @ terms)

    return log_likelihood


def _unrotated(name: str, response: Response, u: Floats) -> tuple[Floats, Floats, Booleans]:
    """Turn the data instead of the copula, and move them to the uniform scale."""
    a, b = SIGNS[split_name(name)[1]]
    return to_uniform(a * response.v), to_uniform(b * u), a * response.sides > 0


def _two_parameters(name: str, response: Response, u: Floats) -> list[float]:
    if response.censored is not None:  # No quick route knows censoring; they only give a start.
        start = fit_family(name, Response(response.v, response.weights), u).pair.parameters
        copula, at = library_copula(split_name(name)[0]), _log_likelihood(name, response, u)
        low, high = copula.parameters_lower_bounds.ravel(), copula.parameters_upper_bounds.ravel()
        bounds = np.column_stack([low + 1e-3, high - 1e-3])
        best = minimize(lambda theta: -at(*theta), np.clip(start, *bounds.T), bounds=bounds)
        return best.x.tolist()
    from pyvinecopulib.core import FitControlsBicop

    v, u, above = _unrotated(name, response, u)
    exact = response.is_exact
    columns = [u, v] if exact else [u, np.where(above, 1, v), u, np.where(above, v, 0)]
    copula = library_copula(split_name(name)[0], var_types=["c", "c" if exact else "d"])
    copula.fit(np.column_stack(columns), FitControlsBicop(weights=response.weights))
    return copula.parameters.ravel().tolist()
