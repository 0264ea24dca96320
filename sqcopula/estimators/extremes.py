"""The default model's highest quantiles: one Pareto tail above each row's conditional quantile.

A copula is fitted to the bulk of the ranks and says little about the last thousandth of them. So
each row's excess over its own 93% quantile, in units of its own spread, is pooled into one tail.
"""

from dataclasses import dataclass

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.core import curves
from sqcopula.core.types import Floats
from sqcopula.estimators.lines import KNOTS
from sqcopula.margins.outcome import OutcomeMargin

_MEDIAN, _ANCHOR = KNOTS.searchsorted([0, 1.5])


@dataclass(frozen=True)
class Extremes:
    """The pooled excess at each knot above the anchor."""

    margin: OutcomeMargin
    excesses: Floats

    @classmethod
    def fit(cls, response: Response, margin: OutcomeMargin, table: Floats) -> "Extremes | None":
        """Fit above this table of quantiles; None if the outcome is capped or mostly atoms."""
        if margin.tail is None or margin.lumpy:
            return None
        anchor, spread = _anchor(margin, table)
        excess = (margin.unrounded(response.v) - anchor[:, 0]) / spread[:, 0]
        order = excess.argsort()
        pooled = OutcomeMargin.fit(excess[order], response.weights[order], lower_tail=False)
        found = pooled.unrounded(KNOTS[_ANCHOR:])
        return cls(margin, found[1:] - min(found[0], 0))

    def blend(self, table: Floats) -> Floats:
        """Return the table with its highest quantiles replaced."""
        anchor, spread = _anchor(self.margin, table)
        outer = np.maximum(self.margin.place(anchor + spread * self.excesses), table[:, [_ANCHOR]])
        return curves.rising(np.hstack([table[:, : _ANCHOR + 1], outer]))


def _anchor(margin: OutcomeMargin, table: Floats) -> tuple[Floats, Floats]:
    median, anchor = (margin.unrounded(table[:, [knot]]) for knot in (_MEDIAN, _ANCHOR))
    least = 1e-3 * np.ptp(margin.unrounded(np.array([-1.0, 1.0]))) + margin.unit / 2 + 1e-300
    return anchor, np.maximum(anchor - median, least)
