"""The two sets of margins that the copula estimator can use."""

from dataclasses import dataclass
from typing import Protocol

from sqcopula.core.types import Floats
from sqcopula.errors import require_between, require_integer
from sqcopula.margins.kernel import NORMAL_REFERENCE, KernelMargin
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.ranks import ExtendedMargin, RankMargin, StepMargin, outcome_scores
from sqcopula.margins.tail import Tail


class Margin(Protocol):
    """A map from a covariate to the normal scale."""

    def to_normal(self, x: Floats) -> Floats:
        """Return the normal scores of values."""


class OutcomeDistribution(Protocol):
    """F_{Y | Y > 0}, as a map from the non-zero outcomes to the normal scale and back."""

    @property
    def tail(self) -> Tail | None:
        """The fitted upper tail, if there is one."""

    @property
    def is_discrete(self) -> bool:
        """Whether atoms hold much of the mass."""

    @property
    def mean_cutoff(self) -> float:
        """The normal score beyond which means do not follow the tail."""

    @property
    def is_capped_by_lognormal(self) -> bool:
        """Whether censoring hides so much of the tail that it is kept below a lognormal one."""

    def to_normal(self, y: Floats, /) -> Floats:
        """Return the normal scores of outcomes."""

    def from_normal(self, z: Floats, /) -> Floats:
        """Return the outcomes that have these normal scores."""

    def round_up(self, y: Floats, /) -> Floats:
        """Return the next outcome that can occur, for each amount."""


class AdaptiveMargins:
    """Interpolated ranks for covariates, which go on a little beyond the data."""

    def occurrence(self, ranks: RankMargin) -> Margin:
        """Return a covariate's margin over all rows."""
        return ExtendedMargin.fit(ranks)

    def magnitude(self, ranks: RankMargin, x: Floats, weights: Floats) -> Margin:
        """Return a covariate's margin over the non-zero rows."""
        return ExtendedMargin.fit(ranks)

    def outcome(self, y: Floats, weights: Floats) -> OutcomeMargin:
        """Return the margin of the non-zero outcomes."""
        return OutcomeMargin.fit(y, weights)

    def outcome_scores(self, margin: OutcomeDistribution, y: Floats, weights: Floats) -> Floats:
        """Return the scores of the sorted outcomes to which the copula is fitted."""
        assert isinstance(margin, OutcomeMargin)
        return margin.fitted(y)


@dataclass(frozen=True, kw_only=True)
class PaperMargins:
    """The margins of the paper. Covariates with heavy ties keep their ranks instead.

    The occurrence part uses the empirical distribution function. The magnitude part uses
    Gaussian-kernel distribution functions on the original scale.

    Parameters
    ----------
    bandwidth : float, default=4 ** (1 / 3)
        The factor c in the bandwidth ``c * sd * m ** (-1 / 3)``, for m non-zero rows.
    ecdf_offset : int, default=0
        The empirical distribution function is ``count / (n + ecdf_offset)``.
    clip : float, default=1e-10
        How near to 0 and 1 a distribution function may come.
    """

    bandwidth: float = NORMAL_REFERENCE
    ecdf_offset: int = 0
    clip: float = 1e-10

    def __post_init__(self) -> None:
        require_between("bandwidth", self.bandwidth, 0, 1000)
        require_integer("ecdf_offset", self.ecdf_offset, 0, 1)
        require_between("clip", self.clip, 1e-15, 0.5)

    def occurrence(self, ranks: RankMargin) -> Margin:
        """Return a covariate's margin over all rows."""
        return StepMargin.fit(ranks, self.ecdf_offset, self.clip)

    def magnitude(self, ranks: RankMargin, x: Floats, weights: Floats) -> Margin:
        """Return a covariate's margin over the non-zero rows."""
        return KernelMargin.fit(x, weights, self.bandwidth, clip=self.clip)

    def outcome(self, y: Floats, weights: Floats) -> KernelMargin:
        """Return the margin of the non-zero outcomes."""
        return KernelMargin.fit(y, weights, self.bandwidth, clip=self.clip)

    def outcome_scores(self, margin: OutcomeDistribution, y: Floats, weights: Floats) -> Floats:
        """Return the scores of their ranks, to which the copula is fitted."""
        return outcome_scores(y, weights)


Margins = AdaptiveMargins | PaperMargins
