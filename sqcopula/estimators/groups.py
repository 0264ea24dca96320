"""Dependence within groups: a Gaussian copula random effect on a part's residuals.

A row's residual is ``sqrt(rho) * b + sqrt(1 - rho) * e``, where b is its group's effect and both
are standard normal. So the population's distribution stays as it was fitted, whatever rho is.
"""

import math
from dataclasses import dataclass

import numpy as np

from sqcopula.copulas.optimise import maximise
from sqcopula.copulas.response import Response
from sqcopula.core.types import Floats, Integers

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
    def fit(cls, residual: Response, groups: Integers, count: int) -> "GroupEffect":
        """Maximise the likelihood, in linear time. A group has its rows' mean weight."""
        sizes = np.bincount(groups, minlength=count + 1)
        weights = np.bincount(groups, residual.weights, count + 1) / np.maximum(sizes, 1)
        residual = residual.at(np.clip(residual.v, -5, 5))
        modes = np.zeros(count + 1)

        def height(t: float) -> float:
            return float(weights @ _posterior(residual, groups, math.sinh(t), modes)[0])

        best = maximise(height, 0, _MOST_ODDS, 0.5, 0.01)[0] if sizes.max() > 1 else 0.0
        logs, means, variances = _posterior(residual, groups, math.sinh(best), modes)
        gain = float(weights @ (logs - np.bincount(groups, residual.log_likelihoods(), count + 1)))
        return cls(math.tanh(best) ** 2, means, variances, gain)

    def shift(self, groups: Integers) -> tuple[Floats, Floats]:
        """Return the location and the scale of a new row's residual; -1 is a new group."""
        spread = 1 - self.rho + self.rho * self.variances[groups, None]
        return math.sqrt(self.rho) * self.means[groups, None], np.sqrt(spread)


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
    logs = np.array([by_group(given(each).log_likelihoods(-math.log(stretch))) for each in effects])
    logs += (_NODES[:, None] ** 2 - effects**2) / 2
    top = logs.max(axis=0)
    shares = np.exp(logs - top) * _NODE_WEIGHTS[:, None] / _NODE_WEIGHTS.sum()
    total = shares.sum(axis=0)
    means = (shares * effects).sum(axis=0) / total
    variances = (shares * (effects - means) ** 2).sum(axis=0) / total
    return top + np.log(total / np.sqrt(precision)), means, variances
