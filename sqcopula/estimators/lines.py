"""ZILQR's share of the default model: a logistic regression and linear quantiles.

Vines work on ranks, so they need many rows to learn what is simply linear in the data's own units.
Each part therefore moves some way toward its linear counterpart. The share is a posterior mean:
about a quarter, unless the data speak clearly for more or for less.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_expit, ndtr, ndtri_exp

from sqcopula.copulas.response import Response
from sqcopula.core import curves
from sqcopula.core.rows import spaced, weighted_quantile
from sqcopula.core.types import Floats
from sqcopula.estimators.base import pinball
from sqcopula.estimators.logistic import fit_logistic
from sqcopula.estimators.process import QuantileProcess
from sqcopula.margins.outcome import OutcomeMargin

#: A row's conditional quantiles are tabulated at these normal scores.
REACH, KNOTS = 4.0, np.linspace(-4, 4, 17)
_INNER = slice(5, 12)  # Linear quantiles are too noisy beyond these; tails keep the vines' shape.
_NEAREST_INNER = np.clip(np.arange(len(KNOTS)), _INNER.start, _INNER.stop - 1) - _INNER.start
_SHARES = np.array([0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])
_PRIOR = np.log([0.1, 0.2, 0.35, 0.2, 0.08, 0.04, 0.03])
_MOST_COLUMNS = 24
_MOST_ROWS = 4000
_PLAINLY_LINEAR = 0.95  # With a larger share, lines may extrapolate.
_SMOOTHING = 1.0


@dataclass(frozen=True)
class _Terms:
    """Some columns, held within the data, less any wild value: lines extrapolate badly."""

    columns: list[int]
    low: Floats
    high: Floats
    room: Floats

    @classmethod
    def of(cls, X: Floats, favoured: Sequence[int]) -> "_Terms":
        columns = sorted(list(dict.fromkeys([*favoured, *range(X.shape[1])]))[:_MOST_COLUMNS])
        ordered = np.sort(X[spaced(len(X), 100_000)][:, columns], axis=0)
        outside = min(len(ordered) // 50 + 1, (len(ordered) - 1) // 2)
        low, high = ordered[outside], ordered[-1 - outside]
        room = np.where(low < high, high - low, np.ptp(ordered, axis=0))
        return cls(
            columns, np.maximum(ordered[0], low - room), np.minimum(ordered[-1], high + room), room
        )

    def __call__(self, X: Floats, reach: bool = False) -> Floats:
        """Return the columns; with ``reach``, they may go some way beyond the data."""
        return np.clip(
            X[:, self.columns], self.low - reach * self.room, self.high + reach * self.room
        )


@dataclass(frozen=True)
class Logit:
    """The occurrence part's linear share."""

    terms: _Terms
    coefficients: Floats
    share: float

    @classmethod
    def fit(
        cls, X: Floats, vines: Response, favoured: Sequence[int], n_parameters: float
    ) -> "Logit":
        """Fit beside vines that left this response, with this many parameters."""
        assert vines.above is not None
        terms = _Terms.of(X, favoured)
        found = fit_logistic(terms(X), vines.above, vines.weights, 0.01 / vines.weights.sum())
        whole = cls(terms, found.coefficients, 1.0)
        gap = whole.blend(X, vines.v[:, None])[:, 0] - vines.v
        heights = [vines.at(vines.v + share * gap).log_likelihood() for share in _SHARES]
        return replace(whole, share=_share(np.array(heights), len(terms.columns) - n_parameters))

    def blend(self, X: Floats, threshold: Floats) -> Floats:
        """Return the normal score of P(Y = 0 | x), given that of the vines."""
        index = self.coefficients[0] + self.terms(X) @ self.coefficients[1:, None]
        own = np.sign(index) * ndtri_exp(log_expit(-np.abs(index)))
        return threshold + self.share * (np.clip(own, -6.5, 6.5) - threshold)


@dataclass(frozen=True)
class Lines:
    """The magnitude part's linear share."""

    terms: _Terms
    coefficients: Floats
    margin: OutcomeMargin
    share: float

    @classmethod
    def fit(
        cls,
        X: Floats,
        response: Response,
        margin: OutcomeMargin,
        table: Floats,
        favoured: Sequence[int],
        n_parameters: float,
    ) -> "Lines":
        """Fit beside vines that gave this table of quantiles, with this many parameters."""
        terms, rows = _Terms.of(X, favoured), spaced(len(X), _MOST_ROWS)
        thinned = len(rows) / len(X)  # The vines saw more rows, so they overfit these less.
        X, table, response = X[rows], table[rows], response.take(rows)
        design, y, weights = terms(X), margin.unrounded(response.v), response.weights
        # Averaging the slopes over nearby levels steadies them; the intercepts are then set anew.
        scores = np.linspace(-2, 2, 41)
        kernel = np.exp(-(((KNOTS[_INNER, None] - scores) / _SMOOTHING) ** 2 + scores**2) / 2)
        process = QuantileProcess.fit(design, y, weights).at(ndtr(scores))
        slopes = kernel @ process[:, 1:] / kernel.sum(axis=1, keepdims=True)
        levels = ndtr(KNOTS[_INNER])
        rests = zip(y - slopes @ design.T, levels, strict=True)
        intercepts = [weighted_quantile(rest, weights, level) for rest, level in rests]
        whole = cls(terms, np.column_stack([intercepts, slopes]), margin, 1.0)

        def height(blended: Floats) -> float:
            loss = weights @ pinball(response.v[:, None], blended[:, _INNER], levels).sum(axis=1)
            return -1.5 * weights.sum() * np.log(loss + 1e-300)  # About a log-likelihood.

        heights = np.array([height(each) for each in whole._blends(X, table, _SHARES.tolist())])
        extra = 1.5 * len(terms.columns) - n_parameters * thinned
        return replace(whole, share=_share(heights, extra))

    def blend(self, X: Floats, table: Floats) -> Floats:
        """Return each row's quantiles at the knots as normal scores, given those of the vines."""
        return next(self._blends(X, table, [self.share]))

    def _blends(self, X: Floats, table: Floats, shares: list[float]) -> Iterator[Floats]:
        margin, intercepts, slopes = self.margin, self.coefficients[:, 0], self.coefficients[:, 1:]
        theirs = margin.unrounded(table[:, _INNER])
        start = margin.smooth_place(theirs)
        for share in shares:
            own = intercepts + self.terms(X, share > _PLAINLY_LINEAR) @ slopes.T
            mixed = theirs + share * (np.clip(own, margin.values[0], margin.values[-1]) - theirs)
            yield curves.rising(table + (margin.smooth_place(mixed) - start)[:, _NEAREST_INNER])


def _share(heights: Floats, extra_parameters: float) -> float:
    posterior = heights - _SHARES * extra_parameters + _PRIOR
    posterior = np.exp(posterior - posterior.max())
    return float(posterior @ _SHARES / posterior.sum())
