"""The regressors B(x) with which an effect is corrected."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import CubicSpline

from sqcopula.core.types import Floats, Integers
from sqcopula.inputs.columns import MOST_VALUES
from sqcopula.margins.ranks import RankMargin

#: A column of numbers with at most this many distinct values is treated as discrete.
FEW_VALUES = 12
#: The fewest positive outcomes for each term that the regression could do without.
ROWS_PER_TERM = 10
_MOST_TERMS = 8


@dataclass(frozen=True)
class Spline:
    """A natural cubic spline in the normal score of one column.

    Each term is 1 at one knot and 0 at the other knots. So two knots give a straight line, and a
    knot at every value of the column gives an indicator for each value.
    """

    column: int
    ranks: RankMargin
    basis: CubicSpline

    @classmethod
    def fit(cls, column: int, ranks: RankMargin, terms: int, few_values: int) -> "Spline":
        """Put a knot at each value of a discrete column, or else ``terms + 1`` at quantiles."""
        knots = ranks.scores
        if len(knots) > few_values:
            inner = ranks.masses.cumsum().searchsorted(np.arange(1, terms) / terms)
            knots = np.unique(knots[[0, *inner, -1]])
        at_knots = np.eye(len(knots))[:, 1:]  # The regression's constant replaces the first term.
        return cls(column, ranks, CubicSpline(knots, at_knots, bc_type="natural"))

    @property
    def term_count(self) -> int:
        """The number of terms."""
        return len(self.basis.x) - 1

    def __call__(self, X: Floats) -> Floats:
        """Return the terms at some rows."""
        return self.basis(self.ranks.to_normal(X[:, self.column]))


@dataclass(frozen=True)
class Rise:
    """A term that rises from 0 to 1 between two values of a column, and is constant elsewhere."""

    column: int
    start: float
    end: float

    def __call__(self, X: Floats) -> Floats:
        """Return the term at some rows."""
        return np.interp(X[:, [self.column]], sorted([self.start, self.end]), [0, 1])


@dataclass(frozen=True)
class Regressors:
    """A constant and the treatment's terms within each subgroup, and the other covariates' terms.

    The treatment is the covariate that a contrast changes.

    Attributes
    ----------
    treatment : list of list of Spline
        For each subgroup, the splines of the treatment's columns.
    others : list of Spline
    modifiers : list of Spline
        Terms that are multiplied by each term of the treatment.
    rise : Rise or None
        A further term of the treatment.
    """

    treatment: list[list[Spline]]
    others: list[Spline]
    modifiers: list[Spline] = field(default_factory=list)
    rise: Rise | None = None

    @property
    def term_count(self) -> int:
        """The number of terms that the splines and their products have."""
        treatment = sum(
            spline.term_count for its_splines in self.treatment for spline in its_splines
        )
        modifiers = sum(spline.term_count for spline in self.modifiers)
        return treatment * (1 + modifiers) + sum(spline.term_count for spline in self.others)

    def __call__(self, X: Floats, subgroup: Integers) -> Floats:
        """Return B(x) for some rows, given the subgroup of each."""
        indicators = np.eye(len(self.treatment))[subgroup]
        rises = [indicators * self.rise(X)] if self.rise else []
        treatment = [
            indicators[:, [k]] * spline(X)
            for k, its_splines in enumerate(self.treatment)
            for spline in its_splines
        ]
        products = [
            term[:, None] * modifier(X)
            for terms in treatment
            for term in terms.T
            for modifier in self.modifiers
        ]
        others = [spline(X) for spline in self.others]
        return np.hstack([*rises, indicators, *treatment, *products, *others])


def splines(ranks: Mapping[int, RankMargin], positive_rows: float) -> list[Spline]:
    """Return a spline for each column that varies, with as many terms as the rows can support.

    The number of terms grows with the cube root of the rows, so that the bias stays small beside
    the standard error.
    """
    continuous = sum(len(margin.values) > FEW_VALUES for margin in ranks.values())
    supported = min(positive_rows ** (1 / 3), positive_rows / ROWS_PER_TERM / max(continuous, 1))
    cells = sum(len(margin.fitted) for margin in ranks.values())
    within_memory = max(MOST_VALUES // max(cells, 1), 1)
    terms = int(np.clip(supported, 1, min(_MOST_TERMS, within_memory)))
    few_values = min(FEW_VALUES, within_memory + 1)
    varying = {j: margin for j, margin in ranks.items() if len(margin.values) > 1}
    return [Spline.fit(j, margin, terms, few_values) for j, margin in varying.items()]
