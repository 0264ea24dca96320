"""The nonparametric family: transformation local likelihood (``tll``).

With v and u the normal scores of the response and the covariate, the model is
``v = location(u) + scale(u) * residual``. The residual's density, called the shape, is the normal
density times a smooth correction factor. Location, scale and shape each have their own bandwidth,
and the model reduces to the Gaussian copula if the data support nothing more complex. For a binary
response only the location is estimated, and for a censored response only the location and the
scale.

pyvinecopulib's ``tll`` models the joint density of two continuous variables. This module maximises
the conditional likelihood instead, which also suits tied covariates and a binary response.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sqcopula.copulas.likelihood import Fit, fit_family
from sqcopula.copulas.pairs import kendall_tau
from sqcopula.copulas.residual import ResidualShape, fit_shape
from sqcopula.copulas.response import Response
from sqcopula.copulas.smoothing import smooth
from sqcopula.core.bins import NODES, Bins
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats

# The number of local-scoring iterations for the location and scale curves.
_SWEEPS = 4
# The maximum number of rows to which `thinned_tll` fits the curves.
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class LocalPair:
    """A fitted ``tll`` pair copula: a location-scale model of the response v given the covariate u.

    The location of v is ``slope * u + location(u)``, and the scale is ``exp(log_scale(u))``. The
    curves ``location`` and ``log_scale`` are tabulated at ``nodes``, and are constant beyond the
    end nodes.
    """

    nodes: Floats
    slope: float
    location: Floats
    log_scale: Floats
    shape: ResidualShape | None = None
    name = "tll"
    parameters = ()

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return kendall_tau(self)

    def _moments(self, u: Floats) -> tuple[Floats, Floats]:
        bins = Bins.of(u, self.nodes)
        return self.slope * u + bins.spread(self.location), np.exp(bins.spread(self.log_scale))

    def h(self, v: Floats, u: Floats) -> Floats:
        """Return the normal score of P(V <= v | U = u)."""
        location, scale = self._moments(u)
        residual = (v - location) / scale
        return self.shape.to_normal(residual, u) if self.shape else residual

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        """Return the v at which ``h(v, u)`` equals p."""
        location, scale = self._moments(u)
        return location + scale * (self.shape.from_normal(p, u) if self.shape else p)


def fit_tll(response: Response, u: Floats, penalty: float) -> Fit:
    """Fit the nonparametric family ``tll``; a larger ``penalty`` per parameter smooths more."""
    if response.censored is not None:
        return _fit_censored(response, u, penalty)
    if response.above is not None:
        return _fit_binary(response, u, penalty)
    return _fit_continuous(response, u, penalty)


def thinned_tll(response: Response, u: Floats, penalty: float) -> Fit:
    """Fit ``tll`` to at most `_MOST_ROWS` evenly spaced rows, which bounds the running time.

    If rows are skipped, the log-likelihood is extrapolated to the full sample, after a correction
    for overfitting.
    """
    if len(u) <= _MOST_ROWS:
        return fit_tll(response, u, penalty)
    rows = spaced(len(u), _MOST_ROWS)
    fit = fit_tll(response.take(rows), u[rows], penalty)
    held_out = (fit.log_likelihood - fit.n_parameters) * len(u) / len(rows)
    return replace(fit, log_likelihood=held_out + fit.n_parameters)


def scale_score(residual: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return each row's likelihood score and information for the log scale of the residuals.

    The score uses absolute rather than squared residuals, for robustness to heavy tails.
    """
    size = np.abs(residual) + 1e-9
    excess = size / np.average(size, weights=weights) - 1
    information = 1 / max(float(np.average(excess**2, weights=weights)), 0.25)
    return excess * information, np.full_like(excess, information)


def _fit_continuous(response: Response, u: Floats, penalty: float) -> Fit:
    v = response.v
    weights = response.weights / response.weights.sum()
    bins = Bins.of(u)
    centred = u - weights @ u
    slope = float(weights @ (centred * v) / (weights @ centred**2 + 1e-9))
    intercept = weights @ (v - slope * u)
    rest = v - slope * u - intercept

    def spread_of(values: Floats) -> float:
        return math.sqrt(weights @ values**2 + 1e-6)

    log_scale = np.zeros_like(v)
    scale = spread_of(rest) * np.exp(log_scale)
    for _ in range(_SWEEPS):
        location = smooth(bins, rest / scale**2, 1 / scale**2, response.weights, penalty)
        residual = rest - bins.spread(location.curve)
        score, information = scale_score(residual / scale, weights)
        score = np.minimum(score, 6 * information) + information * log_scale
        width = smooth(bins, score, information, response.weights, penalty)
        log_scale = bins.spread(width.curve)
        level = spread_of(residual / np.exp(log_scale))
        scale = level * np.exp(log_scale)

    residual = residual / scale
    shape, shape_gain, shape_parameters = fit_shape(residual, bins, response.weights, penalty)
    pair = LocalPair(
        bins.nodes, slope, intercept + location.curve, math.log(level) + width.curve, shape
    )
    gain = float(response.weights @ ((v**2 - residual**2) / 2 - np.log(scale))) + shape_gain
    return Fit(pair, gain, 1 + location.n_parameters + width.n_parameters + shape_parameters)


def _fit_binary(response: Response, u: Floats, penalty: float) -> Fit:
    (rho,) = fit_family("gaussian", response, u).pair.parameters
    scale = math.sqrt(1 - rho**2)
    bins = Bins.of(u)
    start = (response.v - rho * u) / scale
    shift = np.zeros_like(u)
    for _ in range(_SWEEPS):
        score, information = response.at(start - shift).location_score()
        smoothed = smooth(bins, score + information * shift, information, response.weights, penalty)
        shift = bins.spread(smoothed.curve)
    pair = LocalPair(bins.nodes, rho, scale * smoothed.curve, np.full(NODES, math.log(scale)))
    gain = response.at(start - shift).log_likelihood() - response.log_likelihood()
    return Fit(pair, gain, 1 + smoothed.n_parameters)


def _fit_censored(response: Response, u: Floats, penalty: float) -> Fit:
    (rho,) = fit_family("gaussian", response, u).pair.parameters
    weights = response.weights
    bins = Bins.of(u)
    level = math.log1p(-(rho**2)) / 2
    shift: Floats = np.zeros(len(u))
    log_scale: Floats = np.zeros(len(u))

    def residual() -> Response:
        return response.at((response.v - rho * u - shift) * np.exp(-level - log_scale))

    for _ in range(_SWEEPS):
        score, information = residual().location_score()
        scale = np.exp(level + log_scale)
        information = information / scale**2
        location = smooth(bins, score / scale + information * shift, information, weights, penalty)
        shift = bins.spread(location.curve)
        score, information = residual().scale_score()
        common = float(np.clip((weights @ score) / (weights @ information), -0.5, 0.5))
        score = np.minimum(score, 3 * information) + information * (log_scale - common)
        width = smooth(bins, score, information, weights, penalty)
        level = level + common
        log_scale = bins.spread(width.curve)
    pair = LocalPair(bins.nodes, rho, location.curve, level + width.curve)
    gain = residual().log_likelihood(level + log_scale) - response.log_likelihood()
    return Fit(pair, gain, 1 + location.n_parameters + width.n_parameters)
