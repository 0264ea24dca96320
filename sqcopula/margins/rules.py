"""The copula estimator's two ways to estimate margins: `AdaptiveMargins` and `PaperMargins`."""

from dataclasses import dataclass
from typing import Protocol

from sqcopula.core.types import Floats
from sqcopula.errors import require_between, require_integer
from sqcopula.margins.kernel import NORMAL_REFERENCE, KernelMargin
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.ranks import ExtendedMargin, RankMargin, StepMargin, outcome_scores
from sqcopula.margins.tail import Tail


class Margin(Protocol):
    """A covariate's marginal distribution F, which maps values to normal scores Phi^-1(F(x))."""

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of the covariate values ``x``."""


class OutcomeDistribution(Protocol):
    """The distribution of the non-zero outcomes, with conversions to and from normal scores."""

    @property
    def tail(self) -> Tail | None:
        """The fitted Pareto upper tail, or None if no tail was fitted."""

    @property
    def is_discrete(self) -> bool:
        """Whether much of the probability lies on atoms, which are repeated outcome values."""

    @property
    def mean_cutoff(self) -> float:
        """The normal score at which outcomes are winsorised when a mean is computed."""

    @property
    def is_capped_by_lognormal(self) -> bool:
        """Whether heavy censoring led to the upper quantiles being capped by a lognormal curve."""

    def to_normal(self, y: Floats, /) -> Floats:
        """Return the normal scores Phi^-1(F(y)) of the outcomes ``y``."""

    def from_normal(self, z: Floats, /) -> Floats:
        """Return the outcomes whose normal scores are ``z``."""

    def round_up(self, y: Floats, /) -> Floats:
        """Round each amount in ``y`` to a value that the outcome can take."""


class AdaptiveMargins:
    """The default way to estimate the margins.

    A covariate's margin interpolates its ranks, and is extrapolated a little beyond the data. The
    outcome's margin is the empirical distribution with a Pareto tail.
    """

    def occurrence(self, ranks: RankMargin) -> Margin:
        """Return a covariate's margin for the occurrence part, given its ranks among all rows."""
        return ExtendedMargin.fit(ranks)

    def magnitude(self, ranks: RankMargin, x: Floats, weights: Floats) -> Margin:
        """Return a covariate's margin for the magnitude part, given its ranks in non-zero rows."""
        return ExtendedMargin.fit(ranks)

    def outcome(self, y: Floats, weights: Floats) -> OutcomeMargin:
        """Return the empirical distribution of the sorted non-zero outcomes, with a Pareto tail."""
        return OutcomeMargin.fit(y, weights)

    def outcome_scores(self, margin: OutcomeDistribution, y: Floats, weights: Floats) -> Floats:
        """Return the normal scores of sorted ``y`` under ``margin``, for fitting the copula."""
        assert isinstance(margin, OutcomeMargin)
        return margin.fitted(y)


@dataclass(frozen=True, kw_only=True)
class PaperMargins:
    """The marginal distributions that the paper's estimator uses.

    The occurrence part uses the empirical distribution function. The magnitude part uses
    Gaussian-kernel distribution functions on the original scale. In both parts, a covariate with
    many tied values uses its interpolated ranks instead.

    Parameters
    ----------
    bandwidth : float, default=4 ** (1 / 3)
        The factor c in the bandwidth ``c * sd * m ** (-1 / 3)``, where m is the number of non-zero
        rows and sd is the variable's standard deviation in those rows.
    ecdf_offset : int, default=0
        The empirical distribution function at x is ``count / (n + ecdf_offset)``, where count is
        the number of the n rows that are at or below x.
    clip : float, default=1e-10
        Each distribution function is clipped to the interval ``[clip, 1 - clip]``.
    """

    bandwidth: float = NORMAL_REFERENCE
    ecdf_offset: int = 0
    clip: float = 1e-10

    def __post_init__(self) -> None:
        require_between("bandwidth", self.bandwidth, 0, 1000)
        require_integer("ecdf_offset", self.ecdf_offset, 0, 1)
        require_between("clip", self.clip, 1e-15, 0.5)

    def occurrence(self, ranks: RankMargin) -> Margin:
        """Return a covariate's empirical distribution function, estimated from all rows."""
        return StepMargin.fit(ranks, self.ecdf_offset, self.clip)

    def magnitude(self, ranks: RankMargin, x: Floats, weights: Floats) -> Margin:
        """Return a covariate's kernel distribution function, estimated from the non-zero rows."""
        return KernelMargin.fit(x, weights, self.bandwidth, clip=self.clip)

    def outcome(self, y: Floats, weights: Floats) -> KernelMargin:
        """Return the kernel distribution function of the non-zero outcomes."""
        return KernelMargin.fit(y, weights, self.bandwidth, clip=self.clip)

    def outcome_scores(self, margin: OutcomeDistribution, y: Floats, weights: Floats) -> Floats:
        """Return the normal scores of the ranks of sorted ``y``, for fitting the copula."""
        return outcome_scores(y, weights)


Margins = AdaptiveMargins | PaperMargins
