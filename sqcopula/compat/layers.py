"""Classes that are needed to load a default model that was pickled in format 2.

That model adjusted its vine copulas' predictions in stages, called layers. These classes have no
constructors, because only unpickling creates their instances and sets their attributes.
"""

import numpy as np
from scipy.special import log_expit, ndtr, ndtri, ndtri_exp

from sqcopula.core import curves
from sqcopula.core.types import Floats
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.solvers.trees import add_leaves

#: These are the normal scores of the levels at which a format 2 model tabulates a row's quantiles.
KNOTS = np.linspace(-4, 4, 17)
_INNER = slice(5, 12)
_MEDIAN = 8
_ANCHOR = 11


def along(look_up: curves.LookUp, table: Floats, values: Floats) -> Floats:
    """Apply `curves.evaluate` or `curves.invert` row by row.

    Row i of ``table`` is a curve tabulated on the normal scores from -4 to 4. Row i of ``values``
    holds the points to look up on that curve.
    """
    return look_up(table, 4.0, np.arange(len(table), dtype=float), values)


class _Terms:
    columns: list[int]
    low: Floats
    high: Floats
    room: Floats

    def __call__(self, X: Floats, reach: bool = False) -> Floats:
        room = self.room if reach else 0.0
        return np.clip(X[:, self.columns], self.low - room, self.high + room)


class Logit:
    """A logistic regression for P(Y > 0 | x), whose prediction is averaged with the vines'.

    ``share`` is the weight of the logistic regression in the average.
    """

    terms: _Terms
    coefficients: Floats
    share: float

    def blend(self, X: Floats, threshold: Floats) -> Floats:
        """Return the normal score of P(Y = 0 | x), as a weighted average of two predictions.

        ``threshold`` is the normal score that the vines predict, and has the weight ``1 - share``.
        The logistic regression's prediction has the weight ``share``.
        """
        index = self.coefficients[0] + self.terms(X) @ self.coefficients[1:, None]
        linear = np.sign(index) * ndtri_exp(log_expit(-np.abs(index)))
        return threshold + self.share * (np.clip(linear, -6.5, 6.5) - threshold)


class Lines:
    """Linear quantile regressions for the positive outcomes, to be averaged with the vines.

    ``share`` is the weight of the linear regressions in the average of the quantiles.
    """

    terms: _Terms
    coefficients: Floats
    margin: OutcomeMargin
    share: float

    def blend(self, X: Floats, table: Floats) -> Floats:
        """Average the vines' quantiles in ``table`` with the linear regressions' quantiles.

        ``table`` and the result hold quantiles as normal scores, with one column for each level in
        `KNOTS`.
        """
        vines = self.margin.interpolate(table[:, _INNER])
        values = self.margin.values
        slopes = self.coefficients[:, 1:].T
        lines = self.coefficients[:, 0] + self.terms(X, self.share > 0.95) @ slopes
        mixed = vines + self.share * (np.clip(lines, values[0], values[-1]) - vines)
        moves = np.interp(mixed, *self._middles()) - np.interp(vines, *self._middles())
        nearest = np.clip(np.arange(len(KNOTS)), _INNER.start, _INNER.stop - 1) - _INNER.start
        return curves.rising(table + moves[:, nearest])

    def _middles(self) -> tuple[Floats, Floats]:
        scores = self.margin.scores
        values, first, counts = np.unique(self.margin.values, return_index=True, return_counts=True)
        middles = np.clip(
            ndtri((ndtr(scores[first]) + ndtr(scores[first + counts - 1])) / 2), -8, 8
        )
        return values, np.where(counts > 1, middles, scores[first])


class Extremes:
    """A model of the upper tail above each row's 93% quantile. All rows share the tail's shape."""

    margin: OutcomeMargin
    excesses: Floats

    def blend(self, table: Floats) -> Floats:
        """Recompute the quantiles in ``table`` above the 93% level from the shared tail shape."""
        margin = self.margin
        median = margin.interpolate(table[:, [_MEDIAN]])
        anchor = margin.interpolate(table[:, [_ANCHOR]])
        least = 1e-3 * np.ptp(margin.interpolate(np.array([-1.0, 1.0]))) + margin.unit / 2 + 1e-300
        amounts = anchor + np.maximum(anchor - median, least) * self.excesses
        outer = np.maximum(margin.interpolated_score(amounts), table[:, [_ANCHOR]])
        return curves.rising(np.hstack([table[:, : _ANCHOR + 1], outer]))


class _Tree:
    nodes: Floats
    values: Floats


class Forest:
    """A random forest that corrects the conditional CDF predicted by the preceding layers."""

    trees: tuple[_Tree, ...]
    share: float
    evidence: float

    def threshold(self, features: Floats, threshold: Floats) -> Floats:
        """Apply the forest's correction to ``threshold``, the normal score of P(Y = 0 | x)."""
        zero = ndtr(threshold)
        positive = ndtr(-threshold)
        change = np.clip(self._change(features), -0.99 * zero, 0.99 * positive)
        return np.where(threshold < 0, ndtri(zero + change), -ndtri(positive - change))

    def levels(self, features: Floats) -> Floats:
        """Express the forest's correction as adjusted quantile levels, given as normal scores.

        Entry (i, k) is the adjusted level for row i and ``KNOTS[k]``. Evaluating the row's
        uncorrected quantile function at that level gives the corrected quantile.
        """
        shares = ndtr(np.linspace(-4, 4, 33)) + self._change(features)
        table = curves.rising(ndtri(np.clip(shares, 1e-9, 1 - 1e-9)))
        inner = np.broadcast_to(np.clip(KNOTS, -2, 2), (len(table), len(KNOTS)))
        levels = along(curves.invert, table, inner)
        return levels + (levels[:, -1:] - levels[:, :1]) / 4 * (KNOTS - inner)

    def _change(self, features: Floats) -> Floats:
        total = np.zeros((len(features), self.trees[0].values.shape[1]))
        for tree in self.trees:
            add_leaves(tree.nodes, tree.values, features, np.arange(len(features)), total)
        return total * (self.share / len(self.trees))
