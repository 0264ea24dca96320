"""One part of the copula model: margins for the covariates, vines, and what refines them."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.copulas.search import VineSearch
from sqcopula.copulas.selection import one_sided
from sqcopula.copulas.vine import DVine, VineAverage
from sqcopula.core import curves
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats, Integers
from sqcopula.estimators.extremes import Extremes
from sqcopula.estimators.forests import Forest, fit_forest
from sqcopula.estimators.groups import GroupEffect
from sqcopula.estimators.lines import KNOTS, REACH, Lines, Logit
from sqcopula.estimators.slack import Slack
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.ranks import ExtendedMargin, RankMargin
from sqcopula.margins.rules import Margin

_HEAVY_TIE = 0.05
_MOST_REFINED = 100_000
_INDEPENDENCE = VineAverage((DVine(),), (1.0,))


@dataclass(frozen=True)
class PartSettings:
    """A user's choices for one part, checked.

    Attributes
    ----------
    averaged : bool
        Whether pairs are averages of families. With no ``order`` either, it is the default model.
    keep_all : bool
        Whether covariates that selection leaves out enter all the same, and the default model has
        `Slack`. Effects and intervals need both.
    original : Part or None
        In a resample, the fit to the data. Its order of covariates and its verdict on the forest
        are kept, and `Slack` makes up for both.
    """

    families: tuple[str, ...]
    held: float | None
    order: Sequence[int] | None
    criterion: str
    n_vines: int
    averaged: bool = False
    interactions: bool = False
    keep_all: bool = False
    original: "Part | None" = None


@dataclass(frozen=True)
class Given:
    """The magnitude part's distribution for some rows. Levels are normal scores, like outcomes.

    Attributes
    ----------
    quantile, level : callable
        From levels to outcomes, and back. Both take and give arrays of shape (rows, values).
    """

    quantile: Callable[[Floats], Floats]
    level: Callable[[Floats], Floats]

    @classmethod
    def of(cls, table: Floats) -> "Given":
        """Interpolate each row's quantiles at the knots."""
        arguments = (table, REACH, np.arange(len(table), dtype=float))
        return cls(partial(curves.evaluate, *arguments), partial(curves.invert, *arguments))

    def shifted(self, location: Floats, scale: Floats) -> "Given":
        """Return the distribution in which the level has this location and scale."""
        return Given(
            lambda p: self.quantile(location + scale * p),
            lambda v: (self.level(v) - location) / scale,
        )


