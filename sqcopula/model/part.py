"""The code that the occurrence part and the magnitude part of the model have in common.

Each part has a margin for each covariate, and a chain of fitted steps that starts with a copula.
"""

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

# A covariate is heavily tied if it has ties and a single value holds more than this share of the
# total weight. The margin of a heavily tied covariate is always rank-based, not a kernel estimate.
_HEAVY_TIE = 0.05
# To limit the run time, the steps after the copula are fitted to at most this many rows. The limit
# does not apply to grouped data.
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class PartSettings:
    """The settings for fitting either the occurrence part or the magnitude part.

    Attributes
    ----------
    columns : list of int
        The columns of the encoded covariate matrix that the part may use.
    sources : list of int
        For each of ``columns``, the index of the user's covariate that the column encodes. A
        categorical covariate can have several indicator columns.
    families : tuple of str
        The names of the candidate copula families.
    held : float or None
        A fixed value for the copula parameter, or None to estimate the parameter.
    in_order : bool
        If True, the vine uses all of ``columns``, in order. If False, it selects among them.
    criterion, n_vines, interactions
        The arguments of `TwoPartCopulaRegressor` that have the same names.
    averaged : bool
        If True, each pair copula is an average over ``families``. If False, one family is selected.
    steps : tuple
        The functions that fit the steps after the copula. The paper's estimator has none.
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
    """One fitted part of the model: the distribution of a normal score, given the covariates.

    Attributes
    ----------
    columns : list of int
        The columns of the encoded covariate matrix that the part uses.
    margins : tuple
        The marginal distribution F_X of each of ``columns``.
    chain : Chain
        The copula, and any steps that follow it.
    at_independence : tuple of (int, str)
        A (column, family) entry for each pair copula whose family cannot model the sign of the
        dependence in the data. These pair copulas are fitted as independence.
    """

    columns: list[int]
    margins: tuple[Margin, ...]
    chain: Chain
    at_independence: tuple[tuple[int, str], ...] = ()

    @classmethod
    def independent(cls) -> "Part":
        """Return a part whose response is independent of all covariates."""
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
        """Fit the copula by pseudo-likelihood on ranks, and return a part with no other steps.

        ``margin_of(ranks, column)`` builds a covariate's margin, which converts new values to
        normal scores for prediction. A covariate with heavy ties bypasses ``margin_of``, and always
        gets an `ExtendedMargin`.
        """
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
        # If the families are averaged and there is only one column, variable selection is skipped.
        # The prior on Kendall's tau already shrinks a weak dependence toward zero.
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
        """Fit the steps that follow the copula, and return a copy of the part that includes them.

        Each of ``settings.steps`` is fitted to the residuals of the step before it. If the rows
        have groups, a random group effect is fitted last.
        """
        if not settings.steps and rows.groups is None:
            return self
        # Grouped data are not subsampled, because a group's effect is estimated from all its rows.
        if rows.groups is None:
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
        # The other steps allow for dependent rows by dividing the weights by the design effect. The
        # group effect models that dependence directly, so it uses the undivided weights.
        if rows.groups is not None:
            training = add_groups(replace(training, residual=response.at(training.residual.v)))
        return replace(self, chain=training.chain)

    def covariates(self, X: Floats, groups: Integers | None = None) -> Covariates:
        """Return the part's columns of ``X`` and their normal scores, as input for the chain."""
        scores = np.empty((len(X), len(self.columns)), order="F")
        for k, margin in enumerate(self.margins):
            scores[:, k] = margin.to_normal(X[:, self.columns[k]])
        return Covariates(X.take(self.columns, axis=1), scores, groups)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield the summary rows of the part's steps. ``labels`` names all the encoded columns."""
        return self.chain.summary([labels[j] for j in self.columns])


def _has_heavy_ties(ranks: RankMargin) -> bool:
    return len(ranks.values) < len(ranks.fitted) and ranks.masses.max() > _HEAVY_TIE


def _discounted(response: Response, rows: Rows, scores: Floats) -> Response:
    """Divide the response's weights by the design effect, to allow for dependence between rows."""
    return replace(response, weights=response.weights / design_effect(response, rows, scores))
