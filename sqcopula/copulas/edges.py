"""Fitting of a D-vine's pair copulas, adding one covariate at a time."""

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

# A column is redundant if its residual variance is below this threshold, after its normal scores
# are regressed on the columns already in the vine.
_REDUNDANT_VARIANCE = 1e-4


@dataclass(frozen=True)
class EdgeFitter:
    """The candidate covariates of a D-vine, and the settings for fitting their pair copulas.

    Attributes
    ----------
    scores : ndarray of shape (rows, columns)
        Normal scores of the covariates.
    tied : list of bool
        For each column, whether the column has many tied values.
    families : tuple of str
        The names of the candidate copula families.
    penalty : float
        The log-likelihood penalty per parameter: 1 for AIC, log(n) / 2 for BIC.
    held : float or None
        The value at which the parameter of every response-covariate copula is fixed, or None to
        estimate the parameters.
    averaged : bool
        Whether each response-covariate copula is an average over families instead of one selected
        family. If true, the copulas between covariates are Gaussian.
    covariates : int
        The number of original covariates; a categorical covariate may span several columns.
    """

    scores: Floats
    tied: list[bool]
    families: tuple[str, ...]
    penalty: float
    held: float | None = None
    averaged: bool = False
    covariates: int = 1

    def vine(self, response: Response, columns: Iterable[int]) -> DVine:
        """Fit a D-vine to ``columns`` in the given order, skipping any column that is redundant.

        A column is redundant if it is almost a linear combination of the columns already added.
        """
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
        """Fit the pair copulas that join ``column`` to the vine's covariates and to the response.

        ``residual`` is the response conditioned on the covariates in ``edges``, and ``earlier``
        holds those covariates' conditional scores (see `extend`). Return the new edge, the column's
        scores conditioned on the same covariates, and the updated ``earlier``.
        """

        def link(position: int, new: Floats, old: Floats) -> ParametricPair:
            names = [name for name in self.families if name in ONE_PARAMETER]
            # A tied covariate has no copula density, so the Gaussian copula is used, which amounts
            # to a linear regression of the normal scores.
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
    """Regress every column on the column with index ``column``, and return the residuals.

    The regressions use weighted least squares without an intercept.
    """
    regressor = columns[:, column]
    weighted = weights * regressor
    return (columns.T - np.outer(weighted @ columns / (weighted @ regressor), regressor)).T


def has_variance(residuals: Floats, weights: Floats) -> list[bool]:
    """Return, for each column of residuals, whether the column retains non-negligible variance.

    A column without residual variance is a linear combination of the columns already in the vine.
    """
    return (weights @ residuals**2 > _REDUNDANT_VARIANCE * weights.sum()).tolist()
