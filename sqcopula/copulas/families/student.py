"""Fitting the Student copula, several times as fast as the general route through the library."""

import math
from functools import cache

import numpy as np
from scipy.special import stdtr, stdtrit

from sqcopula.copulas.families.kernels import GAUSSIAN_BOUNDS, KINDS, estimate
from sqcopula.copulas.pairs import to_uniform
from sqcopula.core.types import Booleans, Floats
from sqcopula.solvers.optimise import maximise

_FEWEST, _MOST = 2.001, 50.0  # Degrees of freedom: pyvinecopulib's range.


def student_estimate(v: Floats, u: Floats, weights: Floats, above: Booleans | None) -> list[float]:
    """Return rho, nu and the log-likelihood. The costly t quantiles are found once for each nu."""
    # Both variables are ranks, so they share most of their values, and each tail mirrors the other.
    scores = np.stack([v, u])
    sizes, index = np.unique(np.abs(scores).round(12), return_inverse=True)
    tails, index = to_uniform(-sizes), index.reshape(2, -1)
    signs, rho = np.where(scores < 0, 1.0, -1.0), 0.0

    @cache
    def profile(log_nu: float) -> tuple[float, float]:
        nonlocal rho
        nu = math.exp(log_nu)
        a, b = stdtrit(nu, tails)[index] * signs
        given = a, b, nu, weights, math.atanh(rho)
        rho, log_likelihood = _exact(*given) if above is None else _binary(*given, above)
        return rho, log_likelihood

    log_nu, log_likelihood = maximise(
        lambda t: profile(t)[1], math.log(_FEWEST), math.log(_MOST), 1.5
    )
    return [profile(log_nu)[0], min(math.exp(log_nu), _MOST), log_likelihood]


def _exact(a: Floats, b: Floats, nu: float, weights: Floats, start: float) -> tuple[float, float]:
    """Return the best rho and the log-likelihood, given the t quantiles."""
    rows = a, b, np.zeros(len(a)), weights
    rho, log_likelihood = estimate(KINDS["student"], *rows, 1, 1, *GAUSSIAN_BOUNDS, start, nu)
    constant = math.lgamma(nu / 2 + 1) + math.lgamma(nu / 2) - 2 * math.lgamma(nu / 2 + 0.5)
    margins = (nu + 1) / 2 * np.log((1 + a * a / nu) * (1 + b * b / nu))
    return rho, log_likelihood + float(weights @ (constant + margins))


def _binary(
    a: Floats, b: Floats, nu: float, weights: Floats, start: float, above: Booleans
) -> tuple[float, float]:
    factor = np.where(above, -1, 1) * np.sqrt((nu + 1) / (nu + b**2))

    def at(t: float) -> float:  # t is the inverse hyperbolic tangent of rho.
        return float(
            weights @ np.log(stdtr(nu + 1, factor * (a * math.cosh(t) - b * math.sinh(t))))
        )

    low, high = map(math.atanh, GAUSSIAN_BOUNDS)
    best, log_likelihood = maximise(at, low, high, start)
    return math.tanh(best), log_likelihood
