"""Fitting the Student copula, several times as fast as the general route through the library."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import stdtr, stdtrit

from sqcopula.copulas.families import BOUNDS
from sqcopula.copulas.optimise import maximise
from sqcopula.copulas.pairs import to_uniform
from sqcopula.core.types import Booleans, Floats

_FEWEST, _MOST = 2.001, 50.0  # Degrees of freedom: pyvinecopulib's range.


def student_estimate(v: Floats, u: Floats, weights: Floats, above: Booleans | None) -> list[float]:
    """Return rho, nu and the log-likelihood. The costly t quantiles are found once for each nu."""
    # Both variables are ranks, so they share most of their values, and each tail mirrors the other.
    scores = np.stack([v, u])
    sizes, index = np.unique(np.abs(scores).round(12), return_inverse=True)
    tails, index = to_uniform(-sizes), index.reshape(2, -1)
    signs, ends = np.where(scores < 0, 1.0, -1.0), [math.atanh(end) for end in BOUNDS["gaussian"]]
    start = 0.0

    @cache
    def profile(log_nu: float) -> tuple[float, float]:
        nonlocal start
        nu = math.exp(log_nu)
        a, b = stdtrit(nu, tails)[index] * signs
        of_rho = _density(a, b, nu, weights) if above is None else _binary(a, b, nu, weights, above)
        start, height = maximise(lambda t: of_rho(math.tanh(t)), ends[0], ends[1], start)
        return math.tanh(start), height

    log_nu, height = maximise(lambda t: profile(t)[1], math.log(_FEWEST), math.log(_MOST), 1.5)
    return [profile(log_nu)[0], min(math.exp(log_nu), _MOST), height]


def _density(a: Floats, b: Floats, nu: float, weights: Floats) -> Callable[[float], float]:
    n, squares, cross = float(weights.sum()), (a**2 + b**2) / nu, 2 * a * b / nu
    constant = n * (math.lgamma(nu / 2 + 1) + math.lgamma(nu / 2) - 2 * math.lgamma(nu / 2 + 0.5))
    constant += (nu + 1) / 2 * float(weights @ np.log1p(squares + cross**2 / 4))

    def log_likelihood(rho: float) -> float:
        joint = float(weights @ np.log(squares - rho * cross + (1 - rho**2)))
        return constant + n * (nu + 1) / 2 * math.log1p(-(rho**2)) - (nu / 2 + 1) * joint

    return log_likelihood


def _binary(
    a: Floats, b: Floats, nu: float, weights: Floats, above: Booleans
) -> Callable[[float], float]:
    factor = np.where(above, -1, 1) * np.sqrt((nu + 1) / (nu + b**2))

    def log_likelihood(rho: float) -> float:
        chances = stdtr(nu + 1, factor * (a - rho * b) / math.sqrt(1 - rho**2))
        return float(weights @ np.log(chances))

    return log_likelihood
