"""The two-part distribution of some rows: its quantiles, CDF, means and draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from sqcopula.copulas.pairs import to_normal
from sqcopula.core.types import Floats
from sqcopula.estimators.parts import Given
from sqcopula.estimators.ramp import signed_quantile, two_part_quantile
from sqcopula.margins.outcome import OutcomeMargin

_REACH = 5.0
_RAMP_SHARE = 0.5


@dataclass(frozen=True)
class TwoPart:
    """An atom at zero, and a distribution of the other outcomes.

    Attributes
    ----------
    zero : ndarray of shape (rows, 1)
        P(Y = 0 | x).
    given : Given
        The non-zero outcomes' normal scores.
    margin : OutcomeMargin or KernelMargin
        From those scores to outcomes and back.
    floor : float
        0, or minus infinity if outcomes may be negative.
    """

    zero: Floats
    given: Given
    margin: Any
    floor: float

    def amounts(self, levels: Floats) -> Floats:
        """Return quantiles of the non-zero outcomes, at levels of shape (rows, levels)."""
        scores = self.given.quantile(to_normal(levels))
        return np.maximum(self.margin.from_normal(scores), self.floor)

    def quantile(self, levels: Floats, ramp: float = 0.0, share: float | None = None) -> Floats:
        """Return quantiles, wherever the zeros lie.

        They are the true ones unless there is a ramp, which covers at most a share of P(Y > 0).
        """
        if ramp:
            width = np.minimum(ramp, (_RAMP_SHARE if share is None else share) * (1 - self.zero))
            found, margin = two_part_quantile(levels, self.zero, width, self.amounts), self.margin
            if isinstance(margin, OutcomeMargin):  # Even a ramp gives only amounts that can occur.
                return np.where(found > 0, margin.from_normal(margin.place(found) - 1e-12), 0.0)
            return found
        if self.floor < 0:
            return signed_quantile(levels, self.zero, self.amounts)
        return two_part_quantile(levels, self.zero, 0.0, self.amounts)

    def cdf(self, y: Floats) -> Floats:
        """Return P(Y <= y | x), for y of shape (rows, values)."""
        scores = self.margin.to_normal(y)
        inside = np.isfinite(scores)
        shares = np.where(inside, ndtr(self.given.level(np.where(inside, scores, 0))), scores > 0)
        return self.zero * (y >= 0) + (1 - self.zero) * shares * (y > self.floor)

    def mean(self) -> Floats:
        """Return E(Y | x), by quadrature over normal scores."""
        scores = np.linspace(-_REACH, _REACH, self._nodes)
        density = np.exp(-(scores**2) / 2)
        amounts = self._within_horizon(np.broadcast_to(scores, (len(self.zero), len(scores))))
        return (1 - self.zero[:, 0]) * (amounts @ density) / density.sum()

    def tail_mean(self, level: float) -> Floats:
        """Return the mean of the quantiles above a level, which is the expected shortfall."""
        room = np.maximum(1 - self.zero, 1e-300)
        total = self._integral(np.clip((level - self.zero) / room, 0, 1), np.maximum)
        if self.floor < 0:
            total += self._integral(np.minimum(level / room, 1), np.minimum)
        return room[:, 0] * total / (1 - level)

    @property
    def _nodes(self) -> int:
        return 401 if getattr(self.margin, "lumpy", False) else 101  # Steps need more.

    def _within_horizon(self, p: Floats) -> Floats:
        """Return amounts at rising normal scores, level where a tail would be pure guesswork."""
        scores, horizon = self.given.quantile(p), getattr(self.margin, "horizon", np.inf)
        # A row whose bulk lies out there keeps it, so that no mean falls below its median.
        limit = np.maximum(
            np.maximum(self.given.quantile(np.ones((len(p), 1))), scores[:, :1]), horizon
        )
        return np.maximum(self.margin.from_normal(np.minimum(scores, limit)), self.floor)

    def _integral(self, start: Floats, sign: np.ufunc) -> Floats:
        """Integrate the amounts of one sign from a level of theirs up to 1."""
        first = np.maximum(to_normal(start), -_REACH)
        places = (np.arange(self._nodes) + 0.5) / self._nodes
        scores = first + places * (np.maximum(first + 2, _REACH) - first)
        density = np.exp((first**2 * (first > 0) - scores**2) / 2)
        means = (sign(self._within_horizon(scores), 0) * density).sum(axis=1) / density.sum(axis=1)
        return (1 - start[:, 0]) * means
