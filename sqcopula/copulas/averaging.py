"""The default pair copula: the quantiles of many families, averaged by posterior weight.

Selecting a single family ignores the uncertainty about the family, which reduces accuracy,
especially in small samples. This module averages over the Gaussian and Frank families and every
rotation of Clayton and Gumbel. Each family is tabulated once on a grid of Kendall's tau. A
log-likelihood is then a sum over the non-empty cells of the binned data, and no optimiser is
needed. The nonparametric family ``tll`` enters the average with a weight that depends on its
penalised likelihood.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import cast

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_ndtr

from sqcopula.copulas.families import family
from sqcopula.copulas.likelihood import Fit
from sqcopula.copulas.pairs import (
    SIGNS,
    GaussianPair,
    ParametricPair,
    kendall_tau,
    make_pair,
    split_name,
    to_uniform,
)
from sqcopula.copulas.response import Response
from sqcopula.copulas.tll import thinned_tll
from sqcopula.core import curves
from sqcopula.core.bins import NODES, Bins, cross_counts
from sqcopula.core.types import Floats

# The tables cover the normal scores from -_REACH to _REACH.
_REACH = 5.0
_GRID = np.linspace(-_REACH, _REACH, NODES)
_LARGEST_TAU = 0.85
# The values of Kendall's tau at which each family is tabulated.
_TAUS = np.linspace(0, _LARGEST_TAU, 18)
# The finer grid of Kendall's tau on which the posterior distribution is computed.
_FINE_TAUS = np.linspace(0, _LARGEST_TAU, 341)
# The scale of the prior on Kendall's tau is this constant divided by the number of covariates.
_PRIOR_SCALE = 0.3
# The logarithm of the prior odds against the nonparametric family tll.
_TLL_HURDLE = 3.0
# Each entry of this list models one sign of dependence. The Gaussian and Frank families allow both
# signs, so each is listed twice: unrotated for positive dependence, and rotated by 90 degrees for
# negative dependence.
_NAMES = [
    "gaussian",
    "gaussian_90",
    "frank",
    "frank_90",
    "clayton",
    "clayton_90",
    "clayton_180",
    "clayton_270",
    "gumbel",
    "gumbel_90",
    "gumbel_180",
    "gumbel_270",
]


@dataclass(frozen=True)
class AveragedPair:
    """A pair copula defined by a table of quantiles of the response v given the covariate u.

    Attributes
    ----------
    table : ndarray
        The quantiles, with a row for each grid value of u and a column for each quantile level. The
        quantiles, the levels and u are all expressed as normal scores.
    name : str
        The name of the family that has the largest weight in the average.
    """

    table: Floats
    name: str
    parameters = ()

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return kendall_tau(self)

    def h(self, v: Floats, u: Floats) -> Floats:
        """Return the normal score of P(V <= v | U = u)."""
        return self._look_up(curves.invert, v, u)

    def h_inverse(self, p: Floats, u: Floats) -> Floats:
        """Return the v at which ``h(v, u)`` equals p."""
        return self._look_up(curves.evaluate, p, u)

    def _look_up(self, function: curves.LookUp, z: Floats, u: Floats) -> Floats:
        shape = np.broadcast_shapes(z.shape, u.shape)
        within_reach = np.minimum(np.maximum(u, -_REACH), _REACH)
        rows = (within_reach + _REACH) * ((NODES - 1) / (2 * _REACH))
        # Each element of z needs its own table row, unless u is constant along the last axis of z.
        if u.shape != (*shape[:-1], 1):
            rows = np.broadcast_to(rows, shape)
        given = np.broadcast_to(z, shape).reshape(rows.size, -1)
        return function(self.table, _REACH, rows.ravel(), given).reshape(shape)


def average_pair(response: Response, u: Floats, penalty: float, covariates: int = 1) -> Fit:
    """Fit a pair copula as a weighted average of the parametric families and ``tll``.

    ``covariates`` is the number of covariates. The scale of the prior on Kendall's tau is divided
    by this number, because with more covariates each is expected to have a weaker effect.
    """
    parametric = _parametric(response, u, _PRIOR_SCALE / covariates)
    local = thinned_tll(response, u, penalty)
    share = float(expit(local.gain(penalty) - parametric.gain(penalty) - _TLL_HURDLE))
    parametric_table = cast(AveragedPair, parametric.pair).table
    local_table = local.pair.h_inverse(_GRID, _GRID[:, None])
    table = parametric_table + share * (local_table - parametric_table)
    name = "tll" if share > 0.5 else parametric.pair.name
    return Fit(
        AveragedPair(curves.rising(table), name),
        parametric.log_likelihood + share * (local.log_likelihood - parametric.log_likelihood),
        parametric.n_parameters + share * (local.n_parameters - parametric.n_parameters),
    )


def _parametric(response: Response, u: Floats, scale: float) -> Fit:
    """Return the posterior mean of the quantile tables, over the families and Kendall's tau.

    ``scale`` is the scale of the Student's t prior on Kendall's tau.
    """
    total = np.zeros(len(_NAMES) * len(_TAUS))
    rows = Bins.of(u, _GRID)
    columns = Bins.of(response.v, _GRID)
    for side in (-1, 0, 1):
        is_on_side = response.sides == side
        if not is_on_side.any():
            continue
        counts = cross_counts(rows, columns, response.weights * is_on_side).ravel()
        cells = np.flatnonzero(counts)
        total += counts[cells] @ _log_likelihoods(side)[cells]
    # In a large sample the posterior of tau is narrower than the spacing of the tabulated values,
    # so the log-likelihoods are interpolated onto a finer grid.
    log_likelihoods = total.reshape(len(_NAMES), -1) @ _refinement()
    # The prior is Student's t with 3 degrees of freedom, whose heavy tails shrink strong dependence
    # only slightly.
    log_prior = -2 * np.log1p((_FINE_TAUS / scale) ** 2 / 3)
    log_posterior = log_likelihoods + log_prior
    posterior = np.exp(np.maximum(log_posterior - log_posterior.max(), -100))
    posterior /= posterior.sum()
    shares = (posterior @ _refinement().T).ravel()
    used = np.flatnonzero(np.abs(shares) > 1e-7)
    table = (shares[used] @ _quantiles()[used]).reshape(NODES, NODES)
    best = _NAMES[posterior.sum(axis=1).argmax()]
    name = best.removesuffix("_90") if best.startswith(("gaussian", "frank")) else best
    # For a model with one parameter, the maximum log-likelihood exceeds the posterior mean of the
    # log-likelihood by about 1/2.
    peak = float(np.vdot(posterior, log_likelihoods)) + 0.5
    return Fit(AveragedPair(table, name), peak, 1)


@cache
def _refinement() -> Floats:
    """Return the matrix that interpolates quadratically from `_TAUS` to `_FINE_TAUS`."""
    centre = np.clip(np.round(_FINE_TAUS / _TAUS[1]).astype(int), 1, len(_TAUS) - 2)
    t = _FINE_TAUS / _TAUS[1] - centre
    weights = np.zeros((len(_TAUS), len(_FINE_TAUS)))
    for offset, weight in ((-1, t * (t - 1) / 2), (0, 1 - t**2), (1, t * (t + 1) / 2)):
        weights[centre + offset, np.arange(len(_FINE_TAUS))] = weight
    return weights


@cache
def _members(base: str) -> list[ParametricPair]:
    return [make_pair(base, _parameter_at(base, tau)) for tau in _TAUS]


def _parameter_at(base: str, tau: float) -> float:
    """Return the parameter at which a family has this Kendall's tau."""
    if base == "gaussian":
        return math.sin(math.pi * tau / 2)
    if base == "gumbel":
        return 1 / (1 - tau)
    if base == "clayton":
        return max(2 * tau / (1 - tau), 1e-6)
    if tau == 0:
        return 0.0
    return brentq(lambda theta: family("frank", theta).tau - tau, 0, 35)


