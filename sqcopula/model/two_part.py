"""The two-part model of Section 2.1, and its estimator of Section 2.3."""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers
from sqcopula.model.magnitude import Magnitude
from sqcopula.model.occurrence import Occurrence
from sqcopula.model.ramp import signed_quantile, two_part_quantile


@dataclass(frozen=True)
class TwoPartModel:
    """An atom at zero, and a distribution of the other outcomes.

    Attributes
    ----------
    occurrence : Occurrence
    magnitude : Magnitude
    ramp_width : float
        ``n ** -delta``, or 0 for the true quantiles.
    ramp_share : float
        The ramp covers at most this share of P(Y > 0 | x).
    """

    occurrence: Occurrence
    magnitude: Magnitude
    ramp_width: float
    ramp_share: float

    def quantile(self, X: Floats, levels: Floats, groups: Integers | None = None) -> Floats:
        """Return Q(tau | x) by the three pieces of Section 2.3: zero, a ramp, the positive part."""
        zero_probability = self.occurrence.zero_probability(X, groups)  # pi_0(x)

        def positive_quantile(scaled_levels: Floats) -> Floats:  # Q_{Y | Y > 0}(tau_s | x)
            return self.magnitude.quantile(X, scaled_levels, groups)

        if self.ramp_width:
            width = np.minimum(self.ramp_width, self.ramp_share * (1 - zero_probability))
            quantiles = two_part_quantile(levels, zero_probability, width, positive_quantile)
            return self.magnitude.margin.round_up(quantiles)  # To an amount that can occur.
        if self.magnitude.floor < 0:
            return signed_quantile(levels, zero_probability, positive_quantile)
        return two_part_quantile(levels, zero_probability, 0.0, positive_quantile)

    def cdf(self, X: Floats, y: Floats, groups: Integers | None = None) -> Floats:
        """Return F(y | x) = pi_0(x) + (1 - pi_0(x)) F_{Y | Y > 0}(y | x), with no ramp."""
        zero = self.occurrence.zero_probability(X, groups)
        return zero * (y >= 0) + (1 - zero) * self.magnitude.cdf(X, y, groups)

    def mean(self, X: Floats, groups: Integers | None = None) -> Floats:
        """Return E(Y | x)."""
        zero = self.occurrence.zero_probability(X, groups)
        return (1 - zero[:, 0]) * self.magnitude.mean(X, groups)

    def tail_mean(self, X: Floats, level: float, groups: Integers | None = None) -> Floats:
        """Return the mean of the quantiles above a level, which is the expected shortfall."""
        zero = self.occurrence.zero_probability(X, groups)
        non_zero = np.maximum(1 - zero, 1e-300)
        integral = self.magnitude.integral
        total = integral(X, np.clip((level - zero) / non_zero, 0, 1), np.maximum, groups)
        if self.magnitude.floor < 0:
            total += integral(X, np.minimum(level / non_zero, 1), np.minimum, groups)
        return non_zero[:, 0] * total / (1 - level)

    def draw(self, X: Floats, uniforms: Floats, groups: Integers | None = None) -> Floats:
        """Return outcomes, given two uniform variables for each: of shape (2, rows, draws)."""
        occurs = uniforms[0] >= self.occurrence.zero_probability(X, groups)
        return np.where(occurs, self.magnitude.quantile(X, uniforms[1], groups), 0.0)
