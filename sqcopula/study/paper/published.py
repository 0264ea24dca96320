"""The parts of the ``published`` protocol, a reconstruction of the paper's printed tables.

This module also defines the paper's two estimators, the copula estimator and ZILQR, which both
protocols use. The module is not meant for analysing data. docs/reproduction.md explains where and
why the reconstruction departs from the paper's text.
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
    """Reassign the non-zero outcomes among the non-zero rows, as R's vector recycling would.

    Let Y+ be the vector of the m non-zero outcomes, and Z the indicator of a non-zero row. Each
    non-zero row i receives Y+[i mod m], where i is the zero-based index in the whole sample.
    Line 13 of the paper's Algorithm 1, ``ifelse(Z = 1, Y+, 0)``, has this effect if it is read as R
    code, because R recycles Y+ to the length of Z. Most outcomes are then no longer paired with
    their own x.
    """
    rows = np.flatnonzero(y)
    recycled = np.zeros(len(y))
    recycled[rows] = y[rows].take(rows, mode="wrap")
    return recycled


def held_parameter(truth: ParametricPair, family: str) -> float:
    """Return the value at which ``magnitude_parameter=held`` fixes the parameter of ``family``.

    If ``family`` is the true copula's family, the value is the true parameter. Otherwise it is the
    parameter whose Kendall's tau is nearest to the true copula's tau.
    """
    if family == truth.name:
        return truth.parameters[0]
    return parameter_for_tau(family, truth.tau)


def ll_reference(x: Floats, levels: Floats) -> Floats:
    """Return the reconstructed reference curve of LL1 and LL2, at each x and level tau.

    The curve is log(tau) + (cos(2 pi tau) + tau^3) x. It is not the true quantile, but errors
    measured against this curve are consistent with the printed scores of both designs.
    """
    return np.log(levels) + (np.cos(2 * np.pi * levels) + levels**3) * x[:, None]


def ramped_ll_reference(
    design: WavyLinearDesign, width: float, x: Floats, levels: Floats
) -> Floats:
    """Return `ll_reference`, multiplied by the estimator's ramp.

    The ramp increases linearly from 0 at the level P(Y = 0 | x), to 1 at that level plus ``width``.
    """
    return ramp_height(levels - design.zero_probability(x), width) * ll_reference(x, levels)


def ramped_reference(
    design: CopulaDesign | WavyLinearDesign, width: float, x: Floats, levels: Floats
) -> Floats:
    """Evaluate the paper's three-piece formula (Section 2.3) at the design's true distribution.

    The curve is 0 up to the level P(Y = 0 | x). Over the next interval of levels, whose length is
    ``width``, it increases linearly. Above that interval, it equals the true quantile.
    """
    positive_quantile = partial(design.positive_quantile, x)
    return two_part_quantile(levels, design.zero_probability(x), width, positive_quantile)


@dataclass(frozen=True, kw_only=True)
class ReconstructedMargins(PaperMargins):
    """The paper's margins, with two optional changes for the ``published`` reconstruction.

    Parameters
    ----------
    empirical_x : bool
        Whether the margin of X among the positive rows is the empirical distribution function,
        instead of a kernel estimate.
    observed_range : bool
        Whether quantiles of the non-zero outcomes are limited to the range observed in the sample.
    """

    empirical_x: bool = False
    observed_range: bool = False

    def magnitude(self, ranks: RankMargin, x: Floats, weights: Floats) -> Margin:
        """Return a covariate's margin among the non-zero rows: empirical, or a kernel estimate."""
        if self.empirical_x:
            return self.occurrence(ranks)
        return super().magnitude(ranks, x, weights)

    def outcome(self, y: Floats, weights: Floats) -> KernelMargin:
        """Return the kernel margin of the non-zero outcomes ``y``, which must be sorted."""
        margin = super().outcome(y, weights)
        if not self.observed_range:
            return margin
        inside = margin.grid[(y[0] < margin.grid) & (margin.grid < y[-1])]
        # A KernelMargin is constant beyond its grid, so trimming the grid bounds the quantiles.
        grid = np.concatenate([y[:1], inside, y[-1:]])
        return KernelMargin(grid, margin.to_normal(grid))


class PaperCopula(TwoPartCopulaRegressor):
    """The paper's copula estimator, which always uses the three-piece formula of Section 2.3.

    That formula puts the zeros below all other outcomes, so it does not give the true quantiles of
    LL1 and LL2, whose outcomes can be negative. The reference curves of those designs are not true
    quantiles either.

    If a part's family is an instance of `Selected`, the part's copula is selected from the data;
    see `ll_copulas`.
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
    """ZILQR that always uses the paper's three-piece formula, even if outcomes are negative."""

    three_pieces_as_printed = True


class UnscaledZILQR(PaperZILQR):
    """ZILQR as in the ``published`` reconstruction, which does not rescale the quantile level.

    The positive rows are fitted at the requested level tau, instead of at (tau - p) / (1 - p),
    where p is P(Y = 0 | x).
    """

    def join_parts(
        self, levels: Floats, zero_probability: Floats, line: Callable[[Floats], Floats]
    ) -> Floats:
        """Return the quantiles, as the regression line at each level multiplied by a ramp.

        The ramp is 0 up to the level P(Y = 0 | x), and increases linearly to 1 over the next
        interval of length ``ramp_width_``.
        """
        return ramp_height(levels - zero_probability, self.ramp_width_) * line(levels)


def zilqr(*, level: str, delta: float, allow_negative: bool = False) -> PaperZILQR:
    """Return the paper's competing method, zero-inflated linear quantile regression (ZILQR).

    ``level="rescaled"`` gives a `PaperZILQR`, and ``level="unscaled"`` gives an `UnscaledZILQR`.
    """
    require_choice("level", level, ("rescaled", "unscaled"))
    kind = PaperZILQR if level == "rescaled" else UnscaledZILQR
    return kind(delta=delta, allow_negative=allow_negative)