def _tabulated(function: Callable[[ParametricPair], Floats], *, odd: bool = False) -> Floats:
    """Tabulate ``function`` on the grid of (u, v), with a row for each family and value of tau.

    The table of a rotated family is a reflection of the unrotated family's table. Pass ``odd=True``
    if reflecting v also changes the sign of the function's value, as it does for h.
    """
    bases = {split_name(name)[0] for name in _NAMES}
    tables = {base: np.array([function(pair) for pair in _members(base)]) for base in bases}
    rotated = []
    for name in _NAMES:
        base, angle = split_name(name)
        v_sign, u_sign = SIGNS[angle]
        mirrored = tables[base][:, ::u_sign, ::v_sign]
        rotated.append(v_sign * mirrored if odd else mirrored)
    return np.concatenate(rotated).reshape(-1, NODES**2)


@cache
def _quantiles() -> Floats:
    return _tabulated(lambda pair: pair.h_inverse(_GRID, _GRID[:, None]), odd=True)


@cache
def _log_likelihoods(side: int) -> Floats:
    """Tabulate a single observation's log-likelihood, relative to independence.

    The table has a row for each grid point (u, v), and a column for each family and value of tau.
    ``side`` is 0 if the response equals v, +1 if the response is above v, and -1 if below.
    """
    if side:
        h = _tabulated(lambda pair: pair.h(_GRID, _GRID[:, None]), odd=True)
        gains = log_ndtr(-side * h) - np.tile(log_ndtr(-side * _GRID), NODES)
    else:
        gains = _tabulated(_log_density)
    # The floor on each row's log-likelihood prevents a single outlier from ruling out a family.
    return np.ascontiguousarray(np.maximum(gains, -15).T)


def _log_density(pair: ParametricPair) -> Floats:
    v = _GRID
    u = _GRID[:, None]
    if isinstance(pair, GaussianPair):
        return (v**2 - pair.h(v, u) ** 2 - math.log1p(-(pair.rho**2))) / 2
    return pair.family.log_density(to_uniform(v), to_uniform(u))
