"""D-vines with the response as a leaf (Kraus and Czado 2017), and averages of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sqcopula.copulas.likelihood import Fit
from sqcopula.copulas.pairs import ParametricPair
from sqcopula.core.types import Floats


@dataclass(frozen=True)
class Edge:
    """One covariate's place in a vine.

    Attributes
    ----------
    column : int
        The covariate.
    links : tuple of pair copulas
        Its copulas with the covariates before it, the nearest first.
    fit : Fit
        Its copula with the response, given those covariates.
    """

    column: int
    links: tuple[ParametricPair, ...]
    fit: Fit

    def link(self, position: int, new: Floats, old: Floats) -> ParametricPair:
        """Give `extend` the copula that was fitted at this position, whatever the values."""
        return self.links[position]


def extend(
    earlier: tuple[Floats, ...], u: Floats, link: Callable[[int, Floats, Floats], ParametricPair]
) -> tuple[Floats, tuple[Floats, ...], tuple[ParametricPair, ...]]:
    """Add a covariate at the far end of a D-vine.

    Parameters
    ----------
    earlier : tuple of ndarray
        The covariates so far, the newest first, each conditioned on all newer ones.
    u : ndarray
        The new covariate.
    link : callable
        Gives the copula for a position in ``earlier`` and the two variables that meet there.

    Returns
    -------
    tuple
        The new covariate given all others, the next ``earlier``, and the copulas used.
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
    """The distribution of a response's normal score given those of the covariates."""

    edges: tuple[Edge, ...] = ()

    def _conditioned(self, scores: Floats) -> Iterator[Floats]:
        earlier: tuple[Floats, ...] = ()
        for edge in self.edges:
            u, earlier, _ = extend(earlier, scores[:, edge.column], edge.link)
            yield u[:, None]

    def h(self, v: Floats, scores: Floats) -> Floats:
        """Return the normal score of P(V <= v | covariates); v has one row per row of scores."""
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
        """Return the column and family of each pair that has one sign, and met the other."""
        stuck = [edge for edge in self.edges if edge.fit.is_at_independence]
        return [(edge.column, edge.fit.pair.name) for edge in stuck]

    def gain(self, penalty: float) -> float:
        """Return the penalised conditional log-likelihood over independence."""
        return sum(edge.fit.gain(penalty) for edge in self.edges)


@dataclass(frozen=True)
class VineAverage:
    """Weighted D-vines for the same response, the best first. Averages are of normal scores."""

    vines: tuple[DVine, ...]
    weights: tuple[float, ...]

    @classmethod
    def of_one(cls, vine: DVine) -> "VineAverage":
        """Give one vine all the weight."""
        return cls((vine,), (1.0,))

    def threshold(self, v: Floats, scores: Floats) -> Floats:
        """Return the average of the vines' `DVine.h`: the model of a binary response."""
        return self._average(DVine.h, v, scores)

    def quantile(self, p: Floats, scores: Floats) -> Floats:
        """Return the average of the vines' quantiles, which like them never falls as p rises."""
        return self._average(DVine.h_inverse, p, scores)

    def level(self, v: Floats, scores: Floats) -> Floats:
        """Return the p at which `quantile` equals v."""
        if len(self.vines) == 1:
            return self.vines[0].h(v, scores)
        # The vines' own answers bracket that of their average.
        answers = np.clip([vine.h(v, scores) for vine in self.vines], -8, 8)
        low = answers.min(axis=0)
        high = answers.max(axis=0)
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
