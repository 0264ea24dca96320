"""Whether the outcome is positive: the copula C of Section 2.2."""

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
    """The outcome is zero exactly when an unseen uniform V lies below the share of zeros, p0."""

    zero_share: float
    part: Part

    @classmethod
    def fit(cls, rows: Rows, settings: PartSettings, margins: Margins) -> "Occurrence":
        """Estimate p0 and F_X as in Section 2.3 (a), and the copula as in (c)."""
        zero_share = float(rows.weights[rows.y == 0].sum() / rows.weights.sum())
        if not zero_share:
            return cls(0.0, Part.independent())
        bound = np.full(len(rows.y), ndtri(zero_share))
        response = Response(bound, effective_weights(rows.weights), above=rows.y != 0)
        part = Part.fit_copula(settings, response, rows, lambda ranks, _: margins.occurrence(ranks))
        return cls(zero_share, part.with_steps(settings, response, rows))

    def zero_probability(self, X: Floats, groups: Integers | None = None) -> Floats:
        """Return pi_0(x) = C(p0 | F_X(x)), of shape (rows, 1)."""
        bound = np.full((len(X), 1), ndtri(self.zero_share))
        return ndtr(self.part.chain.to_residual(bound, self.part.covariates(X, groups)))
