"""The regression terms of the additive step and the tail step.

The terms are arranged in blocks, and each block has its own ridge penalty.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.model.chain import Covariates
from sqcopula.solvers.ridge import Ridge

# A covariate's smooth curve is a sum of Gaussian basis functions, centred at these normal scores.
# Each function's standard deviation equals the spacing of the centres.
_CENTRES = np.linspace(-2, 2, 6)
# Only this many numeric columns get nonlinear terms, counting from the first. By default, the first
# columns are those with the strongest rank correlation with the outcome.
_MOST_CURVED = 24
_MOST_IN_PRODUCTS = 12
# Covariates are clipped at this many standard deviations, so that no outlier dominates the fit.
_EDGE = 3.0
_FEW_VALUES = 8
INTERCEPT, CATEGORY, LINE, CURVE, PRODUCTS = range(5)
_VANISHING_RIDGE = 1e6


@dataclass(frozen=True)
class Basis:
    """The terms of an additive regression: intercept, linear terms, curves and interactions.

    Every column that varies has a linear term. A numeric column can also have a smooth curve, or
    an indicator for each value if it has few values.

    Attributes
    ----------
    numbers, indicators : list of int
        The columns with more than two distinct values, and the columns with exactly two.
    levels : dict
        Maps each numeric column with few distinct values, such as an ordered category, to those
        values.
    centres, spreads : ndarray
        The winsorised mean and standard deviation of each column, for standardising the column.
    pairs : list of (int, int)
        The pairs of columns whose products are the interaction terms.
    """

    numbers: list[int]
    indicators: list[int]
    levels: dict[int, Floats]
    centres: Floats
    spreads: Floats
    pairs: list[tuple[int, int]]

    @classmethod
    def of(cls, covariates: Covariates, pairs: list[tuple[int, int]]) -> "Basis":
        """Build the basis from the training covariates. ``pairs`` lists the interaction terms."""
        X = covariates.X
        low = X.min(axis=0)
        high = X.max(axis=0)
        is_number = ((low < X) & (high > X)).any(axis=0)
        # The columns are winsorised, because one outlier would inflate the standard deviation and
        # make the standardised values of all other rows nearly equal.
        inner = np.clip(X, *np.quantile(X, [0.01, 0.99], axis=0))
        spreads = np.where(np.ptp(inner, axis=0) > 0, inner.std(axis=0), X.std(axis=0))
        numbers = np.flatnonzero(is_number).tolist()
        distinct = {j: np.unique(X[:, j]) for j in numbers[:_MOST_CURVED]}
        return cls(
            numbers=numbers,
            indicators=np.flatnonzero(~is_number & (low < high)).tolist(),
            levels={j: values for j, values in distinct.items() if len(values) <= _FEW_VALUES},
            centres=inner.mean(axis=0),
            spreads=np.where(spreads > 0, spreads, 1),
            pairs=pairs,
        )

    def design(self, covariates: Covariates) -> Floats:
        """Return the design matrix for the covariates, with the shape (rows, terms)."""
        return np.vstack([terms for _, terms in self._blocks(covariates)]).T

    def ridge(self, design: Floats, covariates: Covariates, largest: Mapping[int, float]) -> Ridge:
        """Return an unfitted ridge regression on ``design``, with one penalty per block of terms.

        ``largest`` maps a kind of block, such as `INTERCEPT`, to an upper bound on its penalty. For
        a kind that is not listed, the penalty can shrink the coefficients practically to zero.
        """
        blocks = list(self._blocks(covariates.take(np.arange(1))))
        block_of_term = np.arange(len(blocks)).repeat([len(terms) for _, terms in blocks])
        bounds = np.array([largest.get(kind, _VANISHING_RIDGE) for kind, _ in blocks])
        return Ridge.start(design, block_of_term, bounds)

    def _blocks(self, covariates: Covariates) -> Iterator[tuple[int, Floats]]:
        scores = np.clip(covariates.scores.T, -_EDGE, _EDGE)
        values = np.clip(((covariates.X - self.centres) / self.spreads).T, -_EDGE, _EDGE)
        yield INTERCEPT, np.ones((1, len(covariates.X)))
        for j in self.indicators:
            yield CATEGORY, values[[j]]
        for j in self.numbers:
            kind = CATEGORY if j in self.levels else LINE
            yield kind, np.array([scores[j], values[j]])
        for j, levels in self.levels.items():
            for indicator in np.eye(len(levels)):
                yield LINE, np.interp(covariates.X[:, j], levels, indicator)[None]
        for j in self.numbers[:_MOST_CURVED]:
            if j in self.levels:
                continue
            distances = (scores[j] - _CENTRES[:, None]) / (_CENTRES[1] - _CENTRES[0])
            yield CURVE, np.exp(-(distances**2) / 2)
        if self.pairs:
            first, second = np.transpose(self.pairs)
            factors = values.copy()
            factors[self.indicators] = scores[self.indicators]
            yield PRODUCTS, factors[first] * factors[second]


def pairs_for_products(sources: list[int]) -> list[tuple[int, int]]:
    """Return the pairs of columns whose products become interaction terms.

    ``sources[j]`` is the index of the user's covariate that column j encodes. By default, columns
    are in decreasing order of association with the outcome. At most `_MOST_IN_PRODUCTS` columns are
    used. The first column of each covariate has priority, followed by the remaining indicators of
    categorical covariates with few levels. Two columns of the same covariate are never paired.
    """
    levels = Counter(sources)
    strongest = [sources.index(source) for source in levels]
    others = [
        column
        for column, source in enumerate(sources)
        if column not in strongest and levels[source] <= _FEW_VALUES
    ]
    columns = sorted([*strongest, *others][:_MOST_IN_PRODUCTS])
    return [(j, k) for j, k in combinations(columns, 2) if sources[j] != sources[k]]
