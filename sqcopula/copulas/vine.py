"""D-vine regression models (Kraus and Czado 2017), and weighted averages of these models."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sqcopula.copulas.likelihood import Fit
from sqcopula.copulas.pairs import ParametricPair
from sqcopula.core.types import Floats


@dataclass(frozen=True)
class Edge:
    """The pair copulas that connect one covariate to the rest of a D-vine.

    Attributes
    ----------
    column : int
        The covariate's column index.
    links : tuple of pair copulas
        The copulas between this covariate and each earlier covariate, the most recent first.
    fit : Fit
        The copula between this covariate and the response, given the earlier covariates.
    """

    column: int
    links: tuple[ParametricPair, ...]
    fit: Fit

    def link(self, position: int, new: Floats, old: Floats) -> ParametricPair:
        """Return the fitted copula ``links[position]``.

        This method serves as the ``link`` callback of `extend`, and ignores ``new`` and ``old``.
        """
        return self.links[position]


def extend(
    earlier: tuple[Floats, ...], u: Floats, link: Callable[[int, Floats, Floats], ParametricPair]
) -> tuple[Floats, tuple[Floats, ...], tuple[ParametricPair, ...]]:
    """Append a covariate to a D-vine, and condition the covariate on the earlier covariates.

    Parameters
    ----------
    earlier : tuple of ndarray
        The normal scores of the vine's covariates, the newest first. Each covariate is conditioned
        on all newer covariates.
    u : ndarray
        The normal scores of the new covariate.
    link : callable
        ``link(position, new, old)`` returns the copula between the new covariate and the covariate
        at ``earlier[position]``. ``new`` and ``old`` are the conditional scores of these two
        covariates.

    Returns
    -------
    tuple
        The new covariate's scores conditioned on all earlier covariates, the value of ``earlier``
        for the next call, and the copulas that ``link`` returned.
    """
    updated = [u]
    links = []
    for position, other in enumerate(earlier):
        pair = link(position, u, other)
        links.append(pair)
        updated.append(pair.swapped().h(other, u))
        u = pair.h(u, other)
    return u, tuple(updated), tuple(links)


@dataclass(frozen=True)
class DVine:
    """A D-vine model of the response's normal score, given the covariates' normal scores."""

    edges: tuple[Edge, ...] = ()

    def _conditioned(self, scores: Floats) -> Iterator[Floats]:
        earlier: tuple[Floats, ...] = ()
        for edge in self.edges:
            u, earlier, _ = extend(earlier, scores[:, edge.column], edge.link)
            yield u[:, None]

    def h(self, v: Floats, scores: Floats) -> Floats:
        """Return the normal score of P(V <= v | covariates).

        ``scores`` holds the covariates' normal scores, and ``v`` has the same number of rows.
        """
        for edge, u in zip(self.edges, self._conditioned(scores), strict=True):
            v = edge.fit.pair.h(v, u)
        return v

    def h_inverse(self, p: Floats, scores: Floats) -> Floats:
        """Return the v at which `h` equals p, by nested inverse h-functions."""
        pairs = list(zip(self.edges, self._conditioned(scores), strict=True))
        for edge, u in reversed(pairs):
            p = edge.fit.pair.h_inverse(p, u)
        return p

    def at_independence(self) -> list[tuple[int, str]]:
        """Return (column, family) for each covariate whose copula was fitted at independence.

        Only families that model a single sign of dependence are reported. Such a family is fitted
        at independence when the dependence in the data has the opposite sign.
        """
        at_boundary = [edge for edge in self.edges if edge.fit.is_at_independence]
        return [(edge.column, edge.fit.pair.name) for edge in at_boundary]

    def gain(self, penalty: float) -> float:
        """Return the penalised conditional log-likelihood, relative to independence."""
        return sum(edge.fit.gain(penalty) for edge in self.edges)


@dataclass(frozen=True)
class VineAverage:
    """A weighted average, on the normal scale, of several D-vines for the same response.

    ``vines`` is ordered from the best fit to the worst.
    """

    vines: tuple[DVine, ...]
    weights: tuple[float, ...]

    @classmethod
    def of_one(cls, vine: DVine) -> "VineAverage":
        """Return an average that consists of a single vine with weight 1."""
        return cls((vine,), (1.0,))

    def threshold(self, v: Floats, scores: Floats) -> Floats:
        """Return the weighted average of the vines' normal scores of P(V <= v | covariates).

        In the occurrence part, the outcome Y is zero when the latent response V is at most v, so
        the result is the probit of P(Y = 0 | covariates).
        """
        return self._average(DVine.h, v, scores)

    def quantile(self, p: Floats, scores: Floats) -> Floats:
        """Return the weighted average of the vines' conditional quantiles at the level p.

        The level and the result are normal scores. The result is non-decreasing in p.
        """
        return self._average(DVine.h_inverse, p, scores)

    def level(self, v: Floats, scores: Floats) -> Floats:
        """Invert `quantile`: return the level p, as a normal score, at which the quantile is v."""
        if len(self.vines) == 1:
            return self.vines[0].h(v, scores)
        # Each vine assigns its own quantile level to v. The level under the averaged quantile
        # function lies between the lowest and the highest of these levels, so bisection starts from
        # that interval.
        levels = np.clip([vine.h(v, scores) for vine in self.vines], -8, 8)
        low = levels.min(axis=0)
        high = levels.max(axis=0)
        while (high - low).max() > 1e-7:
            middle = (low + high) / 2
            short = self.quantile(middle, scores) <= v
            low = np.where(short, middle, low)
            high = np.where(short, high, middle)
        return (low + high) / 2

    def _average(self, function: Callable[..., Floats], z: Floats, scores: Floats) -> Floats:
        if len(self.vines) == 1:
            return function(self.vines[0], z, scores)
        parts = zip(self.weights, self.vines, strict=True)
        return sum((weight * function(vine, z, scores) for weight, vine in parts), np.zeros(1))
