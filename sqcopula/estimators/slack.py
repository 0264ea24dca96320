"""Slack: what the default model smooths away, put back for effects and intervals.

A smoother trades bias for variance. Resampling it shows only the variance, and an average over all
rows keeps only the bias. So these fit the residuals with a line and a curve in each covariate and a
product of each pair. A resample follows a term in full as soon as the data hint at it, which
centres intervals on a fit with little bias. An effect's estimate waits for clear evidence.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats

_CENTRES, _WIDTH, _EDGE = np.array([-1.5, -0.5, 0.5, 1.5]), 0.8, 2.5
_MOST_CURVES, _MOST_IN_PRODUCTS, _MOST_ROWS = 8, 5, 20_000
_BOLDNESS = 3.0
_HINT, _CLEAR = 1.0, 4.0  # F statistics from which a term is followed: in a resample, and else.


@dataclass(frozen=True)
class Slack:
    """A shift of each row's residual, and the common scale that it leaves."""

    curved: list[int]
    pairs: list[tuple[int, int]]
    coefficients: Floats
    scale: float = 1.0

    @classmethod
    def fit(
        cls,
        residual: Response,
        scores: Floats,
        favoured: Sequence[int],
        *,
        products: bool,
        resampled: bool,
    ) -> "Slack":
        """Fit to the covariates that come first in ``favoured``."""
        rows = spaced(len(scores), _MOST_ROWS)
        residual, scores = residual.take(rows), scores[rows]
        residual = residual.at(np.clip(residual.v, -4, 4))
        curved = [j for j in favoured if len(np.unique(scores[:, j])) > len(_CENTRES)][
            :_MOST_CURVES
        ]
        pairs = list(combinations(favoured[:_MOST_IN_PRODUCTS], 2)) if products else []
        blocks = list(_terms(scores, curved, pairs))
        design, weights = np.hstack(blocks), residual.weights
        beta = np.zeros(design.shape[1])
        for _ in range(1 if residual.is_exact else 3):
            score, information = residual.at(residual.v - design @ beta).location_score()
            hessian = (design.T * (weights * information)) @ design + np.eye(len(beta))
            beta = beta + np.linalg.solve(hessian, (weights * score) @ design - beta)

        covariance, ends = np.linalg.inv(hessian), np.cumsum([block.shape[1] for block in blocks])
        share, hurdle = np.ones(len(beta)), _HINT if resampled else _CLEAR
        for own in map(slice, ends[:-1], ends[1:]):
            ratio = beta[own] @ np.linalg.solve(covariance[own, own], beta[own]) / len(beta[own])
            share[own] = np.clip(_BOLDNESS * (1 - hurdle / max(float(ratio), hurdle)), 0, 1)
        # The linear terms make up for what the others give up.
        lost, linear = hessian @ ((1 - share) * beta), slice(ends[0])
        beta = share * beta
        beta[linear] += np.linalg.solve(hessian[linear, linear], lost[linear])
        if residual.above is not None:
            return cls(curved, pairs, beta)
        score, information = residual.at(residual.v - design @ beta).scale_score()
        variance = 1 + 2 * float(weights @ score) / float(weights @ information)
        return cls(curved, pairs, beta, max(variance, 0.01) ** 0.5)

    def location(self, scores: Floats) -> Floats:
        """Return each row's shift, of shape (rows, 1)."""
        return np.hstack(list(_terms(scores, self.curved, self.pairs))) @ self.coefficients[:, None]


def _terms(scores: Floats, curved: list[int], pairs: list[tuple[int, int]]) -> Iterator[Floats]:
    near = np.clip(scores, -_EDGE, _EDGE)
    yield np.column_stack([np.ones(len(near)), near])
    for j in curved:
        yield np.exp(-(((near[:, [j]] - _CENTRES) / _WIDTH) ** 2) / 2)
    for j, k in pairs:
        yield near[:, [j]] * near[:, [k]]
