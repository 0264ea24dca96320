"""A penalised additive model for the residual's location and its log scale.

    residual | x ~ Normal(mu(x), sigma(x) ** 2),  mu = B(x) beta,  log sigma = B(x) gamma

Every covariate is in it, whether or not the vine selected it. A binary response shows no scale.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.model.chain import Covariates, SummaryRow, Training
from sqcopula.model.steps.basis import CATEGORY, INTERCEPT, LINE, Basis, pairs_for_products

_ROUNDS = 4
_FARTHEST = 5.0  # A residual counts as no larger than this.
# The largest ridges, each of which counts as so many rows without an effect. Whatever a category
# or a flag is shrunk by, a treatment that goes with it would take up as bias.
_FOR_LOCATION = {INTERCEPT: 1.0, CATEGORY: 1.0, LINE: 100.0}
_FOR_SCALE = {INTERCEPT: 1.0}


@dataclass(frozen=True)
class AdditiveCorrection:
    """The fitted step: a column of coefficients for the location, and one for the log scale.

    No new row's log scale leaves the range of the fitted rows'. A rare flag's products with the
    other covariates would otherwise give it a wild spread.
    """

    basis: Basis
    coefficients: Floats
    freedom: float
    log_scale_range: tuple[float, float] = (-np.inf, np.inf)

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Standardise."""
        location, scale = self._moments(covariates)
        return (scores - location) / scale

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Undo that."""
        location, scale = self._moments(covariates)
        return location + scale * residuals

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe the step."""
        yield SummaryRow("(all)", "additive", n_parameters=self.freedom)

    def _moments(self, covariates: Covariates) -> tuple[Floats, Floats]:
        predictors = self.basis.design(covariates) @ self.coefficients
        return predictors[:, :1], np.exp(np.clip(predictors[:, 1:], *self.log_scale_range))


def add_additive(training: Training) -> Training:
    """Fit the location and the scale in turn."""
    covariates = training.covariates
    weights = training.residual.weights
    response = training.residual.at(np.clip(training.residual.v, -_FARTHEST, _FARTHEST))
    pairs = pairs_for_products(training.sources) if training.interactions else []
    basis = Basis.of(covariates, pairs)
    design = basis.design(covariates)
    location = basis.ridge(design, covariates, _FOR_LOCATION)
    log_scale = basis.ridge(design, covariates, _FOR_SCALE)

    def of_location(mu: Floats) -> tuple[Floats, Floats]:
        sigma = np.exp(log_scale.predictor)
        score, information = response.at((response.v - mu) / sigma).location_score()
        return weights * score / sigma, weights * information / sigma**2

    def of_log_scale(log_sigma: Floats) -> tuple[Floats, Floats]:
        # New rows have larger residuals than these, by Akaike's (1970) final prediction error.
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
