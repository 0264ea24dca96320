"""The conditional copula, which is the first step of the occurrence part and of the magnitude part.

Section 2.2 of the paper calls the occurrence copula C, and the magnitude copula D.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqcopula.copulas.vine import VineAverage
from sqcopula.core.types import Floats
from sqcopula.model.chain import Covariates, SummaryRow


@dataclass(frozen=True)
class ConditionalCopula:
    """The conditional distribution of the response given the covariates, as a copula models it.

    The copula is bivariate for one covariate, and a D-vine for several covariates. The response and
    the covariates are both expressed as normal scores.

    Attributes
    ----------
    vines : VineAverage
        The vines and their weights. There is only one vine, unless ``n_vines`` is above 1.
    is_binary : bool
        Whether the response is observed only as above or below a threshold, as in the occurrence
        part. If True, the vines' probabilities are averaged on the probit scale. If False, the
        vines' quantiles are averaged.
    """

    vines: VineAverage
    is_binary: bool

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Evaluate the copula's conditional CDF (h-function) at ``scores``, on the normal scale."""
        h = self.vines.threshold if self.is_binary else self.vines.level
        return h(scores, covariates.scores)

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Return the conditional quantiles of the response's normal score.

        The quantile levels are Phi(residuals), where Phi is the standard normal CDF.
        """
        return self.vines.quantile(residuals, covariates.scores)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield a summary row for each pair copula that joins the response to a covariate."""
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
    """Return the log-likelihood penalty per parameter, under the criterion "aic" or "bic".

    The penalty is 1 for AIC, and ``max(log(rows) / 2, 1)`` for BIC.
    """
    return 1.0 if criterion == "aic" else max(math.log(rows) / 2, 1.0)
