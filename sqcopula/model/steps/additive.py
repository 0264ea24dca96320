"""A step that models the residuals' location and log scale by penalised additive regression.

    residual | x ~ Normal(mu(x), sigma(x) ** 2),  mu = B(x) beta,  log sigma = B(x) gamma

Here B(x) holds the terms of a `Basis`, and beta and gamma are their coefficients. Every covariate
has terms, even if the vine did not select it. For a binary response the scale is not identified, so
gamma is fixed at 0.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.model.chain import Covariates, SummaryRow, Training
from sqcopula.model.steps.basis import CATEGORY, INTERCEPT, LINE, Basis, pairs_for_products

_ROUNDS = 4
# Residuals are clipped to this absolute value, so that no row dominates the fit.
_RESIDUAL_CLIP = 5.0
# These dictionaries give the largest ridge penalty for each kind of term. A penalty of k acts like
# k extra rows that show no effect. Categorical and binary covariates get a small penalty, because
# shrinking a confounder's effect would bias the effect of a correlated treatment.
_LOCATION_PENALTY_LIMITS = {INTERCEPT: 1.0, CATEGORY: 1.0, LINE: 100.0}
_SCALE_PENALTY_LIMITS = {INTERCEPT: 1.0}


@dataclass(frozen=True)
class AdditiveCorrection:
    """A fitted additive model of the residual's location and log scale, as a step of a chain.

    ``coefficients`` has one column for the location and one for the log scale. ``freedom`` is the
    effective number of parameters. ``log_scale_range`` is the range of the training rows' log
    scales. Predicted log scales are clipped to this range, because interaction terms with a rare
    binary covariate could otherwise give a new row an extreme scale.
    """

    basis: Basis
    coefficients: Floats
    freedom: float
    log_scale_range: tuple[float, float] = (-np.inf, np.inf)

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Standardise the scores by each row's fitted location and scale."""
        location, scale = self._moments(covariates)
        return (scores - location) / scale

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Invert `to_residual`, by restoring each row's fitted location and scale."""
        location, scale = self._moments(covariates)
        return location + scale * residuals

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield a summary row with the additive model's effective number of parameters."""
        yield SummaryRow("(all)", "additive", n_parameters=self.freedom)

    def _moments(self, covariates: Covariates) -> tuple[Floats, Floats]:
        predictors = self.basis.design(covariates) @ self.coefficients
        return predictors[:, :1], np.exp(np.clip(predictors[:, 1:], *self.log_scale_range))


def add_additive(training: Training) -> Training:
    """Fit an additive model of the residuals' location and scale, and append it to the chain.

    The fit alternates between Newton steps for the location and for the log scale.
    """
    covariates = training.covariates
    weights = training.residual.weights
    response = training.residual.at(np.clip(training.residual.v, -_RESIDUAL_CLIP, _RESIDUAL_CLIP))
    pairs = pairs_for_products(training.sources) if training.interactions else []
    basis = Basis.of(covariates, pairs)
    design = basis.design(covariates)
    location = basis.ridge(design, covariates, _LOCATION_PENALTY_LIMITS)
    log_scale = basis.ridge(design, covariates, _SCALE_PENALTY_LIMITS)

    def of_location(mu: Floats) -> tuple[Floats, Floats]:
        sigma = np.exp(log_scale.predictor)
        score, information = response.at((response.v - mu) / sigma).location_score()
        return weights * score / sigma, weights * information / sigma**2

    def of_log_scale(log_sigma: Floats) -> tuple[Floats, Floats]:
        # Training residuals understate the errors of new rows, so they are inflated by the factor
        # from Akaike's (1970) final prediction error.
        inflation = np.sqrt(1 + 2 * location.freedom / weights.sum())
        residuals = inflation * (response.v - location.predictor) / np.exp(log_sigma)
        score, information = response.at(residuals).scale_score()
        return weights * score, weights * information

    for _ in range(_ROUNDS):
        location.step(of_location)
        if response.above is None:
            log_scale.step(of_log_scale, longest=1.0)
    coefficients = np.column_stack([location.coefficients, log_scale.coefficients])
    freedom = location.freedom + log_scale.freedom
    log_scale_range = log_scale.predictor.min(), log_scale.predictor.max()
    step = AdditiveCorrection(basis, coefficients, freedom, log_scale_range)
    residuals = (training.residual.v - location.predictor) / np.exp(log_scale.predictor)
    return training.with_step(step, residuals)
