"""Maximum pseudo-likelihood for one pair copula, with an exact, binary or censored response.

The pseudo-likelihood (Section 2.3 (c) of the paper) is a likelihood in which ranks replace unknown
margins. With u_i and v_i the rescaled ranks of the covariate and the response, and w_i the weights,

    l(theta) = sum_i w_i l_i(theta),

    l_i = log c(u_i, v_i; theta)         if v_i is observed,
    l_i = log C(v_i | u_i; theta)        if the response is only known to lie below v_i,
    l_i = log(1 - C(v_i | u_i; theta))   if the response is only known to lie above v_i.

Here c is the copula's density, theta is its parameter, and C(v | u) is its conditional distribution
function (h-function). In the magnitude part every v_i is observed, unless the row is censored. In
the occurrence part every v_i equals the proportion of zeros. The latent response lies below that
proportion for a zero outcome, and above it for a positive outcome.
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

# The optimiser's starting value when it fits a one-parameter family. The value is on the scale
# atanh(theta) for the Gaussian family, and asinh(theta) for the other families.
_START = 0.2


@dataclass(frozen=True)
class Fit:
    """A fitted pair copula, with its log-likelihood and its effective number of parameters.

    The log-likelihood is measured relative to the independence copula.
    """

    pair: Pair
    log_likelihood: float
    n_parameters: float

    @property
    def is_at_independence(self) -> bool:
        """Whether the family models only one sign of dependence and was fitted at independence.

        Independence is the boundary of such a family's parameter range. The estimate reaches that
        boundary when the data show dependence of the opposite sign.
        """
        pair = self.pair
        if self.log_likelihood > 0.5 or not (self.n_parameters and pair.parameters):
            return False
        nearly_zero = 5e-5 if len(pair.parameters) == 1 else 5e-3
        return split_name(pair.name)[0] not in SYMMETRIC and abs(pair.tau) < nearly_zero

    def gain(self, penalty: float) -> float:
        """Return the penalised log-likelihood, relative to the independence copula.

        The result is half the reduction in AIC if ``penalty`` is 1, and half the reduction in BIC
        if ``penalty`` is log(n) / 2.
        """
        return self.log_likelihood - penalty * self.n_parameters


def fit_family(name: str, response: Response, u: Floats, held: float | None = None) -> Fit:
    """Fit the named parametric family by maximum pseudo-likelihood.

    If ``held`` is given, a one-parameter family's parameter is fixed at ``held``, not estimated.
    """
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
    # The baseline is the log-likelihood under independence. Only binary and censored rows
    # contribute, because the independence copula's log density is zero.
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
    """Return a function that computes the log pseudo-likelihood of a two-parameter family."""
    base = split_name(name)[0]
    exact = response.sides == 0
    v, u, above = _unrotated(name, response, u)

    def log_likelihood(*theta: float) -> float:
        copula = family(base, *theta)
        terms = np.empty(len(v))
        if exact.any():
            terms[exact] = copula.log_density(v[exact], u[exact])
        if not exact.all():
            probabilities = np.abs(above[~exact] - copula.h(v[~exact], u[~exact]))
            terms[~exact] = np.log(np.maximum(probabilities, 1e-15))
        return float(response.weights @ terms)

    return log_likelihood


def _unrotated(name: str, response: Response, u: Floats) -> tuple[Floats, Floats, Booleans]:
    """Reflect the data so that the unrotated family applies, and convert to the uniform scale.

    Return v, u, and a mask of the rows whose reflected response lies above its bound.
    """
    v_sign, u_sign = SIGNS[split_name(name)[1]]
    above = v_sign * response.sides > 0
    return to_uniform(v_sign * response.v), to_uniform(u_sign * u), above


def _two_parameters(name: str, response: Response, u: Floats) -> list[float]:
    """Return the maximum pseudo-likelihood estimates for a two-parameter family."""
    # The fast routines for two-parameter families do not support censoring, so a general optimiser
    # is used. It starts from a fit that ignores the censoring.
    if response.censored is not None:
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
    else:
        # With a discrete variable, pyvinecopulib expects four columns: both variables' distribution
        # functions F(x), followed by their left limits F(x-).
        var_types = ["c", "d"]
        columns = [u, np.where(above, 1, v), u, np.where(above, v, 0)]
    copula = library_copula(split_name(name)[0], var_types=var_types)
    copula.fit(np.column_stack(columns), FitControlsBicop(weights=response.weights))
    return copula.parameters.ravel().tolist()
