"""Dependence within groups: a Gaussian copula random effect on a part's residuals.

A row's residual is ``sqrt(rho) * b + sqrt(1 - rho) * e``, where b is its group's effect and both
are standard normal. So the population's distribution stays as it was fitted, whatever rho is.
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
_MOST_ODDS = 3.0  # asinh of the largest ratio of the two standard deviations: rho = 0.99.


@dataclass(frozen=True)
class GroupEffect:
    """The correlation within a group, and what each group's history says of its effect.

    Attributes
    ----------
    rho : float
    means, variances : ndarray
        Of each group's effect, given its rows. The last entry is for a group with no history.
    gain : float
        In log-likelihood, over independent rows.
    """

    rho: float
    means: Floats
    variances: Floats
    gain: float

    @classmethod
    def fit(cls, residual: Response, groups: Integers) -> "GroupEffect":
        """Maximise the likelihood, in linear time. A group has its rows' mean weight."""
        count = int(groups.max()) + 1
        sizes = np.bincount(groups, minlength=count + 1)
        weights = np.bincount(groups, residual.weights, count + 1) / np.maximum(sizes, 1)
        residual = residual.at(np.clip(residual.v, -5, 5))
        modes = np.zeros(count + 1)

        def log_likelihood(t: float) -> float:
            return float(weights @ _posterior(residual, groups, math.sinh(t), modes)[0])

        best = 0.0
        if sizes.max() > 1:
            best, _ = maximise(log_likelihood, 0, _MOST_ODDS, start=0.5, tolerance=0.01)
        logs, means, variances = _posterior(residual, groups, math.sinh(best), modes)
        independent = np.bincount(groups, residual.log_likelihoods(), count + 1)
        gain = float(weights @ (logs - independent))
        return cls(math.tanh(best) ** 2, means, variances, gain)

    def to_residual(self, scores: Floats, covariates: Covariates) -> Floats:
        """Standardise, given the history of each row's group."""
        location, scale = self._moments(covariates.groups)
        return (scores - location) / scale

    def from_residual(self, residuals: Floats, covariates: Covariates) -> Floats:
        """Undo that."""
        location, scale = self._moments(covariates.groups)
        return location + scale * residuals

    def summary(self, labels: Sequence[str]) -> Iterator[SummaryRow]:
        """Describe the step."""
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
        groups = np.minimum(groups, len(self.means) - 1)[:, None]  # Like -1, these have no rows.
        variance = 1 - self.rho + self.rho * self.variances[groups]
        return math.sqrt(self.rho) * self.means[groups], np.sqrt(variance)


def add_groups(training: Training) -> Training:
    """Add the effect of the groups."""
    groups = training.covariates.groups
    assert groups is not None
    return training.with_step(GroupEffect.fit(training.residual, groups))


def _posterior(
    residual: Response, groups: Integers, ratio: float, modes: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return each group's log-likelihood and its effect's moments, by adaptive quadrature.

    ``ratio`` is ``sqrt(rho / (1 - rho))``. ``modes`` is a start, and is updated in place.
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
        if np.abs(step * np.sqrt(precision)).max() < 0.2:  # The quadrature forgives the rest.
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
