"""What both parts share: margins for the covariates, and a chain that starts with a copula."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sqcopula.copulas.edges import EdgeFitter
from sqcopula.copulas.response import Response
from sqcopula.copulas.search import VineSearch
from sqcopula.copulas.selection import one_sided
from sqcopula.copulas.vine import DVine, VineAverage
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats, Integers
from sqcopula.inputs.rows import Rows
from sqcopula.margins.ranks import ExtendedMargin, RankMargin
from sqcopula.margins.rules import Margin, OutcomeDistribution
from sqcopula.model.chain import Chain, Covariates, Fitter, SummaryRow, Training
from sqcopula.model.copula import ConditionalCopula, penalty_of
from sqcopula.model.dependence import design_effect
from sqcopula.model.steps.groups import add_groups

_HEAVY_TIE = 0.05  # A column that has one value in this share of its rows has no smooth margin.
_MOST_ROWS = 100_000  # For the steps after the copula.


@dataclass(frozen=True)
class PartSettings:
    """The choices for one part.

    Attributes
    ----------
    columns : list of int
        The covariates that it may use.
    sources : list of int
        Which of the user's covariates each comes from. A category has a column for each level.
    families : tuple of str
    held : float or None
        A parameter to use instead of estimating one.
    in_order : bool
        Whether the vine has exactly those columns in that order, or selects among them.
    criterion, n_vines, interactions
        As in `TwoPartCopulaRegressor`.
    averaged : bool
        Whether each pair is an average of the families, or one of them.
    steps : tuple
        What follows the copula. The paper's estimator has nothing.
    """

    columns: list[int]
    sources: list[int]
    families: tuple[str, ...]
    held: float | None
    in_order: bool
    criterion: str
    n_vines: int
    interactions: bool
    averaged: bool
    steps: tuple[Fitter, ...]


@dataclass(frozen=True)
class Part:
    """The fitted distribution of a normal score, given the covariates.

    Attributes
    ----------
    columns : list of int
    margins : tuple
        F_X for each of those columns.
    chain : Chain
    at_independence : tuple of (int, str)
        The columns on which a family with one sign of dependence met the other, and that family.
    """

    columns: list[int]
    margins: tuple[Margin, ...]
    chain: Chain
    at_independence: tuple[tuple[int, str], ...] = ()

    @classmethod
    def independent(cls) -> "Part":
        """Return the part in which no covariate matters."""
        copula = ConditionalCopula(VineAverage.of_one(DVine()), is_binary=False)
        return cls(columns=[], margins=(), chain=Chain((copula,)))

    @classmethod
    def fit_copula(
        cls,
        settings: PartSettings,
        response: Response,
        rows: Rows,
        margin_of: Callable[[RankMargin, Floats], Margin],
    ) -> "Part":
        """Fit by pseudo-likelihood on ranks, and keep ``margin_of(ranks, column)`` to predict."""
        if not settings.columns:
            return cls.independent()
        columns = [rows.X[:, j] for j in settings.columns]
        ranks = [RankMargin.fit(column, response.weights) for column in columns]
        if settings.averaged:
            ranks = [rank.smoothed().with_straight_ends() for rank in ranks]
        tied = [_has_heavy_ties(rank) for rank in ranks]
        scores = np.array([rank.fitted for rank in ranks]).T
        if settings.steps:
            response = _discounted(response, rows, scores)
        penalty = penalty_of(settings.criterion, response.weights.sum())
        fitter = EdgeFitter(
            scores=scores,
            tied=tied,
            families=settings.families,
            penalty=penalty,
            held=settings.held,
            averaged=settings.averaged,
            covariates=len(set(settings.sources)),
        )
        missed = []
        # An average shrinks a lone covariate by its prior, and needs no test.
        if settings.in_order or (settings.averaged and len(columns) == 1):
            vines = VineAverage.of_one(fitter.vine(response, range(len(columns))))
        else:
            search = VineSearch(response, fitter)
            vines = search.forward(settings.n_vines)
            if one_sided(settings.families):
                missed = search.missed(vines.vines[0])
        stuck = [(j, settings.families[0]) for j in missed] + vines.vines[0].at_independence()
        margins = tuple(
            ExtendedMargin.fit(rank) if is_tied else margin_of(rank, column)
            for rank, is_tied, column in zip(ranks, tied, columns, strict=True)
        )
        copula = ConditionalCopula(vines, is_binary=response.above is not None)
        return cls(settings.columns, margins, Chain((copula,)), tuple(stuck))

    def with_steps(
        self,
        settings: PartSettings,
        response: Response,
        rows: Rows,
        margin: OutcomeDistribution | None = None,
    ) -> "Part":
        """Fit the further steps, each to the residuals of the last, and then any group effect."""
        if not settings.steps and rows.groups is None:
            return self
        if rows.groups is None:  # A history needs all rows.
            kept = spaced(len(rows.y), _MOST_ROWS)
            response = response.take(kept)
            rows = rows.take(kept)
        covariates = self.covariates(rows.X, rows.groups)
        discounted = _discounted(response, rows, covariates.scores)
        residual = discounted.at(self.chain.to_residual(response.v[:, None], covariates)[:, 0])
        training = Training(
            chain=self.chain,
            covariates=covariates,
            response=discounted,
            residual=residual,
            units=rows.units,
            margin=margin,
            interactions=settings.interactions,
            sources=settings.sources,
        )
        if self.columns:
            for fit_step in settings.steps:
                training = fit_step(training)
        if rows.groups is not None:  # This step models the dependence, so it needs no discount.
            training = add_groups(replace(training, residual=response.at(training.residual.v)))
        return replace(self, chain=training.chain)

    def covariates(self, X: Floats, groups: Integers | None = None) -> Covariates:
        """Return what the chain conditions on: the part's columns, and U = F_X(x) for each."""
        scores = np.empty((len(X), len(self.columns)), order="F")
        for k, margin in enumerate(self.margins):
            scores[:, k] = margin.to_normal(X[:, self.columns[k]])
        return Covariates(X.take(self.columns, axis=1), scores, groups)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe the chain, given the names of all columns."""
        return self.chain.summary([labels[j] for j in self.columns])


def _has_heavy_ties(ranks: RankMargin) -> bool:
    return len(ranks.values) < len(ranks.fitted) and ranks.masses.max() > _HEAVY_TIE


def _discounted(response: Response, rows: Rows, scores: Floats) -> Response:
    return replace(response, weights=response.weights / design_effect(response, rows, scores))