@dataclass(frozen=True)
class Part:
    """A fitted part. With no vine edges it is the marginal distribution.

    Attributes
    ----------
    margins : tuple
        Of the covariates.
    copula : VineAverage
    used : list of int or None
        The columns that the default model numbers its covariates by: those that vary, once each.
    missed : tuple of int
        Covariates that matter, but in a direction which the named families cannot follow.
    linear, extremes, slack, forest, group : optional
        The linear share, the highest quantiles, the slack, the interactions, and the
        dependence within groups. Each corrects what those before it leave.
    """

    margins: tuple[Margin, ...] = ()
    copula: VineAverage = _INDEPENDENCE
    used: list[int] | None = None
    missed: tuple[int, ...] = ()
    linear: Logit | Lines | None = None
    extremes: Extremes | None = None
    slack: Slack | None = None
    forest: Forest | None = None
    group: GroupEffect | None = None

    @classmethod
    def fit(
        cls,
        settings: PartSettings,
        response: Response,
        X: Floats,
        margin: Callable[[RankMargin, Floats], Margin],
    ) -> "Part":
        """Fit the vines on ranks, and keep ``margin(ranks, column)`` for prediction."""
        used = None
        if settings.averaged and settings.order is None:
            used = settings.original.used if settings.original else _distinct_columns(X)
            X = X[:, used]
        ranks = [RankMargin.fit(column, response.weights) for column in X.T]
        if settings.averaged:
            ranks = [each.steadied() for each in ranks]
        tied = [len(r.values) < len(X) and r.masses.max() > _HEAVY_TIE for r in ranks]
        search = VineSearch(
            response,
            np.array([rank.fitted for rank in ranks]).T,
            np.array(tied),
            settings.families,
            1.0 if settings.criterion == "aic" else max(math.log(response.weights.sum()) / 2, 1.0),
            settings.held,
            settings.averaged,
            settings.keep_all,
        )
        if settings.order is not None:
            copula = search.in_order(settings.order)
        elif settings.averaged and X.shape[1] == 1:  # The prior shrinks it; no test is needed.
            copula = search.in_order([0])
        elif settings.averaged and settings.original is not None:
            copula = search.repeat(settings.original.copula)
        else:
            copula = search.forward(settings.n_vines)
        # A smooth margin would move tied values off the scores that the vines were fitted on.
        margins = [
            ExtendedMargin.fit(r) if tie else margin(r, x)
            for r, tie, x in zip(ranks, tied, X.T, strict=True)
        ]
        chosen = settings.order is None and not settings.keep_all
        missed = search.missed(copula.vines[0]) if chosen and one_sided(settings.families) else []
        return cls(tuple(margins), copula, used, tuple(missed))

    def refined(
        self,
        settings: PartSettings,
        response: Response,
        X: Floats,
        outcome: OutcomeMargin | None,
        groups: Integers | None,
        n_groups: int,
    ) -> "Part":
        """Add the default model's linear share and forest, and then any group effect."""
        default = settings.averaged and settings.order is None
        if not default and groups is None:
            return self
        X = self.own(X)
        if groups is None:  # Corrections need fewer rows than the vines; a history needs all.
            rows = spaced(len(X), _MOST_REFINED)
            response, X = response.take(rows), X[rows]
        part, scores = self, self.scores(X)
        found = self.copula.columns, self.copula.n_parameters
        if response.above is not None:
            centre = self.copula.threshold(response.v[:, None], scores)
            if default:
                logit = Logit.fit(X, response.at(centre[:, 0]), *found)
                part, centre = replace(part, linear=logit), logit.blend(X, centre)
            residual = response.at(centre[:, 0])
        else:
            table = self.table(scores)
            if default and outcome is not None:
                lines = Lines.fit(X, response, outcome, table, *found)
                table = lines.blend(X, table)
                extremes = Extremes.fit(response, outcome, table)
                part = replace(part, linear=lines, extremes=extremes)
                table = extremes.blend(table) if extremes else table
            residual = response.at(Given.of(table).level(response.v[:, None])[:, 0])
            centre = table[:, len(KNOTS) // 2]
        original = settings.original
        if default and settings.keep_all:
            slack = Slack.fit(
                residual,
                scores,
                self.copula.columns,
                products=settings.interactions,
                resampled=bool(original),
            )
            residual = residual.at((residual.v - slack.location(scores)[:, 0]) / slack.scale)
            part = replace(part, slack=slack)
        if (
            default
            and settings.interactions
            and X.shape[1] > 1
            and (not original or original.forest)
        ):
            units = np.arange(len(X)) if groups is None else groups
            forest, left = fit_forest(
                residual, _features(scores, centre), units, brief=bool(original)
            )
            part = replace(part, forest=forest)
            residual = residual if groups is None else left()
        if groups is not None:
            part = replace(part, group=GroupEffect.fit(residual, groups, n_groups))
        return part

    def threshold(self, X: Floats, bound: float, groups: Integers | None) -> Floats:
        """Return the occurrence part's normal score of P(Y = 0 | x), of shape (rows, 1)."""
        scores = self.scores(X := self.own(X))
        found = self.copula.threshold(np.full((len(X), 1), bound), scores)
        if self.linear is not None:
            found = self.linear.blend(X, found)
        features = _features(scores, found) if self.forest else scores
        if self.slack is not None:
            found = found - self.slack.location(scores)
        if self.forest is not None:
            found = self.forest.threshold(features, found)
        if self.group is not None and groups is not None:
            location, scale = self.group.shift(groups)
            found = (found - location) / scale
        return found

    def given(self, X: Floats, groups: Integers | None) -> Given:
        """Return the magnitude part's distribution."""
        scores, copula = self.scores(X := self.own(X)), self.copula
        if not (self.linear or self.forest or self.slack):
            found = Given(
                partial(copula.quantile, scores=scores), partial(copula.level, scores=scores)
            )
        else:
            table = self.table(scores)
            if self.linear is not None:
                table = self.linear.blend(X, table)
            if self.extremes is not None:
                table = self.extremes.blend(table)
            levels: Floats = KNOTS
            if self.forest is not None:
                levels = self.forest.levels(_features(scores, table[:, len(KNOTS) // 2]), KNOTS)
            if self.slack is not None:
                levels = self.slack.location(scores) + self.slack.scale * levels
            if levels is not KNOTS:
                table = curves.rising(Given.of(table).quantile(levels))
            found = Given.of(table)
        if self.group is not None and groups is not None:
            found = found.shifted(*self.group.shift(groups))
        return found

    def own(self, X: Floats) -> Floats:
        """Return the columns that this part uses."""
        return X if self.used is None else X[:, self.used]

    def table(self, scores: Floats) -> Floats:
        """Return the vines' quantiles at the knots, given the covariates' scores."""
        knots = np.broadcast_to(KNOTS, (len(scores), len(KNOTS)))
        return curves.rising(self.copula.quantile(knots, scores))

    def scores(self, X: Floats) -> Floats:
        """Return the normal scores of the covariates."""
        scores = np.zeros(X.shape, order="F")
        for j, margin in enumerate(self.margins):
            scores[:, j] = margin.to_normal(X[:, j])
        return scores


def _distinct_columns(X: Floats) -> list[int]:
    first: dict[bytes, int] = {}
    for j in np.flatnonzero(np.ptp(X, axis=0)).tolist():
        first.setdefault(hashlib.sha1(X[:, j].tobytes(), usedforsecurity=False).digest(), j)
    return list(first.values()) or [0]


def _features(scores: Floats, centre: Floats) -> Floats:
    """Return what trees split on: the covariates, and the prediction that they are to correct."""
    return np.column_stack([scores, np.clip(centre, -8, 8)])


def effective_weights(weights: Floats) -> Floats:
    """Rescale weights to add up to Kish's effective number of rows, so that AIC stays honest."""
    return weights * (weights.sum() / (weights @ weights))
