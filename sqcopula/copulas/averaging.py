"""The default pair copula: the quantiles of many families, averaged by posterior weight.

Choosing one family throws away what the others have right, which costs most in small samples.
Here Gaussian, Frank and every rotation of Clayton and Gumbel are tabulated once over Kendall's tau.
A fit is then a sum over the cells that hold data, with no optimiser. ``tll`` joins the average as
far as its penalised likelihood earns it a share.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_ndtr

from sqcopula.copulas.families import family
from sqcopula.copulas.likelihood import Fit
from sqcopula.copulas.pairs import SIGNS, Pair, kendall_tau, make_pair, split_name, to_uniform
from sqcopula.copulas.response import Response
from sqcopula.copulas.tll import thinned_tll
from sqcopula.core import curves
from sqcopula.core.bins import NODES, Bins, cross_counts
from sqcopula.core.types import Floats

_REACH = 5.0
_GRID = np.linspace(-_REACH, _REACH, NODES)
_TAUS = np.linspace(0, 0.85, 18)
_FINE = np.linspace(0, 0.85, 341)
_PRIOR_SCALE = 0.3  # Of Kendall's tau, for a lone covariate.
_TLL_HURDLE = 3.0  # In log-likelihood: the prior odds against tll.
# Each has one sign of dependence; the symmetric families get their negative half by a rotation.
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
    """A pair copula given by a table of its quantiles, by u and by level.

    Attributes
    ----------
    table : ndarray
    name : str
        The family with the most weight.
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

    def _look_up(self, function: Any, z: Floats, u: Floats) -> Floats:
        shape = np.broadcast_shapes(z.shape, u.shape)
        rows = (np.minimum(np.maximum(u, -_REACH), _REACH) + _REACH) * ((NODES - 1) / (2 * _REACH))
        if u.shape != (*shape[:-1], 1):  # Otherwise each row of z shares one u.
            rows = np.broadcast_to(rows, shape)
        given = np.broadcast_to(z, shape).reshape(rows.size, -1)
        return function(self.table, _REACH, rows.ravel(), given).reshape(shape)


def average_pair(response: Response, u: Floats, penalty: float, covariates: int = 1) -> Fit:
    """Return the average of the parametric families and ``tll``.

    The more covariates share the dependence, the less the prior expects of each.
    """
    parametric = _parametric(response, u, _PRIOR_SCALE / covariates)
    local = thinned_tll(response, u, penalty)
    share = float(expit(local.gain(penalty) - parametric.gain(penalty) - _TLL_HURDLE))

    def mixed(one: Any, other: Any) -> Any:
        return one + share * (other - one)

    table = mixed(parametric.pair.table, local.pair.h_inverse(_GRID, _GRID[:, None]))
    return Fit(
        AveragedPair(curves.rising(table), "tll" if share > 0.5 else parametric.pair.name),
        mixed(parametric.log_likelihood, local.log_likelihood),
        mixed(parametric.n_parameters, local.n_parameters),
    )


def _parametric(response: Response, u: Floats, scale: float) -> Any:
    total = np.zeros(len(_NAMES) * len(_TAUS))
    rows, columns = Bins.of(u, _GRID), Bins.of(response.v, _GRID)
    for side in (0,) if response.is_exact else (-1 if response.above is not None else 0, 1):
        counts = cross_counts(rows, columns, response.weights * (response.sides == side)).ravel()
        cells = np.flatnonzero(counts)
        total += counts[cells] @ _log_likelihoods(side)[cells]
    # A large sample pins tau down between the tabulated values.
    heights = total.reshape(len(_NAMES), -1) @ _refinement()
    posterior = heights - 2 * np.log1p((_FINE / scale) ** 2 / 3)  # Student's, to spare strong ones.
    posterior = np.exp(np.maximum(posterior - posterior.max(), -100))
    posterior /= posterior.sum()
    shares = (posterior @ _refinement().T).ravel()
    used = np.flatnonzero(np.abs(shares) > 1e-7)
    table = (shares[used] @ _quantiles()[used]).reshape(NODES, NODES)
    best = _NAMES[posterior.sum(axis=1).argmax()]
    name = best.removesuffix("_90") if best.startswith(("gaussian", "frank")) else best
    # With one parameter, the peak of the likelihood lies a half above its posterior mean.
    return Fit(AveragedPair(table, name), float(np.vdot(posterior, heights)) + 0.5, 1)


@cache
def _refinement() -> Floats:
    """Return the weights that lead from the tabulated taus to the fine ones, by parabolas."""
    centre = np.clip(np.round(_FINE / _TAUS[1]).astype(int), 1, len(_TAUS) - 2)
    t, weights = _FINE / _TAUS[1] - centre, np.zeros((len(_TAUS), len(_FINE)))
    for offset, weight in ((-1, t * (t - 1) / 2), (0, 1 - t**2), (1, t * (t + 1) / 2)):
        weights[centre + offset, np.arange(len(_FINE))] = weight
    return weights


@cache
def _members(base: str) -> list[Pair]:
    def parameter(tau: float) -> float:
        if base == "frank":
            return brentq(lambda theta: family(base, theta).tau - tau, 0, 35) if tau else 0.0
        closed = {"gaussian": math.sin(math.pi * tau / 2), "gumbel": 1 / (1 - tau)}
        return closed.get(base, max(2 * tau / (1 - tau), 1e-6))

    return [make_pair(base, parameter(tau)) for tau in _TAUS]


def _tabulated(function: Callable[[Any], Floats], *, odd: bool = False) -> Floats:
    """Return a table by member, u and v. Rotations only mirror it; an odd one changes its sign."""
    bases = {split_name(name)[0] for name in _NAMES}
    tables = {base: np.array([function(pair) for pair in _members(base)]) for base in bases}
    turned = []
    for base, angle in map(split_name, _NAMES):
        a, b = SIGNS[angle]
        turned.append(tables[base][:, ::b, ::a] * (a if odd else 1))
    return np.concatenate(turned).reshape(-1, NODES**2)


@cache
def _quantiles() -> Floats:
    return _tabulated(lambda pair: pair.h_inverse(_GRID, _GRID[:, None]), odd=True)


@cache
def _log_likelihoods(side: int) -> Floats:
    """Return, by cell and member, the gain over independence of a row that is on this side."""
    if side:
        h = _tabulated(lambda pair: pair.h(_GRID, _GRID[:, None]), odd=True)
        gains = log_ndtr(-side * h) - np.tile(log_ndtr(-side * _GRID), NODES)
    else:
        gains = _tabulated(_log_density)
    return np.ascontiguousarray(np.maximum(gains, -15).T)  # One wild row cannot veto a family.


def _log_density(pair: Any) -> Floats:
    v, u = _GRID, _GRID[:, None]
    if pair.name == "gaussian":
        return (v**2 - pair.h(v, u) ** 2 - math.log1p(-(pair.rho**2))) / 2
    return pair.family.log_density(to_uniform(v), to_uniform(u))
