"""The design matrix of the residual regression that corrects the bias of an effect."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import CubicSpline

from sqcopula.core.types import Floats, Integers
from sqcopula.inputs.columns import MOST_VALUES
from sqcopula.margins.ranks import RankMargin

#: A column of numbers with at most this many distinct values is treated as discrete.
FEW_VALUES = 12
#: The minimum number of positive outcomes per spline or interaction term. Every covariate gets one
#: term even if the sample has too few positive outcomes to meet this minimum.
ROWS_PER_TERM = 10
_MOST_TERMS = 8


@dataclass(frozen=True)
class Spline:
    """A natural cubic spline in the normal score of one column.

    Each basis function, or term, is 1 at one knot and 0 at the other knots. With two knots,
    the spline is a straight line. With a knot at every value of the column, the terms are the
    indicators of those values.
    """

    column: int
    ranks: RankMargin
    basis: CubicSpline

    @classmethod
    def fit(cls, column: int, ranks: RankMargin, terms: int, few_values: int) -> "Spline":
        """Build the spline basis for one column.

        A column with at most ``few_values`` distinct values gets a knot at each value. Any other
        column gets up to ``terms + 1`` knots, at equally spaced quantiles.
        """
        knots = ranks.scores
        if len(knots) > few_values:
            inner = ranks.masses.cumsum().searchsorted(np.arange(1, terms) / terms)
            knots = np.unique(knots[[0, *inner, -1]])
        # The basis functions add up to 1, so the first is dropped as collinear with the intercept.
        at_knots = np.eye(len(knots))[:, 1:]
        return cls(column, ranks, CubicSpline(knots, at_knots, bc_type="natural"))

    @property
    def term_count(self) -> int:
        """The number of basis functions, which is one less than the number of knots."""
        return len(self.basis.x) - 1

    def __call__(self, X: Floats) -> Floats:
        """Evaluate the basis functions at the rows of X, giving the shape (rows, terms)."""
        return self.basis(self.ranks.to_normal(X[:, self.column]))


@dataclass(frozen=True)
class Rise:
    """A regressor that increases linearly from 0 to 1 between two values of a column.

    The regressor is constant outside that interval, so it can model a jump between the two values.
    """

    column: int
    start: float
    end: float

    def __call__(self, X: Floats) -> Floats:
        """Evaluate the regressor at the rows of X, giving the shape (rows, 1)."""
        return np.interp(X[:, [self.column]], sorted([self.start, self.end]), [0, 1])


@dataclass(frozen=True)
class Regressors:
    """The terms of the regression that corrects an effect's bias.

    The treatment is the covariate whose effect is estimated. Each subgroup has its own intercept
    and its own treatment terms. All subgroups share the terms of the other covariates.

    Attributes
    ----------
    treatment : list of list of Spline
        For each subgroup, the splines of the treatment's columns.
    others : list of Spline
        The splines of the other covariates.
    modifiers : list of Spline
        Splines whose terms are multiplied by each treatment term, to form interactions.
    rise : Rise or None
        An optional treatment term that models a jump between the two compared values.
    """

    treatment: list[list[Spline]]
    others: list[Spline]
    modifiers: list[Spline] = field(default_factory=list)
    rise: Rise | None = None

    @property
    def term_count(self) -> int:
        """The number of spline and interaction terms, excluding the intercepts and ``rise``."""
        treatment = sum(
            spline.term_count for subgroup_splines in self.treatment for spline in subgroup_splines
        )
        modifiers = sum(spline.term_count for spline in self.modifiers)
        return treatment * (1 + modifiers) + sum(spline.term_count for spline in self.others)

    def __call__(self, X: Floats, subgroup: Integers) -> Floats:
        """Return the design matrix for the rows of X. ``subgroup`` holds each row's subgroup."""
        indicators = np.eye(len(self.treatment))[subgroup]
        rises = [indicators * self.rise(X)] if self.rise else []
        treatment = [
            indicators[:, [k]] * spline(X)
            for k, subgroup_splines in enumerate(self.treatment)
            for spline in subgroup_splines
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
    """Return a spline for each non-constant column, with as many terms as the sample supports.

    With k positive outcomes and p continuous columns, a continuous column gets
    min(k^(1/3), k / (10 p), 8) terms, but at least one, and fewer if memory requires. The number
    of terms grows as k^(1/3) to keep the spline's bias small relative to the standard error.
    """
    continuous = sum(len(margin.values) > FEW_VALUES for margin in ranks.values())
    supported = min(positive_rows ** (1 / 3), positive_rows / ROWS_PER_TERM / max(continuous, 1))
    cells = sum(len(margin.fitted) for margin in ranks.values())
    within_memory = max(MOST_VALUES // max(cells, 1), 1)
    terms = int(np.clip(supported, 1, min(_MOST_TERMS, within_memory)))
    few_values = min(FEW_VALUES, within_memory + 1)
    varying = {j: margin for j, margin in ranks.items() if len(margin.values) > 1}
    return [Spline.fit(j, margin, terms, few_values) for j, margin in varying.items()]
