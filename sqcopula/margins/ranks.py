"""Margins made of ranks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from sqcopula.core.compiled import INTEGER_VIEW, VIEW, kernel
from sqcopula.core.lookup import look_up, thinned
from sqcopula.core.rows import shuffled_ties
from sqcopula.core.types import Floats, Integers
from sqcopula.margins.smoothing import smoothed_scores

_BEYOND = 1.0  # In normal scores. A wild value counts as no further out than this.
_QUARTILE = ndtri(0.75)
_DECILE = ndtri(0.9)
_CENTILE = ndtri(0.99)


@kernel(VIEW, VIEW, INTEGER_VIEW)
def _tally(x: Floats, weights: Floats, order: Integers) -> tuple[Floats, Floats, Floats, Integers]:
    """Return the distinct values, their shares of the weight and mid-ranks, and each row's place.

    With equal weights and no ties, a mid-rank is rank / (rows + 1).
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
    """A table of normal scores, linear between its values and level beyond them."""

    values: Floats
    scores: Floats

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of new values."""
        return look_up(lambda at: np.interp(at, self.values, self.scores), x)


@dataclass(frozen=True)
class RankMargin(_Interpolated):
    """Normal scores of mid-ranks.

    Attributes
    ----------
    values, masses, scores : ndarray
        The distinct values in order, their shares of the weight, and their scores.
    fitted : ndarray
        The score of each row.
    """

    values: Floats
    masses: Floats
    scores: Floats
    fitted: Floats

    @classmethod
    def fit(cls, x: Floats, weights: Floats) -> "RankMargin":
        """Rank a weighted sample."""
        values, masses, ranks, position = _tally(x, weights, x.argsort())
        scores = ndtri(ranks)
        if 1 < len(values) < len(x):
            # Ties shrink the scores. With unit variance restored, the Gaussian copula stays the
            # least-squares fit of the response's scores, even on a binary covariate.
            scores -= masses @ scores
            scores /= np.sqrt(masses @ scores**2)
        return cls(values, masses, scores, scores[position])

    def smoothed(self) -> "RankMargin":
        """Return the margin with less noise in its scores, if no value is repeated."""
        if len(self.values) < len(self.fitted):
            return self
        scores = smoothed_scores(self.values, self.scores, 1 / float(self.masses @ self.masses))
        if scores is self.scores:
            return self
        return replace(self, scores=scores, fitted=scores[self.scores.searchsorted(self.fitted)])

    def with_straight_ends(self) -> "RankMargin":
        """Keep the outer tenth at each end within the line through its quartile and its decile.

        Normal scores would put the last days of an even series over three deviations out. A
        skewed covariate, with one long tail, keeps its scores: they are then like its logarithm.
        """
        scores = self.scores
        for side in (-1, 1):
            outward = side * self.scores
            if outward.max() < _CENTILE:  # With few values, the scores stay near the line.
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
    """Like `RankMargin`, but the scores go on some way beyond the data before they level off."""

    values: Floats
    scores: Floats

    @classmethod
    def fit(cls, ranks: RankMargin) -> "ExtendedMargin":
        """Continue the scores at each end along a straight line.

        The line has the gentler of two slopes: that of the last 2% of the values, and that of the
        rest of the outer quarter. The first is noisy, and the second is too steep in a long tail.
        """
        values = ranks.values
        scores = ranks.scores
        if len(values) < 3:
            return cls(values, scores)
        outside = min(len(values) // 50 + 1, len(values) // 8)
        quarter = max(len(values) // 4, outside + 1)

        def run(first: int, last: int) -> float:
            """Return the distance over which the score rises by `_BEYOND`, at this slope."""
            return (
                _BEYOND * (values[last] - values[first]) / max(scores[last] - scores[first], 1e-9)
            )

        lowest = values[0] - max(run(0, outside), run(outside, quarter))
        highest = values[-1] + max(run(-1 - outside, -1), run(-1 - quarter, -1 - outside))
        scores, values = thinned(scores, values)
        return cls(
            np.concatenate([[lowest], values, [highest]]),
            np.concatenate([[scores[0] - _BEYOND], scores, [scores[-1] + _BEYOND]]),
        )


@dataclass(frozen=True)
class StepMargin:
    """The empirical distribution function, kept off 0 and 1 by clipping."""

    values: Floats
    scores: Floats

    @classmethod
    def fit(cls, ranks: RankMargin, offset: float, clip: float) -> "StepMargin":
        """Tabulate count / (rows + offset)."""
        rows = len(ranks.fitted)
        shares = np.zeros(len(ranks.values) + 1)
        shares[1:] = ranks.masses.cumsum() * (rows / (rows + offset))
        return cls(ranks.values, ndtri(np.minimum(np.maximum(shares, clip), 1 - clip)))

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of new values."""
        return self.scores[self.values.searchsorted(x, side="right")]


def outcome_scores(y: Floats, weights: Floats) -> Floats:
    """Return normal scores of a sorted outcome, with tied rows spread over the ranks they share.

    A copula density needs a continuous response. Ties are broken by one fixed shuffle, so the same
    sorted rows always get the same scores.
    """
    has_ties = np.count_nonzero(y[1:] == y[:-1]) > 0
    order = shuffled_ties(y) if has_ties else np.arange(len(y))
    _, _, ranks, places = _tally(np.arange(len(y), dtype=float), weights, order)
    return ndtri(ranks)[places]
