"""Maximum likelihood for the Student t copula, several times as fast as pyvinecopulib's fit."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from sqcopula.copulas.families.kernels import (
    GAUSSIAN_BOUNDS,
    KINDS,
    LIMIT,
    maximise_pseudo_likelihood,
)
from sqcopula.core.types import Booleans, Floats
from sqcopula.solvers.optimise import maximise

# The bounds on the degrees of freedom nu, which follow pyvinecopulib's bounds.
_MIN_NU = 2.001
_MAX_NU = 50.0


def student_estimate(
    v: Floats, u: Floats, weights: Floats, above: Booleans | None, limit: float = LIMIT
) -> tuple[float, float, float]:
    """Return the estimated correlation rho and degrees of freedom nu, and the log-likelihood.

    The likelihood is profiled over nu, so the expensive t quantiles are computed once for each nu.
    The normal scores v and u are clipped to [-limit, limit]. ``above`` is None for a continuous
    response; for a binary response, ``above`` marks the rows that lie above the bound v.
    """
    # The t quantiles are computed only once for each distinct absolute score. This saves time
    # because v and u come from ranks and share most of their values. The signs are restored
    # afterwards, since the t distribution is symmetric.
    scores = np.stack([v, u])
    sizes, index = np.unique(np.abs(scores).round(12), return_inverse=True)
    tails = ndtr(-np.minimum(sizes, limit))
    index = index.reshape(2, -1)
    signs = np.where(scores < 0, 1.0, -1.0)
    rho = 0.0

    @cache
    def profile(log_nu: float) -> tuple[float, float]:
        nonlocal rho  # Each search for rho starts from the estimate at the previous nu.
        nu = math.exp(log_nu)
        a, b = stdtrit(nu, tails)[index] * signs
        start = math.atanh(rho)
        if above is None:
            rho, log_likelihood = _exact(a, b, nu, weights, start)
        else:
            rho, log_likelihood = _binary(a, b, nu, weights, start, above)
        return rho, log_likelihood

    log_nu, log_likelihood = maximise(
        lambda t: profile(t)[1], math.log(_MIN_NU), math.log(_MAX_NU), start=1.5
    )
    return profile(log_nu)[0], min(math.exp(log_nu), _MAX_NU), log_likelihood


def _exact(a: Floats, b: Floats, nu: float, weights: Floats, start: float) -> tuple[float, float]:
    """Estimate the correlation rho for a continuous response; return rho and the log-likelihood.

    The degrees of freedom nu are fixed. a and b are the t quantiles of the response and of the
    covariate.
    """
    low, high = GAUSSIAN_BOUNDS
    rho, log_likelihood = maximise_pseudo_likelihood(
        kind=KINDS["student"],
        v=a,
        u=b,
        sides=np.zeros(len(a)),
        weights=weights,
        v_sign=1,
        u_sign=1,
        low=low,
        high=high,
        start=start,
        nu=nu,
    )
    constant = math.lgamma(nu / 2 + 1) + math.lgamma(nu / 2) - 2 * math.lgamma(nu / 2 + 0.5)
    margins = (nu + 1) / 2 * np.log((1 + a * a / nu) * (1 + b * b / nu))
    return rho, log_likelihood + float(weights @ (constant + margins))


def _binary(
    a: Floats, b: Floats, nu: float, weights: Floats, start: float, above: Booleans
) -> tuple[float, float]:
    """Estimate the correlation rho for a binary response; return rho and the log-likelihood.

    The degrees of freedom nu are fixed. a and b are the t quantiles of the response's bound and of
    the covariate. ``above`` marks the rows whose latent response lies above the bound.
    """
    factor = np.where(above, -1, 1) * np.sqrt((nu + 1) / (nu + b**2))

    def log_likelihood(t: float) -> float:  # t is the inverse hyperbolic tangent of rho.
        probabilities = stdtr(nu + 1, factor * (a * math.cosh(t) - b * math.sinh(t)))
        return float(weights @ np.log(probabilities))

    low, high = map(math.atanh, GAUSSIAN_BOUNDS)
    best, maximum = maximise(log_likelihood, low, high, start)
    return math.tanh(best), maximum
