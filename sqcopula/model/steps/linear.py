"""A linear regression in the copula's place, where the outcome is plainly linear.

    y | x, y != 0  ~  Normal(alpha + x beta, sigma ** 2)

A vine sees only the ranks of the covariates, so it cannot follow an outcome that is a sum of them
in their own units, with little noise. The later steps correct this start as they would the vine.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.model.chain import Chain, Covariates, SummaryRow, Training
from sqcopula.solvers.quantile_process import orthonormal_design

_PLAINLY = 0.5  # The line's error may be at most this share of the copula's.


@dataclass(frozen=True)
class LinearStart:
    """The coefficients, with the intercept first, and the standard deviation about the line."""

    margin: OutcomeMargin
    coefficients: Floats
    sigma: float

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Return the standardised residuals of the outcomes that have these scores."""
        return (self.margin.interpolate(scores) - self._line(covariates)) / self.sigma

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Return the scores of the outcomes that have these residuals."""
        return self.margin.interpolated_score(self._line(covariates) + self.sigma * residuals)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe the step."""
        terms = int(np.count_nonzero(self.coefficients))
        yield SummaryRow("(all)", "linear", f"sd {self.sigma:.4g}", n_parameters=terms)

    def _line(self, covariates: Covariates) -> Floats:
        return self.coefficients[0] + covariates.X @ self.coefficients[1:, None]


def try_linear(training: Training) -> Training:
    """Start from the least-squares line, if its leave-one-out error is half the copula's."""
    response = training.response
    margin = training.margin
    covariates = training.covariates
    if not isinstance(margin, OutcomeMargin) or not response.is_exact or margin.is_discrete:
        return training
    y = margin.interpolate(response.v)
    root = np.sqrt(response.weights)
    design, back = orthonormal_design(covariates.X)
    q, r = np.linalg.qr(design * root[:, None])
    slopes = np.linalg.solve(r, q.T @ (y * root))
    left_out = (y - design @ slopes) / np.maximum(1 - np.sum(q**2, axis=1), 1e-9)
    medians = margin.interpolate(training.chain.from_residual(training.constant(0), covariates))
    line_error = response.weights @ np.abs(left_out)
    copula_error = response.weights @ np.abs(y - medians[:, 0])
    if len(y) <= 2 * len(slopes) or line_error >= _PLAINLY * copula_error:
        return training
    sigma = max(np.sqrt(np.average(left_out**2, weights=response.weights)), 1e-9 * np.ptp(y))
    step = LinearStart(margin, slopes @ back, float(sigma))
    return replace(training, chain=Chain(), residual=response).with_step(step)
