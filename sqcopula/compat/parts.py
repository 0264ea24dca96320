"""Prediction from copula models that were pickled in format 1 or 2. This module fits nothing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sqcopula.compat.layers import KNOTS, Extremes, Forest, Lines, Logit, along
from sqcopula.copulas.vine import VineAverage
from sqcopula.core import curves
from sqcopula.core.types import Floats
from sqcopula.margins.rules import Margin
from sqcopula.model.chain import Covariates, SummaryRow
from sqcopula.model.copula import ConditionalCopula
from sqcopula.model.steps.groups import GroupEffect


class Part:
    """The occurrence or magnitude part of a model, as stored in a pickle of format 1 or 2.

    Format 1 stores only ``margins`` and ``copula``.
    """

    margins: tuple[Margin, ...]
    copula: VineAverage
    used: list[int] | None = None
    linear: Logit | Lines | None = None
    extremes: Extremes | None = None
    forest: Forest | None = None
    group: GroupEffect | None = None


@dataclass(frozen=True)
class LayeredCopula:
    """An adapter that presents an old pickled part as a single step of the current model.

    The step applies the part's vines, linear regression, shared tail and forest, in that order.
    """

    part: Part
    is_binary: bool

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Evaluate the response's conditional CDF at ``scores``, and return it as normal scores."""
        part = self.part
        if not self.is_binary:
            if part.linear or part.forest:
                return along(curves.invert, self._table(covariates), scores)
            return part.copula.level(scores, covariates.scores)
        threshold = part.copula.threshold(scores, covariates.scores)
        if part.linear:
            threshold = part.linear.blend(covariates.X, threshold)
        if part.forest:
            threshold = part.forest.threshold(_features(covariates, threshold), threshold)
        return threshold

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Map quantile levels to the response's conditional quantiles, both as normal scores."""
        if self.part.linear or self.part.forest:
            return along(curves.evaluate, self._table(covariates), residuals)
        return self.part.copula.quantile(residuals, covariates.scores)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield the summary rows of the vines, and of any linear regression and forest."""
        linear = self.part.linear
        forest = self.part.forest
        for row in ConditionalCopula(self.part.copula, self.is_binary).summary(labels):
            yield row._replace(weight=row.weight * (1 - linear.share if linear else 1))
        if linear:
            terms = len(linear.terms.columns)
            yield SummaryRow("(all)", "linear", "", math.nan, terms, weight=linear.share)
        if forest:
            size = f"{len(forest.trees)} trees, held-out z = {forest.evidence:.1f}"
            yield SummaryRow("(interactions)", "forest", size, weight=forest.share)

    def _table(self, covariates: Covariates) -> Floats:
        part = self.part
        knots = np.broadcast_to(KNOTS, (len(covariates.X), len(KNOTS)))
        table = curves.rising(part.copula.quantile(knots, covariates.scores))
        if part.linear:
            table = part.linear.blend(covariates.X, table)
        if part.extremes:
            table = part.extremes.blend(table)
        if part.forest:
            levels = part.forest.levels(_features(covariates, table[:, len(KNOTS) // 2]))
            table = curves.rising(along(curves.evaluate, table, levels))
        return table


def _features(covariates: Covariates, centre: Floats) -> Floats:
    return np.column_stack([covariates.scores, np.clip(centre, -8, 8)])
