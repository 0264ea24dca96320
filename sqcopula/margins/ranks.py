"""Marginal distributions that are estimated from the ranks of a sample."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from sqcopula.core.compiled import INTEGER_VIEW, VIEW, kernel
from sqcopula.core.lookup import look_up, thinned
from sqcopula.core.rows import shuffled_ties
from sqcopula.core.types import Floats, Integers
from sqcopula.margins.smoothing import smoothed_scores

# Outside the range of the data, a covariate's normal score is extrapolated by at most this amount,
# so that an outlier cannot dominate a prediction.
_MOST_EXTRAPOLATION = 1.0
_QUARTILE = ndtri(0.75)
_DECILE = ndtri(0.9)
_CENTILE = ndtri(0.99)


@kernel(VIEW, VIEW, INTEGER_VIEW)
def _tally(x: Floats, weights: Floats, order: Integers) -> tuple[Floats, Floats, Floats, Integers]:
    """Tabulate the distinct values of a weighted sample, given the indices ``order`` that sort it.

    Return four arrays: the distinct values, their shares of the total weight, their mid-ranks, and
    each row's index into the distinct values. The mid-ranks are rescaled to (0, 1): with equal
    weights and no ties, a mid-rank is rank / (rows + 1).
    """
    rows = len(x)
    count = 0
    total = 0.0
    values = np.empty(rows)
    masses = np.zeros(rows)
    places = np.empty(rows, np.intp)
    for row in order:
        if count == 0 or x[row] != values[count - 1]:
            values[count] = x[row]
            count += 1
        masses[count - 1] += weights[row]
        places[row] = count - 1
        total += weights[row]
    ranks = np.empty(count)
    below = 0.0
    for k in range(count):
        ranks[k] = ((below + masses[k] / 2) * (rows / total) + 0.5) / (rows + 1)
        below += masses[k]
        masses[k] /= total
    return values[:count], masses[:count], ranks, places


class _Interpolated:
    """A margin that interpolates a table of normal scores, and is constant outside the table."""

    values: Floats
    scores: Floats

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of the values ``x``, by linear interpolation in the table."""
        return look_up(lambda at: np.interp(at, self.values, self.scores), x)


@dataclass(frozen=True)
class RankMargin(_Interpolated):
    """A margin that maps each sample value to the normal score of its mid-rank.

    Attributes
    ----------
    values, masses, scores : ndarray
        The distinct values in increasing order, each value's share of the total weight, and each
        value's normal score.
    fitted : ndarray
        The normal score of each row of the sample.
    """

    values: Floats
    masses: Floats
    scores: Floats
    fitted: Floats

    @classmethod
    def fit(cls, x: Floats, weights: Floats) -> "RankMargin":
        """Compute the normal scores of the mid-ranks of a weighted sample."""
        values, masses, ranks, position = _tally(x, weights, x.argsort())
        scores = ndtri(ranks)
        if 1 < len(values) < len(x):
            # Ties reduce the variance of the scores, so the scores are standardised again. With
            # unit variance, fitting a Gaussian copula remains equivalent to least-squares
            # regression of the response's scores on the covariate's, even for a binary covariate.
            scores -= masses @ scores
            scores /= np.sqrt(masses @ scores**2)
        return cls(values, masses, scores, scores[position])

    def smoothed(self) -> "RankMargin":
        """Return a copy with smoothed normal scores, or this margin if the sample has ties."""
        if len(self.values) < len(self.fitted):
            return self
        scores = smoothed_scores(self.values, self.scores, 1 / float(self.masses @ self.masses))
        if scores is self.scores:
            return self
        return replace(self, scores=scores, fitted=scores[self.scores.searchsorted(self.fitted)])

    def with_straight_ends(self) -> "RankMargin":
        """Shrink the extreme scores of a roughly uniform covariate, and return the new margin.

        A roughly uniform covariate, such as a date, has no outliers, yet the normal scores of its
        extreme values can exceed 3. At each end, a straight line of score against value is
        therefore drawn through the quartile and the decile. Scores beyond the decile may be no more
        extreme than this line.

        If either tail of the covariate is long, the margin is returned unchanged, because the
        normal scores then act like a logarithmic transformation.
        """
        scores = self.scores
        for side in (-1, 1):
            outward = side * self.scores
            # A sample with few distinct values has no extreme scores that need to be bounded.
            if outward.max() < _CENTILE:
                return self
            marks = side * np.array([_QUARTILE, _DECILE, _CENTILE])
            quartile, decile, centile = np.interp(marks, self.scores, self.values)
            slope = (_DECILE - _QUARTILE) / (decile - quartile)
            if _DECILE + slope * (centile - decile) >= _CENTILE:
                return self
            line = _DECILE + slope * (self.values - decile)
            scores = np.where(outward > _DECILE, side * np.minimum(outward, line), scores)
        return replace(self, scores=scores, fitted=scores[self.scores.searchsorted(self.fitted)])


