"""The margin of a censored outcome, whose limits may depend on the covariates.

Kaplan and Meier's estimate takes the rows still at risk to be typical. They are not if limits
follow the covariates. So each step of their product is corrected by the model's ratio of the whole
population's hazard to that of the rows at risk. Margin and model are then estimated in turn.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from sqcopula.copulas.response import Response
from sqcopula.core.rows import spaced
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.errors import InputError
from sqcopula.inputs.rows import Rows
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.ranks import RankMargin
from sqcopula.model.part import Part

_EDGES = np.linspace(-3.6, 3.6, 19)
_MOST_ROWS = 600
_FEWEST_EXACT = 3
_MOST_ROUNDS = 40
_SETTLED = 3e-4

#: Gives the normal scores of P(V <= v | x) for some rows, at each of some values v.
ConditionalLevels = Callable[[Integers, Floats], Floats]


@dataclass(frozen=True)
class ProductLimit:
    """The share of the population that each row stands for, in the order of the outcomes.

    Attributes
    ----------
    masses : ndarray
        Zero for a censored row. What they lack of 1 lies beyond the last exact outcome.
    """

    masses: Floats

    @classmethod
    def fit(
        cls, weights: Floats, censored: Booleans, correction: Floats | float = 1.0
    ) -> "ProductLimit":
        """Multiply up the corrected hazards. Among equal outcomes, exact rows come first."""
        at_risk = weights[::-1].cumsum()[::-1]
        hazards = np.where(censored, 0.0, np.minimum(weights / at_risk, 1 - 1e-12))
        survival = np.exp((correction * np.log1p(-hazards)).cumsum())
        return cls(-np.diff(survival, prepend=1))

    @property
    def scores(self) -> Floats:
        """Each row's normal score; for a censored row, that of its limit."""
        edge = 0.5 / len(self.masses)
        return ndtri(np.clip(self.masses.cumsum() - self.masses / 2, edge, 1 - edge))

    def corrected(
        self, weights: Floats, censored: Booleans, levels: ConditionalLevels
    ) -> "ProductLimit":
        """Return the estimate under a model that was fitted to these scores."""
        scores = self.scores
        rows = spaced(len(weights), _MOST_ROWS)
        top = np.arange(max(len(weights) - _MOST_ROWS // 4, 0), len(weights))  # Where few remain.
        rows = np.union1d(rows, top)
        masses = np.add.reduceat(weights, np.append(0, (rows[1:] + rows[:-1] + 1) // 2))
        survival = ndtr(-np.clip(levels(rows, _EDGES), -7, 7))
        population = -np.diff(np.log(masses @ survival))
        hazards = np.minimum(-np.diff(np.log(survival), axis=1), 5) + 1e-12
        share_at_risk = np.clip((scores[rows, None] - _EDGES[:-1]) / np.diff(_EDGES), 0, 1)
        exposure = masses[:, None] * share_at_risk
        seen = exposure.sum(axis=0) > 0
        at_risk = (exposure * hazards).sum(axis=0)[seen] / exposure.sum(axis=0)[seen]
        middles = (_EDGES[1:] + _EDGES[:-1])[seen] / 2
        ratio = np.interp(scores, middles, (population[seen] + 1e-12) / at_risk)
        return ProductLimit.fit(weights, censored, np.clip(ratio, 0.02, 50))


def fit_censored(
    rows: Rows, weights: Floats, fit_copula: Callable[[Response], Part]
) -> tuple[OutcomeMargin, Response, Part]:
    """Return the margin, the rows' scores under it, and the copula."""
    censored = rows.censored
    assert censored is not None
    exact = np.count_nonzero(~censored)
    if exact < _FEWEST_EXACT:
        what = f"All but {exact} positive rows are" if exact else "Every positive row is"
        raise InputError(
            f"{what} censored, so their size cannot be learnt. Check that True marks the censored "
            "rows, and not the exact ones."
        )
    covariates = np.column_stack([RankMargin.fit(x, weights).fitted for x in rows.X.T])
    estimate = _first_estimate(covariates, weights, censored)
    part = fit_copula(Response(estimate.scores, weights, censored=censored))

    def levels(indices: Integers, v: Floats) -> Floats:
        scores = np.broadcast_to(v, (len(indices), len(v)))
        return part.chain.to_residual(scores, part.covariates(rows.X[indices]))

    estimate = estimate.corrected(weights, censored, levels)
    masses = np.maximum(estimate.masses[~censored], 1e-12)
    beyond = max(1 - masses.sum(), 1e-12)
    size = weights[~censored].sum() / masses.sum()
    margin = OutcomeMargin.fit(rows.y[~censored], size * masses, size * beyond)
    return margin, Response(estimate.scores, weights, censored=censored), part


def _first_estimate(covariates: Floats, weights: Floats, censored: Booleans) -> ProductLimit:
    """Alternate with a censored normal regression on the covariates' scores, which is quick."""
    design = np.column_stack([np.ones(len(weights)), covariates, covariates**2])
    ridge = np.diag(np.repeat([1e-9, 1, 10], [1, covariates.shape[1], covariates.shape[1]]))
    estimate = ProductLimit.fit(weights, censored)
    beta = np.zeros(design.shape[1])
    scale = 1.0
    for _ in range(_MOST_ROUNDS):
        z = Response(estimate.scores, weights, censored=censored)
        score, information = z.at((z.v - design @ beta) / scale).location_score()
        hessian = (design.T * (weights * information)) @ design + ridge
        beta = beta + np.linalg.solve(hessian, scale * (weights * score) @ design - ridge @ beta)
        score, information = z.at((z.v - design @ beta) / scale).scale_score()
        scale *= math.exp(np.clip((weights @ score) / (weights @ information), -1, 1))
        levels = partial(_normal_levels, design @ beta, scale)
        before = estimate
        estimate = estimate.corrected(weights, censored, levels)
        if np.abs((estimate.masses - before.masses).cumsum()).max() < _SETTLED:
            break
    return estimate


def _normal_levels(centres: Floats, scale: float, rows: Integers, v: Floats) -> Floats:
    return (v - centres[rows, None]) / scale
