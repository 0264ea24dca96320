"""One part of the copula model: margins for the covariates, and vines on their scores."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sqcopula.copulas.families import BOUNDS, SYMMETRIC
from sqcopula.copulas.likelihood import Response
from sqcopula.copulas.pairs import split_name
from sqcopula.copulas.search import VineSearch
from sqcopula.copulas.vine import DVine, VineAverage
from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning
from sqcopula.margins.ranks import RankMargin
from sqcopula.margins.rules import Margin

_HEAVY_TIE = 0.05
_INDEPENDENCE = VineAverage((DVine(),), (1.0,))


@dataclass(frozen=True)
class PartSettings:
    """A user's choices for one part, checked."""

    name: str
    families: tuple[str, ...]
    held: float | None
    order: Sequence[int] | None
    criterion: str
    n_vines: int


@dataclass(frozen=True)
class Part:
    """A fitted part. With no vine edges it is the marginal distribution."""

    margins: tuple[Margin, ...] = ()
    copula: VineAverage = _INDEPENDENCE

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
            np.column_stack([rank.fitted for rank in ranks]),
            np.array(tied),
            settings.families,
            1.0 if settings.criterion == "aic" else max(math.log(response.weights.sum()) / 2, 1.0),
            settings.held,
        )
        if settings.order is None:
            copula = search.forward(settings.n_vines)
        else:
            copula = search.in_order(settings.order)
        # A smooth margin would move tied values off the scores that the vines were fitted on.
        margins = [r if tie else margin(r, x) for r, tie, x in zip(ranks, tied, X.T, strict=True)]
        return cls(tuple(margins), copula)

    def scores(self, X: Floats) -> Floats:
        """Return the normal scores of the covariates."""
        scores = np.zeros(X.shape)
        for j, margin in enumerate(self.margins):
            scores[:, j] = margin.to_normal(X[:, j])
        return scores

    def warn_at_independence(self, name: str, terms: list[str]) -> None:
        """Warn where a family that has only one sign of dependence met the other."""
        for edge in self.copula.vines[0].edges:
            pair, (base, angle) = edge.fit.pair, split_name(edge.fit.pair.name)
            estimated = edge.fit.n_parameters and base in BOUNDS and base not in SYMMETRIC
            if estimated and pair.parameters[0] < BOUNDS[base][0] + 1e-4:
                other = base if angle in (90, 270) else f"{base}_90"
                warnings.warn(
                    f"{name}={pair.name} cannot follow the sign of the dependence on "
                    f"{terms[edge.column]!r}, and fits independence. Try {other} or auto.",
                    FitWarning,
                    stacklevel=4,
                )

    def describe(self, name: str, terms: list[str]) -> pd.DataFrame:
        """Return one row for each pair copula that involves the response."""
        rows = [
            (
                name,
                number,
                weight,
                terms[edge.column],
                edge.fit.pair.name,
                ", ".join(f"{value:.4g}" for value in edge.fit.pair.parameters),
                edge.fit.pair.tau,
                edge.fit.n_parameters,
                -2 * edge.fit.gain(1.0),
            )
            for number, (vine, weight) in enumerate(
                zip(self.copula.vines, self.copula.weights, strict=True), start=1
            )
            for edge in vine.edges
        ]
        columns = "part vine weight covariate family parameters kendall_tau n_parameters aic"
        empty = (name, 1, 1.0, "(none)", "independence", "", 0.0, 0.0, 0.0)
        return pd.DataFrame(rows or [empty], columns=columns.split())


class Summary(pd.DataFrame):
    """A DataFrame that prints in full."""

    def __repr__(self) -> str:
        return self.round({"weight": 2, "kendall_tau": 3, "n_parameters": 1, "aic": 1}).to_string(
            index=False
        )


def effective_weights(weights: Floats) -> Floats:
    """Rescale weights to add up to Kish's effective number of rows, so that AIC stays honest."""
    return weights * (weights.sum() / (weights @ weights))
