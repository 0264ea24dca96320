"""The occurrence part, which models whether the outcome is zero.

Its copula is called C in Section 2.2 of the paper.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.copulas.response import Response
from sqcopula.core.rows import effective_weights
from sqcopula.core.types import Floats, Integers
from sqcopula.inputs.rows import Rows
from sqcopula.margins.rules import Margins
from sqcopula.model.part import Part, PartSettings


@dataclass(frozen=True)
class Occurrence:
    """The fitted model of the probability that the outcome is zero, given the covariates.

    The outcome Y is zero exactly when a latent uniform variable lies below the overall probability
    P(Y = 0). ``zero_share`` estimates that probability, and ``part`` is the distribution of the
    latent variable given the covariates.
    """

    zero_share: float
    part: Part

    @classmethod
    def fit(cls, rows: Rows, settings: PartSettings, margins: Margins) -> "Occurrence":
        """Estimate the share of zeros, the covariates' margins, the copula and any later steps.

        The share and the margins follow Section 2.3 (a) of the paper, and the copula follows
        Section 2.3 (c).
        """
        zero_share = float(rows.weights[rows.y == 0].sum() / rows.weights.sum())
        if not zero_share:
            return cls(0.0, Part.independent())
        bound = np.full(len(rows.y), ndtri(zero_share))
        response = Response(bound, effective_weights(rows.weights), above=rows.y != 0)
        part = Part.fit_copula(settings, response, rows, lambda ranks, _: margins.occurrence(ranks))
        return cls(zero_share, part.with_steps(settings, response, rows))

    def zero_probability(self, X: Floats, groups: Integers | None = None) -> Floats:
        """Return each row's probability of zero, P(Y = 0 | x), with the shape (rows, 1).

        The paper writes this probability as pi_0(x) = C(p0 | F_X(x)). Here C is the conditional
        copula, p0 is the overall share of zeros, and F_X is the covariate's marginal CDF.
        """
        bound = np.full((len(X), 1), ndtri(self.zero_share))
        return ndtr(self.part.chain.to_residual(bound, self.part.covariates(X, groups)))
