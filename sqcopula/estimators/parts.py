"""One part of the copula model: margins for the covariates, vines, and what refines them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.copulas.search import VineSearch
from sqcopula.copulas.vine import DVine, VineAverage
from sqcopula.core import curves
from sqcopula.core.types import Floats, Integers
from sqcopula.estimators.forests import Forests, fit_forests
from sqcopula.estimators.groups import GroupEffect
from sqcopula.estimators.lines import KNOTS, REACH, Lines, Logit
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.ranks import ExtendedMargin, RankMargin
from sqcopula.margins.rules import Margin

_HEAVY_TIE = 0.05
_INDEPENDENCE = VineAverage((DVine(),), (1.0,))


@dataclass(frozen=True)
class PartSettings:
    """A user's choices for one part, checked.

    Attributes
    ----------
    averaged : bool
        Whether pairs are averages of families. With no ``order`` either, it is the default model.
    keep_all : bool
        Whether covariates that selection leaves out enter all the same, as intervals need.
    """

    families: tuple[str, ...]
    held: float | None
    order: Sequence[int] | None
    criterion: str
    n_vines: int
    averaged: bool = False
    interactions: bool = False
    keep_all: bool = False


@dataclass(frozen=True)
class Given:
    """A part's distribution for some rows, on the normal scale.

    Attributes
    ----------
    base_quantile, base_level : callable
        From levels to scores and back, before forests and groups. Both take (rows, values).
    location, scale : ndarray of shape (rows, 1), or float
        What forests and groups know of each row's residual.
    """

    base_quantile: Callable[[Floats], Floats]
    base_level: Callable[[Floats], Floats]
    location: Floats | float = 0.0
    scale: Floats | float = 1.0

    def quantile(self, p: Floats) -> Floats:
        """Return the scores at levels, which are normal scores too."""
        return self.base_quantile(self.location + self.scale * p)

    def level(self, v: Floats) -> Floats:
        """Return the p at which `quantile` equals v."""
        return (self.base_level(v) - self.location) / self.scale

    def shifted(self, location: Floats, scale: Floats) -> "Given":
        """Return the distribution once more is known of what this one leaves."""
        moved = self.location + self.scale * location[:, None]
        return replace(self, location=moved, scale=self.scale * scale[:, None])


@dataclass(frozen=True)
class Part:
    """A fitted part. With no vine edges it is the marginal distribution.

    Attributes
    ----------
    margins : tuple
        Of the covariates.
    copula : VineAverage
    linear, forests, group : optional
        The linear share, the interactions, and the dependence within groups.
    """

    margins: tuple[Margin, ...] = ()
    copula: VineAverage = _INDEPENDENCE
    linear: Logit | Lines | None = None
    forests: Forests | None = None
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
        ranks = [RankMargin.fit(column, response.weights) for column in X.T]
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
        else:
            copula = search.forward(settings.n_vines)
        # A smooth margin would move tied values off the scores that the vines were fitted on.
        margins = [
            ExtendedMargin.fit(r) if tie else margin(r, x)
            for r, tie, x in zip(ranks, tied, X.T, strict=True)
        ]
        return cls(tuple(margins), copula)

    def refined(
        self,
        settings: PartSettings,
        response: Response,
        X: Floats,
        outcome: OutcomeMargin | None,
        groups: Integers | None,
        n_groups: int,
    ) -> "Part":
        """Add the default model's linear share and forests, and then any group effect."""
        default = settings.averaged and settings.order is None
        if not default and groups is None:
            return self
        part, scores, binary = self, self.scores(X), response.above is not None
        found = self.copula.columns, self.copula.n_parameters
        if default and binary:
            vines = response.at(self.copula.threshold(response.v[:, None], scores)[:, 0])
            part = replace(part, linear=Logit.fit(X, vines, *found))
        elif default and outcome is not None and response.is_exact:
            part = replace(
                part, linear=Lines.fit(X, response, outcome, self._table(scores), *found)
            )

        base = part._base(X, scores, binary, tabulate=True)  # A table is quick to invert.
        residual = response.at(base.level(response.v[:, None])[:, 0])
        if default and settings.interactions and X.shape[1] > 1:
            features = _features(
                scores, residual.v if binary else base.quantile(np.zeros((len(X), 1)))
            )
            units = np.arange(len(X)) if groups is None else groups
            forests, residual = fit_forests(residual, features, units)
            part = replace(part, forests=forests)
        if groups is not None:
            part = replace(part, group=GroupEffect.fit(residual, groups, n_groups))
        return part

    def threshold(self, X: Floats, bound: float, groups: Integers | None) -> Floats:
        """Return the occurrence part's normal score of P(Y = 0 | x), of shape (rows, 1)."""
        scores = self.scores(X)
        level = self._base(X, scores, True).level(np.full((len(X), 1), bound))
        known = Given(np.asarray, np.asarray)
        return self._shifted(known, scores, lambda: level, groups).level(level)

    def given(self, X: Floats, groups: Integers | None) -> Given:
        """Return the magnitude part's distribution."""
        scores = self.scores(X)
        base = self._base(X, scores, False)
        return self._shifted(base, scores, lambda: base.quantile(np.zeros((len(X), 1))), groups)

    def tabulated(self, X: Floats) -> Given:
        """Return the vines' distribution of the magnitude as a table, which is quick to invert."""
        return self._base(X, self.scores(X), False, tabulate=True)

    def scores(self, X: Floats) -> Floats:
        """Return the normal scores of the covariates."""
        scores = np.zeros(X.shape, order="F")
        for j, margin in enumerate(self.margins):
            scores[:, j] = margin.to_normal(X[:, j])
        return scores

    def _table(self, scores: Floats) -> Floats:
        return self.copula.quantile(np.broadcast_to(KNOTS, (len(scores), len(KNOTS))), scores)

    def _base(self, X: Floats, scores: Floats, binary: bool, tabulate: bool = False) -> Given:
        copula, linear = self.copula, self.linear
        if isinstance(linear, Logit):
            return Given(
                np.asarray, lambda v: linear.blend(X, copula.threshold(v, scores)[:, 0])[:, None]
            )
        if binary:
            return Given(np.asarray, partial(copula.threshold, scores=scores))
        if linear is None and self.forests is None and not tabulate:
            return Given(
                partial(copula.quantile, scores=scores), partial(copula.level, scores=scores)
            )
        table = self._table(scores)
        table = curves.rising(table) if linear is None else linear.blend(X, table)
        arguments = (table, REACH, np.arange(len(X), dtype=float))
        return Given(partial(curves.evaluate, *arguments), partial(curves.invert, *arguments))

    def _shifted(
        self, given: Given, scores: Floats, centre: Callable[[], Floats], groups: Integers | None
    ) -> Given:
        if self.forests is not None:
            given = given.shifted(*self.forests.shift(_features(scores, centre())))
        if self.group is not None and groups is not None:
            given = given.shifted(*self.group.shift(groups))
        return given


def _features(scores: Floats, centre: Floats) -> Floats:
    """Return what trees split on: the covariates, and the prediction that they are to correct."""
    return np.column_stack([scores, np.clip(centre, -8, 8)])


def effective_weights(weights: Floats) -> Floats:
    """Rescale weights to add up to Kish's effective number of rows, so that AIC stays honest."""
    return weights * (weights.sum() / (weights @ weights))
