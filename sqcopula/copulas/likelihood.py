"""Maximum pseudo-likelihood for one pair copula, with a continuous or a binary response."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from sqcopula.copulas.families import BOUNDS, family, library_copula
from sqcopula.copulas.optimise import maximise
from sqcopula.copulas.pairs import SIGNS, GaussianPair, Pair, make_pair, split_name, to_uniform
from sqcopula.copulas.student import student_estimate
from sqcopula.core.types import Booleans, Floats


@dataclass(frozen=True)
class Response:
    """The response of a pair copula, on the normal scale.

    Attributes
    ----------
    v : ndarray
        The scores; for a binary response, each row's threshold.
    weights : ndarray
        Row weights that add up to the effective number of rows.
    above : ndarray of bool or None
        For a binary response, whether the unseen score lies above the threshold.
    """

    v: Floats
    weights: Floats
    above: Booleans | None = None

    def bernoulli(self, threshold: Floats) -> float:
        """Return the log-likelihood of a binary response at the given thresholds."""
        assert self.above is not None
        return float(self.weights @ log_ndtr(np.where(self.above, -threshold, threshold)))

    def baseline(self) -> float:
        """Return the log-likelihood under independence."""
        return 0.0 if self.above is None else self.bernoulli(self.v)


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
    if held is not None:
        return Fit(make_pair(name, held), log_likelihood(held) - response.baseline(), 0)
    if base not in BOUNDS:
        found = _two_parameters(name, response, u)
        return Fit(make_pair(name, *found), log_likelihood(*found) - response.baseline(), 2)
    low, high = BOUNDS[base]
    # The likelihood is closer to a parabola on these scales.
    stretch, shrink = (math.atanh, math.tanh) if base == "gaussian" else (math.asinh, math.sinh)

    def theta(t: float) -> float:
        return min(max(shrink(t), low), high)

    best, height = maximise(lambda t: log_likelihood(theta(t)), stretch(low), stretch(high), 0.2)
    return Fit(make_pair(name, theta(best)), height - response.baseline(), 1)


def _log_likelihood(name: str, response: Response, u: Floats) -> Callable[..., float]:
    """Return the log-likelihood as a function of the parameters alone."""
    weights = response.weights
    if name == "gaussian":
        if response.above is not None:
            return lambda rho: response.bernoulli(GaussianPair(rho).h(response.v, u))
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


def _unrotated(name: str, response: Response, u: Floats) -> tuple[Floats, Floats, Booleans | None]:
    """Turn the data instead of the copula, and move them to the uniform scale."""
    a, b = SIGNS[split_name(name)[1]]
    above = response.above if a > 0 or response.above is None else ~response.above
    return to_uniform(a * response.v), to_uniform(b * u), above


def _two_parameters(name: str, response: Response, u: Floats) -> list[float]:
    if name == "student":
        return student_estimate(response.v, u, response.weights, response.above)
    from pyvinecopulib.core import FitControlsBicop

    v, u, above = _unrotated(name, response, u)
    columns = [u, v] if above is None else [u, np.where(above, 1, v), u, np.where(above, v, 0)]
    copula = library_copula(split_name(name)[0], var_types=["c", "c" if above is None else "d"])
    copula.fit(np.column_stack(columns), FitControlsBicop(weights=response.weights))
    return copula.parameters.ravel().tolist()
