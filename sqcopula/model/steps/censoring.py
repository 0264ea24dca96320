"""Estimation of an outcome's marginal distribution under covariate-dependent right-censoring.

The Kaplan-Meier estimator assumes that the rows still at risk represent the population. That
assumption fails if the censoring limits depend on the covariates. To correct the bias, each
Kaplan-Meier hazard is multiplied by the ratio of the population's hazard to the hazard of the rows
at risk. A regression of the outcome on the covariates supplies that ratio. The marginal
distribution and the regression are estimated alternately.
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
_TOLERANCE = 3e-4

#: The conditional CDF of the outcome's normal score V, given a row's covariates x. The function
#: takes row indices and values v. It returns the normal scores of P(V <= v | x), with the shape
#: (rows, values).
ConditionalLevels = Callable[[Integers, Floats], Floats]


@dataclass(frozen=True)
class ProductLimit:
    """A product-limit (Kaplan-Meier) estimate of the outcome's distribution.

    Attributes
    ----------
    masses : ndarray
        The probability assigned to each row, in order of increasing outcome. A censored row has
        the mass 0. The remainder, ``1 - masses.sum()``, lies above the largest uncensored outcome.
    """

    masses: Floats

    @classmethod
    def fit(
        cls, weights: Floats, censored: Booleans, correction: Floats | float = 1.0
    ) -> "ProductLimit":
        """Compute the product-limit estimate, with each row's hazard scaled by ``correction``.

        The rows must be sorted by outcome. Among equal outcomes, censored rows must come last.
        """
        at_risk = weights[::-1].cumsum()[::-1]
        hazards = np.where(censored, 0.0, np.minimum(weights / at_risk, 1 - 1e-12))
        survival = np.exp((correction * np.log1p(-hazards)).cumsum())
        return cls(-np.diff(survival, prepend=1))

    @property
    def scores(self) -> Floats:
        """The normal score of each row's outcome, or of its censoring limit if it is censored."""
        edge = 0.5 / len(self.masses)
        return ndtri(np.clip(self.masses.cumsum() - self.masses / 2, edge, 1 - edge))

    def corrected(
        self, weights: Floats, censored: Booleans, levels: ConditionalLevels
    ) -> "ProductLimit":
        """Return a new estimate whose hazards are corrected for covariate-dependent censoring.

        ``levels`` is the conditional CDF from a regression of `scores` on the covariates. It is
        used to compute the correction: the population's hazard divided by the at-risk rows' hazard.
        """
        scores = self.scores
        rows = spaced(len(weights), _MOST_ROWS)
        # Few rows remain at risk in the upper tail, so the subsample keeps every one of them.
        top = np.arange(max(len(weights) - _MOST_ROWS // 4, 0), len(weights))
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
    """Fit the margin and the copula of a censored outcome.

    Return the outcome's margin, the rows' normal scores under the product-limit estimate, and the
    part that ``fit_copula`` returns.
    """
    censored = rows.censored
    assert censored is not None
    exact = np.count_nonzero(~censored)
    if exact < _FEWEST_EXACT:
        what = f"All but {exact} positive rows are" if exact else "Every positive row is"
        raise InputError(
            f"{what} censored, so the distribution of the positive outcomes cannot be estimated. "
            "Check that True marks the censored rows, and not the exact ones."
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
    """Return an initial product-limit estimate, using a Tobit regression to correct its hazards.

    The regression is quadratic in the covariates' normal scores, and is much faster to fit than a
    copula. The regression and the product-limit estimate are updated in turn until they converge.
    """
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
        if np.abs((estimate.masses - before.masses).cumsum()).max() < _TOLERANCE:
            break
    return estimate


def _normal_levels(centres: Floats, scale: float, rows: Integers, v: Floats) -> Floats:
    return (v - centres[rows, None]) / scale
