"""Everything that exists only to reconstruct the printed tables. Not for analysing data.

docs/reproduction.md explains each departure from the paper's text.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sqcopula.copulas.pairs import ONE_PARAMETER, ParametricPair, parameter_for_tau
from sqcopula.core.types import Floats
from sqcopula.errors import require_choice
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.estimators.zilqr import ZeroInflatedQuantileRegressor
from sqcopula.inputs.rows import Rows
from sqcopula.margins.kernel import KernelMargin
from sqcopula.margins.ranks import RankMargin
from sqcopula.margins.rules import Margin, Margins, PaperMargins
from sqcopula.model.magnitude import Magnitude
from sqcopula.model.occurrence import Occurrence
from sqcopula.model.part import PartSettings
from sqcopula.model.ramp import ramp_height, two_part_quantile
from sqcopula.study.designs import CopulaDesign, WavyLinearDesign
from sqcopula.study.paper import ll_copulas


def recycle(y: Floats) -> Floats:
    """Give non-zero row i the (i mod m)-th of the m non-zero outcomes, as R's ``ifelse`` would.

    Line 13 of the paper's Algorithm 1 is ``ifelse(Z = 1, Y+, 0)``, in which Y+ is shorter than Z.
    """
    rows = np.flatnonzero(y)
    recycled = np.zeros(len(y))
    recycled[rows] = y[rows].take(rows, mode="wrap")
    return recycled


def held_parameter(truth: ParametricPair, family: str) -> float:
    """Return the true parameter or, for another family, the one nearest in Kendall's tau."""
    if family == truth.name:
        return truth.parameters[0]
    return parameter_for_tau(family, truth.tau)


def ll_reference(x: Floats, levels: Floats) -> Floats:
    """Return the curve against which the printed scores of both LL1 and LL2 are reproduced."""
    return np.log(levels) + (np.cos(2 * np.pi * levels) + levels**3) * x[:, None]


def ramped_ll_reference(
    design: WavyLinearDesign, width: float, x: Floats, levels: Floats
) -> Floats:
    """Return that curve, rising from zero along the estimator's ramp."""
    return ramp_height(levels - design.zero_probability(x), width) * ll_reference(x, levels)


def ramped_reference(
    design: CopulaDesign | WavyLinearDesign, width: float, x: Floats, levels: Floats
) -> Floats:
    """Return the three pieces of Section 2.3, with the true copulas and margins."""
    positive_quantile = partial(design.positive_quantile, x)
    return two_part_quantile(levels, design.zero_probability(x), width, positive_quantile)


@dataclass(frozen=True, kw_only=True)
class ReconstructedMargins(PaperMargins):
    """The paper's margins, with the two changes that the printed tables suggest.

    Parameters
    ----------
    empirical_x : bool
        X among the positive rows has the empirical distribution function, not a kernel's.
    observed_range : bool
        Quantiles of the non-zero outcomes stay between the smallest and the largest of them.
    """

    empirical_x: bool = False
    observed_range: bool = False

    def magnitude(self, ranks: RankMargin, x: Floats, weights: Floats) -> Margin:
        """Return a covariate's margin over the non-zero rows."""
        if self.empirical_x:
            return self.occurrence(ranks)
        return super().magnitude(ranks, x, weights)

    def outcome(self, y: Floats, weights: Floats) -> KernelMargin:
        """Return the margin of the sorted non-zero outcomes."""
        margin = super().outcome(y, weights)
        if not self.observed_range:
            return margin
        inside = margin.grid[(y[0] < margin.grid) & (margin.grid < y[-1])]
        grid = np.concatenate([y[:1], inside, y[-1:]])  # The table is level beyond its ends.
        return KernelMargin(grid, margin.to_normal(grid))


class PaperCopula(TwoPartCopulaRegressor):
    """The copula estimator with the three-piece formula as printed.

    On LL1 and LL2, whose outcomes can be negative, that formula does not give quantiles. Those
    designs' reference curves do the same. A part whose family is `Selected` gets its copula as
    `ll_copulas` describes.
    """

    three_pieces_as_printed = True

    def _fit_occurrence(self, rows: Rows, settings: PartSettings, margins: Margins) -> Occurrence:
        if isinstance(self.occurrence, ll_copulas.Selected):
            settings = replace(settings, families=ONE_PARAMETER)
        return super()._fit_occurrence(rows, settings, margins)

    def _fit_magnitude(
        self, rows: Rows, settings: PartSettings, margins: Margins, floor: float
    ) -> Magnitude:
        if isinstance(self.magnitude, ll_copulas.Selected):
            return ll_copulas.fit_magnitude(rows, settings, margins, floor)
        return super()._fit_magnitude(rows, settings, margins, floor)


class PaperZILQR(ZeroInflatedQuantileRegressor):
    """ZILQR with the three-piece formula as printed."""

    three_pieces_as_printed = True


class UnscaledZILQR(PaperZILQR):
    """ZILQR with the positive part fitted at the level itself, not at the rescaled one."""

    def join_parts(
        self, levels: Floats, zero_probability: Floats, line: Callable[[Floats], Floats]
    ) -> Floats:
        """Let the line of each level rise from zero along the ramp."""
        return ramp_height(levels - zero_probability, self.ramp_width_) * line(levels)


def zilqr(*, level: str, delta: float, allow_negative: bool = False) -> PaperZILQR:
    """Return the paper's competitor, for ``level`` "rescaled" or "unscaled"."""
    require_choice("level", level, ("rescaled", "unscaled"))
    kind = PaperZILQR if level == "rescaled" else UnscaledZILQR
    return kind(delta=delta, allow_negative=allow_negative)
