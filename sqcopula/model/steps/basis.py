"""The terms of the additive steps, in blocks that share a penalty."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.model.chain import Covariates
from sqcopula.solvers.ridge import Ridge

_BUMPS = np.linspace(-2, 2, 6)  # Their centres, as normal scores; their width is their spacing.
_MOST_CURVED = 24  # Covariates, which come strongest first.
_MOST_IN_PRODUCTS = 12
_EDGE = 3.0  # In standard deviations. A value counts as no further out, so none can rule the fit.
_FEW_VALUES = 8
INTERCEPT, CATEGORY, LINE, CURVE, PRODUCTS = range(5)
_VANISHING_RIDGE = 1e6


@dataclass(frozen=True)
class Basis:
    """An intercept; a line for each covariate and a curve for each number; and their products.

    Attributes
    ----------
    numbers, indicators : list of int
        The columns with more than two values, and the others.
    levels : dict
        The values of each number that has few, such as an ordered category. Each gets a term.
    centres, spreads : ndarray
        Of each column.
    pairs : list of (int, int)
    """

    numbers: list[int]
    indicators: list[int]
    levels: dict[int, Floats]
    centres: Floats
    spreads: Floats
    pairs: list[tuple[int, int]]

    @classmethod
    def of(cls, covariates: Covariates, pairs: list[tuple[int, int]]) -> "Basis":
        """Return the basis for these rows, with the products of these pairs of columns."""
        X = covariates.X
        low = X.min(axis=0)
        high = X.max(axis=0)
        is_number = ((low < X) & (high > X)).any(axis=0)
        # Winsorised, since one wild value would flatten the line for all the others.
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
        """Return the terms, of shape (rows, terms)."""
        return np.vstack([terms for _, terms in self._blocks(covariates)]).T

    def ridge(self, design: Floats, covariates: Covariates, largest: Mapping[int, float]) -> Ridge:
        """Start a fit to `design`. Blocks may vanish, unless their kind has a largest ridge."""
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
            distances = (scores[j] - _BUMPS[:, None]) / (_BUMPS[1] - _BUMPS[0])
            yield CURVE, np.exp(-(distances**2) / 2)
        if self.pairs:
            first, second = np.transpose(self.pairs)
            factors = values.copy()
            factors[self.indicators] = scores[self.indicators]
            yield PRODUCTS, factors[first] * factors[second]


def pairs_for_products(sources: list[int]) -> list[tuple[int, int]]:
    """Return the pairs of columns to multiply, given the covariate that each comes from.

    Each covariate takes one place, with its strongest column. Places that are left go to the other
    levels of the categories that have few.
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
