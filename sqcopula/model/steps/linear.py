"""A step that replaces the copula by a linear regression, if the outcome is clearly linear in x.

    y | x, y != 0  ~  Normal(alpha + x beta, sigma ** 2)

A vine uses only the ranks of the covariates, so it fits poorly if the outcome is a linear function
of their values with little noise. If the regression replaces the vine, the later steps are fitted
to the regression's residuals.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.model.chain import Chain, Covariates, SummaryRow, Training
from sqcopula.solvers.quantile_process import orthonormal_design

# The linear regression replaces the copula only if its leave-one-out absolute error is below this
# fraction of the copula's absolute error.
_LARGEST_ERROR_RATIO = 0.5


@dataclass(frozen=True)
class LinearStart:
    """A fitted linear regression of the outcome, as the first step of a chain.

    ``coefficients`` starts with the intercept, and ``sigma`` is the residual standard deviation.
    ``margin`` converts between outcomes and their normal scores.
    """

    margin: OutcomeMargin
    coefficients: Floats
    sigma: float

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Convert normal scores to outcomes y, and return (y - fitted value) / sigma."""
        return (self.margin.interpolate(scores) - self._line(covariates)) / self.sigma

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Return the normal scores of the outcomes y = fitted value + sigma * residual."""
        return self.margin.interpolated_score(self._line(covariates) + self.sigma * residuals)

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield a summary row with the residual standard deviation and the number of terms."""
        terms = int(np.count_nonzero(self.coefficients))
        yield SummaryRow("(all)", "linear", f"sd {self.sigma:.4g}", n_parameters=terms)

    def _line(self, covariates: Covariates) -> Floats:
        return self.coefficients[0] + covariates.X @ self.coefficients[1:, None]


def try_linear(training: Training) -> Training:
    """Replace the copula by a least-squares regression, if the regression is far more accurate.

    The regression's leave-one-out absolute error must be less than half the absolute error of the
    copula's conditional medians. The copula is always kept if the response is binary, censored or
    discrete.
    """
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
    if len(y) <= 2 * len(slopes) or line_error >= _LARGEST_ERROR_RATIO * copula_error:
        return training
    sigma = max(np.sqrt(np.average(left_out**2, weights=response.weights)), 1e-9 * np.ptp(y))
    step = LinearStart(margin, slopes @ back, float(sigma))
    return replace(training, chain=Chain(), residual=response).with_step(step)
