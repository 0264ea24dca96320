"""A step that models dependence within groups, by a Gaussian random effect on a part's residuals.

A row's residual is ``sqrt(rho) * b + sqrt(1 - rho) * e``, where b is the effect of the row's group,
e is the row's own error, and rho is the correlation within a group. Both b and e are standard
normal, so the residual's marginal distribution is the same for every rho.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.core.types import Floats, Integers
from sqcopula.model.chain import Covariates, SummaryRow, Training
from sqcopula.solvers.optimise import maximise

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
# The likelihood is maximised over t = asinh(sqrt(rho / (1 - rho))), where rho is the correlation
# within a group. This upper bound on t corresponds to rho = 0.99.
_LARGEST_T = 3.0


@dataclass(frozen=True)
class GroupEffect:
    """A fitted random effect: the within-group correlation, and each group's posterior moments.

    Attributes
    ----------
    rho : float
        The correlation between the residuals of two rows in the same group.
    means, variances : ndarray
        The posterior mean and variance of each group's effect, given the group's training rows.
        An extra last entry holds the prior moments, which apply to any group unseen in training.
    gain : float
        The increase in log-likelihood over the model with independent rows.
    """

    rho: float
    means: Floats
    variances: Floats
    gain: float

    @classmethod
    def fit(cls, residual: Response, groups: Integers) -> "GroupEffect":
        """Estimate the within-group correlation by maximum likelihood.

        Each group's log-likelihood is weighted by the mean weight of the group's rows. The run time
        is linear in the number of rows.
        """
        count = int(groups.max()) + 1
        sizes = np.bincount(groups, minlength=count + 1)
        weights = np.bincount(groups, residual.weights, count + 1) / np.maximum(sizes, 1)
        residual = residual.at(np.clip(residual.v, -5, 5))
        modes = np.zeros(count + 1)

        def log_likelihood(t: float) -> float:
            return float(weights @ _posterior(residual, groups, math.sinh(t), modes)[0])

        best = 0.0
        if sizes.max() > 1:
            best, _ = maximise(log_likelihood, 0, _LARGEST_T, start=0.5, tolerance=0.01)
        logs, means, variances = _posterior(residual, groups, math.sinh(best), modes)
        independent = np.bincount(groups, residual.log_likelihoods(), count + 1)
        gain = float(weights @ (logs - independent))
        return cls(math.tanh(best) ** 2, means, variances, gain)

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Standardise the scores by the predictive mean and standard deviation of their group."""
        location, scale = self._moments(covariates.groups)
        return (scores - location) / scale

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Invert `to_residual`, by restoring the predictive location and scale of each group."""
        location, scale = self._moments(covariates.groups)
        return location + scale * residuals

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Yield a summary row with the within-group correlation and its contribution to AIC."""
        yield SummaryRow(
            covariate="(group)",
            family="gaussian",
            parameters=f"{self.rho:.4g}",
            kendall_tau=2 / math.pi * math.asin(self.rho),
            n_parameters=1,
            aic=2 - 2 * self.gain,
        )

    def _moments(self, groups: Integers | None) -> tuple[Floats | float, Floats | float]:
        if groups is None:
            return 0.0, 1.0
        # A group without training rows in this part may have the code -1, or a code past the end of
        # `means`. Both select the last entry, which holds the prior.
        groups = np.minimum(groups, len(self.means) - 1)[:, None]
        variance = 1 - self.rho + self.rho * self.variances[groups]
        return math.sqrt(self.rho) * self.means[groups], np.sqrt(variance)


def add_groups(training: Training) -> Training:
    """Fit a random group effect to the current residuals, and append it to the chain."""
    groups = training.covariates.groups
    assert groups is not None
    return training.with_step(GroupEffect.fit(training.residual, groups))


def _posterior(
    residual: Response, groups: Integers, ratio: float, modes: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each group's log-likelihood, and the posterior mean and variance of its effect.

    The effect is integrated out by adaptive Gauss-Hermite quadrature. ``ratio`` is
    ``sqrt(rho / (1 - rho))``, for the within-group correlation rho. ``modes`` holds starting values
    for the posterior modes, and is updated in place.
    """
    stretch = math.hypot(1, ratio)

    def given(effects: Floats) -> Response:
        return residual.at(stretch * residual.v - ratio * effects[groups])

    def by_group(values: Floats) -> Floats:
        return np.bincount(groups, values, len(modes)).astype(float, copy=False)

    for _ in range(30):
        score, information = given(modes).location_score()
        precision = 1 + ratio**2 * by_group(information)
        step = (ratio * by_group(score) - modes) / precision
        modes += step
        # The modes serve only to centre the quadrature nodes, so a loose tolerance of 0.2 posterior
        # standard deviations is enough.
        if np.abs(step * np.sqrt(precision)).max() < 0.2:
            break
    effects = modes + _NODES[:, None] / np.sqrt(precision)
    log_scale = -math.log(stretch)
    logs = np.array([by_group(given(node).log_likelihoods(log_scale)) for node in effects])
    logs += (_NODES[:, None] ** 2 - effects**2) / 2
    top = logs.max(axis=0)
    shares = np.exp(logs - top) * _NODE_WEIGHTS[:, None] / _NODE_WEIGHTS.sum()
    total = shares.sum(axis=0)
    means = (shares * effects).sum(axis=0) / total
    variances = (shares * (effects - means) ** 2).sum(axis=0) / total
    return top + np.log(total / np.sqrt(precision)), means, variances
