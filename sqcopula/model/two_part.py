"""The two-part model of the paper's Section 2.1, and the quantile estimator of Section 2.3."""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers
from sqcopula.model.magnitude import Magnitude
from sqcopula.model.occurrence import Occurrence
from sqcopula.model.ramp import signed_quantile, two_part_quantile


@dataclass(frozen=True)
class TwoPartModel:
    """A fitted conditional distribution: a point mass at zero, mixed with non-zero outcomes.

    Attributes
    ----------
    occurrence : Occurrence
        The model of the probability of zero.
    magnitude : Magnitude
        The model of the non-zero outcomes.
    ramp_width : float
        The width of the linear ramp that smooths the quantile function's jump from zero. For n
        training rows, the width is ``n ** -delta``. A width of 0 means no smoothing.
    ramp_share : float
        A row's ramp is no wider than ``ramp_share * P(Y > 0 | x)``.
    """

    occurrence: Occurrence
    magnitude: Magnitude
    ramp_width: float
    ramp_share: float

    def quantile(self, X: Floats, levels: Floats, groups: Integers | None = None) -> Floats:
        """Return the conditional quantiles Q(tau | x), with the shape (rows, levels).

        As in Section 2.3 of the paper, the quantile function has three pieces: zero, an optional
        linear ramp, and the quantiles of the positive outcomes.
        """
        zero_probability = self.occurrence.zero_probability(X, groups)

        def positive_quantile(scaled_levels: Floats) -> Floats:
            return self.magnitude.quantile(X, scaled_levels, groups)

        if self.ramp_width:
            width = np.minimum(self.ramp_width, self.ramp_share * (1 - zero_probability))
            quantiles = two_part_quantile(levels, zero_probability, width, positive_quantile)
            # The ramp can give impossible values, such as fractional counts, so they are rounded.
            return self.magnitude.margin.round_up(quantiles)
        if self.magnitude.floor < 0:
            return signed_quantile(levels, zero_probability, positive_quantile)
        return two_part_quantile(levels, zero_probability, 0.0, positive_quantile)

    def cdf(self, X: Floats, y: Floats, groups: Integers | None = None) -> Floats:
        """Return the conditional CDF P(Y <= y | x). Unlike `quantile`, this method uses no ramp.

        For y >= 0, the value is pi_0 + (1 - pi_0) F(y | x), where pi_0 = P(Y = 0 | x) and F is the
        distribution function of the non-zero outcomes. For y < 0, the first term is dropped.
        """
        zero = self.occurrence.zero_probability(X, groups)
        return zero * (y >= 0) + (1 - zero) * self.magnitude.cdf(X, y, groups)

    def mean(self, X: Floats, groups: Integers | None = None) -> Floats:
        """Return the conditional mean E(Y | x) = P(Y != 0 | x) E(Y | Y != 0, x) of each row."""
        zero = self.occurrence.zero_probability(X, groups)
        return (1 - zero[:, 0]) * self.magnitude.mean(X, groups)

    def tail_mean(self, X: Floats, level: float, groups: Integers | None = None) -> Floats:
        """Return each row's expected shortfall, the mean of its quantiles from ``level`` to 1."""
        zero = self.occurrence.zero_probability(X, groups)
        non_zero = np.maximum(1 - zero, 1e-300)
        integral = self.magnitude.integral
        total = integral(X, np.clip((level - zero) / non_zero, 0, 1), np.maximum, groups)
        if self.magnitude.floor < 0:
            total += integral(X, np.minimum(level / non_zero, 1), np.minimum, groups)
        return non_zero[:, 0] * total / (1 - level)

    def draw(self, X: Floats, uniforms: Floats, groups: Integers | None = None) -> Floats:
        """Convert uniform random numbers to draws from each row's conditional distribution.

        ``uniforms`` has the shape (2, rows, draws). ``uniforms[0]`` decides whether an outcome is
        zero, and ``uniforms[1]`` is the quantile level of a non-zero outcome.
        """
        occurs = uniforms[0] >= self.occurrence.zero_probability(X, groups)
        return np.where(occurs, self.magnitude.quantile(X, uniforms[1], groups), 0.0)