@dataclass(frozen=True)
class ExtendedMargin(_Interpolated):
    """A rank margin whose normal scores are extrapolated a limited distance beyond the data."""

    values: Floats
    scores: Floats

    @classmethod
    def fit(cls, ranks: RankMargin) -> "ExtendedMargin":
        """Extrapolate the normal scores of ``ranks`` along a straight line at each end.

        At each end, the slope of score against value is measured over the outermost 2% of the
        values, and again over the rest of the outermost 25%. The line uses the smaller slope,
        because the first estimate is noisy and the second is too steep if the tail is long.
        """
        values = ranks.values
        scores = ranks.scores
        if len(values) < 3:
            return cls(values, scores)
        outside = min(len(values) // 50 + 1, len(values) // 8)
        quarter = max(len(values) // 4, outside + 1)

        def run(first: int, last: int) -> float:
            """Return the change in value that raises the score by `_MOST_EXTRAPOLATION`.

            The slope is measured between the table's entries ``first`` and ``last``.
            """
            return (
                _MOST_EXTRAPOLATION
                * (values[last] - values[first])
                / max(scores[last] - scores[first], 1e-9)
            )

        lowest = values[0] - max(run(0, outside), run(outside, quarter))
        highest = values[-1] + max(run(-1 - outside, -1), run(-1 - quarter, -1 - outside))
        scores, values = thinned(scores, values)
        return cls(
            np.concatenate([[lowest], values, [highest]]),
            np.concatenate(
                [[scores[0] - _MOST_EXTRAPOLATION], scores, [scores[-1] + _MOST_EXTRAPOLATION]]
            ),
        )


@dataclass(frozen=True)
class StepMargin:
    """The empirical distribution function, clipped so that its normal scores are finite."""

    values: Floats
    scores: Floats

    @classmethod
    def fit(cls, ranks: RankMargin, offset: float, clip: float) -> "StepMargin":
        """Tabulate F(x) = (number of rows <= x) / (rows + offset), clipped to [clip, 1 - clip]."""
        rows = len(ranks.fitted)
        shares = np.zeros(len(ranks.values) + 1)
        shares[1:] = ranks.masses.cumsum() * (rows / (rows + offset))
        return cls(ranks.values, ndtri(np.minimum(np.maximum(shares, clip), 1 - clip)))

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores Phi^-1(F(x)) of the values ``x``, without interpolation."""
        return self.scores[self.values.searchsorted(x, side="right")]


def outcome_scores(y: Floats, weights: Floats) -> Floats:
    """Return the normal scores of the ranks of the sorted outcomes ``y``, with ties broken.

    A copula density needs a continuous response, so tied rows get distinct ranks. Ties are broken
    by a fixed shuffle, so the same sorted rows always get the same scores.
    """
    has_ties = np.count_nonzero(y[1:] == y[:-1]) > 0
    order = shuffled_ties(y) if has_ties else np.arange(len(y))
    _, _, ranks, places = _tally(np.arange(len(y), dtype=float), weights, order)
    return ndtri(ranks)[places]
