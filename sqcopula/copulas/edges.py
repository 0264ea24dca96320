"""Fitting a D-vine's edges, one covariate after another."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from sqcopula.copulas.averaging import average_pair
from sqcopula.copulas.likelihood import fit_family
from sqcopula.copulas.pairs import ONE_PARAMETER, ParametricPair
from sqcopula.copulas.response import Response
from sqcopula.copulas.selection import select_pair
from sqcopula.copulas.vine import DVine, Edge, extend
from sqcopula.core.types import Floats

# A column with less of its variance left than this repeats those already in the vine.
_REDUNDANT = 1e-4


@dataclass(frozen=True)
class EdgeFitter:
    """The covariates of a vine, and the rules by which each joins it.

    Attributes
    ----------
    scores : ndarray of shape (rows, columns)
        Normal scores of the covariates.
    tied : list of bool
        Which columns have heavy ties.
    families : tuple of str
        The families to choose from.
    penalty : float
        The price of one parameter in log-likelihood: 1 for AIC, log(n) / 2 for BIC.
    held : float or None
        A parameter to use instead of estimating one.
    averaged : bool
        Average over families instead of choosing one, and join covariates by Gaussian pairs.
    covariates : int
        How many of the user's covariates the columns stand for.
    """

    scores: Floats
    tied: list[bool]
    families: tuple[str, ...]
    penalty: float
    held: float | None = None
    averaged: bool = False
    covariates: int = 1

    def vine(self, response: Response, columns: Iterable[int]) -> DVine:
        """Return the vine that has these columns in this order, less any that add nothing."""
        edges: tuple[Edge, ...] = ()
        earlier: tuple[Floats, ...] = ()
        unexplained = self.scores
        u: Floats = np.empty(0)
        for column in columns:
            remaining = unexplained
            if edges:
                remaining = without_column(unexplained, edges[-1].column, response.weights)
            if not has_variance(remaining, response.weights)[column]:
                continue
            if edges:
                response = response.at(edges[-1].fit.pair.h(response.v, u))
            edge, u, earlier = self.next_edge(edges, earlier, response, column)
            edges = (*edges, edge)
            unexplained = remaining
        return DVine(edges)

    def next_edge(
        self, edges: tuple[Edge, ...], earlier: tuple[Floats, ...], residual: Response, column: int
    ) -> tuple[Edge, Floats, tuple[Floats, ...]]:
        """Join a column to the covariates so far, and then to what they leave of the response.

        Returns the edge, and the first two values of `extend`.
        """

        def link(position: int, new: Floats, old: Floats) -> ParametricPair:
            names = [name for name in self.families if name in ONE_PARAMETER]
            # Ties have no copula density; the Gaussian link is then a regression of scores.
            tied = self.tied[column] or self.tied[edges[-1 - position].column]
            if len(names) < 2 or tied or self.averaged:
                names = ["gaussian"]
            fit = select_pair(names, Response(new, residual.weights), old, self.penalty)
            return cast(ParametricPair, fit.pair)

        u, earlier, links = extend(earlier, self.scores[:, column], link)
        if self.held is not None:
            fit = fit_family(self.families[0], residual, u, self.held)
        elif self.averaged:
            fit = average_pair(residual, u, self.penalty, self.covariates)
        else:
            fit = select_pair(self.families, residual, u, self.penalty)
        return Edge(column, links, fit), u, earlier


def without_column(columns: Floats, column: int, weights: Floats) -> Floats:
    """Return each column's residual in a linear regression on one of them."""
    regressor = columns[:, column]
    weighted = weights * regressor
    return (columns.T - np.outer(weighted @ columns / (weighted @ regressor), regressor)).T


def has_variance(residuals: Floats, weights: Floats) -> list[bool]:
    """Tell for each column whether it is more than a repeat of those already in the vine."""
    return (weights @ residuals**2 > _REDUNDANT * weights.sum()).tolist()
