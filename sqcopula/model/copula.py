"""The paper's conditional copula, C or D of Section 2.2, as the first step of a chain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqcopula.copulas.vine import VineAverage
from sqcopula.core.types import Floats
from sqcopula.model.chain import Covariates, SummaryRow


@dataclass(frozen=True)
class ConditionalCopula:
    """The distribution of V given U = F_X(x): one pair copula, or for several covariates a D-vine.

    Attributes
    ----------
    vines : VineAverage
        One vine, unless the user asks for more.
    is_binary : bool
        Whether only the side of one bound is seen. Several vines then average their chances of
        that, and otherwise their quantiles.
    """

    vines: VineAverage
    is_binary: bool

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Return the normal score of C(v | u), the h-function."""
        h = self.vines.threshold if self.is_binary else self.vines.level
        return h(scores, covariates.scores)

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Return the normal score of D^-1(level | u)."""
        return self.vines.quantile(residuals, covariates.scores)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe each pair copula that involves the response."""
        vines = zip(self.vines.vines, self.vines.weights, strict=True)
        for number, (vine, weight) in enumerate(vines, start=1):
            for edge in vine.edges:
                pair = edge.fit.pair
                yield SummaryRow(
                    covariate=labels[edge.column],
                    family=pair.name,
                    parameters=", ".join(f"{value:.4g}" for value in pair.parameters),
                    kendall_tau=pair.tau,
                    n_parameters=edge.fit.n_parameters,
                    aic=-2 * edge.fit.gain(penalty=1.0),
                    vine=number,
                    weight=weight,
                    values=tuple(map(float, pair.parameters)),
                )
            if not vine.edges:
                yield SummaryRow(
                    covariate="(none)",
                    family="independence",
                    kendall_tau=0.0,
                    n_parameters=0.0,
                    aic=0.0,
                    vine=number,
                    weight=weight,
                )


def penalty_of(criterion: str, rows: float) -> float:
    """Return the price of one parameter in log-likelihood."""
    return 1.0 if criterion == "aic" else max(math.log(rows) / 2, 1.0)
