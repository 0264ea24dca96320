"""Maximum pseudo-likelihood for one pair copula, with an exact, binary or censored response.

The pseudo-likelihood of Section 2.3 (c) is a likelihood in which ranks stand in for the unknown
margins. With u_i and v_i the rescaled ranks of the covariate and the response, and w_i the weights,

    l(theta) = sum_i w_i l_i(theta),

    l_i = log c(u_i, v_i; theta)         if v_i is seen,
    l_i = log C(v_i | u_i; theta)        if the response is only known to lie below v_i,
    l_i = log(1 - C(v_i | u_i; theta))   if it is only known to lie above v_i.

Here c is the copula's density, and C(v | u) is its h-function. In the magnitude part every v_i is
seen, unless it is censored. In the occurrence part every v_i is p0, the share of zeros: a zero lies
below it, and a positive outcome above it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from sqcopula.copulas.families import BOUNDS, SYMMETRIC, family, library_copula
from sqcopula.copulas.families.kernels import KINDS, maximise_pseudo_likelihood
from sqcopula.copulas.families.student import student_estimate
from sqcopula.copulas.pairs import SIGNS, Pair, make_pair, split_name, to_uniform
from sqcopula.copulas.response import Response
from sqcopula.core.types import Booleans, Floats

_START = 0.2  # Where the search for one parameter begins, on its own scale.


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
    base = split_name(name)[0]
    if base in BOUNDS:
        return _fit_one_parameter(name, response, u, held)
    if base == "student" and response.censored is None:
        rho, nu, maximum = student_estimate(response.v, u, response.weights, response.above)
        parameters = [rho, nu]
    else:
        parameters = _two_parameters(name, response, u)
        log_likelihood = _log_likelihood(name, response, u)
        maximum = log_likelihood(*parameters)
    # Under independence an exact row adds nothing.
    baseline = float((response.weights * np.abs(response.sides)) @ response.log_likelihoods())
    return Fit(make_pair(name, *parameters), maximum - baseline, 2)


def _fit_one_parameter(name: str, response: Response, u: Floats, held: float | None) -> Fit:
    base, angle = split_name(name)
    v_sign, u_sign = SIGNS[angle]
    low, high = BOUNDS[base] if held is None else (held, held)
    theta, gain = maximise_pseudo_likelihood(
        kind=KINDS[base],
        v=response.v,
        u=u,
        sides=response.sides,
        weights=response.weights,
        v_sign=v_sign,
        u_sign=u_sign,
        low=low,
        high=high,
        start=_START,
        nu=0.0,
    )
    n_parameters = 1 if held is None else 0
    return Fit(make_pair(name, theta), gain, n_parameters)


def _log_likelihood(name: str, response: Response, u: Floats) -> Callable[..., float]:
    """Return l(theta) for a family with two parameters."""
    base = split_name(name)[0]
    exact = response.sides == 0
    v, u, above = _unrotated(name, response, u)

    def log_likelihood(*theta: float) -> float:
        copula = family(base, *theta)
        terms = np.empty(len(v))
        if exact.any():
            terms[exact] = copula.log_density(v[exact], u[exact])
        if not exact.all():
            chances = np.abs(above[~exact] - copula.h(v[~exact], u[~exact]))
            terms[~exact] = np.log(np.maximum(chances, 1e-15))
        return float(response.weights @ terms)

    return log_likelihood


def _unrotated(name: str, response: Response, u: Floats) -> tuple[Floats, Floats, Booleans]:
    """Turn the data instead of the copula, and move them to the uniform scale."""
    v_sign, u_sign = SIGNS[split_name(name)[1]]
    above = v_sign * response.sides > 0
    return to_uniform(v_sign * response.v), to_uniform(u_sign * u), above


def _two_parameters(name: str, response: Response, u: Floats) -> list[float]:
    if response.censored is not None:  # No quick route knows censoring; they only give a start.
        start = fit_family(name, Response(response.v, response.weights), u).pair.parameters
        copula = library_copula(split_name(name)[0])
        log_likelihood = _log_likelihood(name, response, u)
        low = copula.parameters_lower_bounds.ravel()
        high = copula.parameters_upper_bounds.ravel()
        bounds = np.column_stack([low + 1e-3, high - 1e-3])
        inside = np.clip(start, bounds[:, 0], bounds[:, 1])
        best = minimize(lambda theta: -log_likelihood(*theta), inside, bounds=bounds)
        return best.x.tolist()
    from pyvinecopulib.core import FitControlsBicop

    v, u, above = _unrotated(name, response, u)
    if response.is_exact:
        var_types = ["c", "c"]
        columns = [u, v]
    else:  # For a discrete variable, pyvinecopulib takes the upper and then the lower ends.
        var_types = ["c", "d"]
        columns = [u, np.where(above, 1, v), u, np.where(above, v, 0)]
    copula = library_copula(split_name(name)[0], var_types=var_types)
    copula.fit(np.column_stack(columns), FitControlsBicop(weights=response.weights))
    return copula.parameters.ravel().tolist()
