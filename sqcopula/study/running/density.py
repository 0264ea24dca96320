"""Quadrature points and weights for averaging estimation errors over the distribution of X."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit, ndtr

from sqcopula.copulas.pairs import to_normal
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.study.designs import CopulaDesign, Design
from sqcopula.study.designs.margins import DesignMargin
from sqcopula.study.settings.cell import Cell

# This bounds the absolute normal score of the quadrature points, when they are evenly spaced on the
# normal scale. Each tail of X beyond the bound has a probability of 3e-5.
_LARGEST_SCORE = 4.0
# This is the relative tolerance for the trapezoidal integral of the density of X over a grid. A
# grid that misses the tolerance is too coarse.
_MASS_ERROR = 0.01
# If a grid includes an endpoint of the support of X, at most this probability may lie within half a
# grid step of that endpoint. Otherwise the grid is replaced.
_END_MASS = 0.001


def by_density(cell: Cell, design: Design, grid: Floats) -> tuple[Floats, Floats]:
    """Return quadrature points and weights that approximate an expectation over the covariate X.

    If ``grid`` is fine enough for the density of X, the points are the grid and the weights are the
    density. An evenly spaced grid cannot integrate a density with a pole or a narrow peak. In that
    case the range of the normal score z = Phi^-1(F(x)) is cut into equal intervals, where F is the
    CDF of X and Phi is the standard normal CDF. Each point is then the x at the midpoint of an
    interval, and its weight is the normal probability of that interval.
    """
    if not hasattr(design, "density"):
        raise InputError(f"dgp={cell.dgp.name} has no 'density': add it to the class.")
    margin: DesignMargin | _Tabulated
    try:
        with np.errstate(all="ignore"):  # The density may be infinite at a grid point.
            density = np.ones(len(grid)) * design.density(grid)
            if isinstance(design, CopulaDesign):
                margin = design.x_margin
                is_resolved = _resolves_margin(design, grid, density)
                # Unless the user sets grid.lower or grid.upper, the average is taken over the whole
                # distribution of X, even if X is unbounded.
                ends = np.array(
                    [_or_default(cell.grid.lower, -np.inf), _or_default(cell.grid.upper, np.inf)]
                )
            else:
                margin = _Tabulated.of(design.density, grid[0], grid[-1])
                is_resolved = _has_mass(grid, density, margin.mass)
                ends = grid[[0, -1]]
        if is_resolved:
            return grid, density
        lower, upper = np.clip(margin.to_normal(ends), -_LARGEST_SCORE, _LARGEST_SCORE)
        if not lower < upper:
            raise ValueError("it has no mass on the grid")
    except Exception as error:
        raise InputError(
            f"dgp={cell.dgp.name} gives no density ({describe(error)}). Check it."
        ) from error
    edges = np.linspace(lower, upper, len(grid) + 1)
    return margin.from_normal((edges[1:] + edges[:-1]) / 2), np.diff(ndtr(edges))


def _resolves_margin(design: CopulaDesign, grid: Floats, density: Floats) -> bool:
    """Return whether an evenly spaced grid is an accurate quadrature rule for a copula design's X.

    The grid must integrate the density of X accurately. It must also give little weight to the
    endpoints of the support of X, because the true quantile curve is singular there.
    """

    def cdf(x: Floats) -> Floats:
        return ndtr(design.x_margin.to_normal(x))

    half_step = (grid[1] - grid[0]) / 2
    first, last = cdf(grid[[0, -1]])
    after_first, before_last = cdf(grid[[0, -1]] + [half_step, -half_step])
    starts_at_end = grid[0] <= design.support[0] and after_first > _END_MASS
    stops_at_end = grid[-1] >= design.support[1] and 1 - before_last > _END_MASS
    return _has_mass(grid, density, last - first) and not (starts_at_end or stops_at_end)


def _has_mass(grid: Floats, density: Floats, mass: float) -> bool:
    """Return whether the trapezoidal integral of ``density`` over ``grid`` is close to ``mass``."""
    return bool(abs(float(np.trapezoid(density, grid)) - mass) < _MASS_ERROR * mass)


def _or_default(value: float | None, default: float) -> float:
    return default if value is None else value


@dataclass(frozen=True)
class _Tabulated:
    """The distribution of X within a range, tabulated by integrating a design's density.

    ``shares`` is the CDF at the nodes ``x``, conditional on the range, and ``mass`` is the
    probability of the range.
    """

    x: Floats
    shares: Floats
    mass: float

    @classmethod
    def of(cls, density: Callable[[Floats], Floats], lower: float, upper: float) -> "_Tabulated":
        # The nodes are densest near both ends of the range, where the density may be infinite.
        x = np.unique(lower + (upper - lower) * expit(np.sinh(np.linspace(-6, 4, 20_001))))[1:-1]
        cumulative = cumulative_trapezoid(np.ones(len(x)) * density(x), x, initial=0)
        if not 0 < cumulative[-1] < np.inf:
            raise ValueError("it has no finite mass on the grid")
        return cls(x, cumulative / cumulative[-1], cumulative[-1])

    def to_normal(self, x: Floats) -> Floats:
        return to_normal(np.interp(x, self.x, self.shares))

    def from_normal(self, z: Floats) -> Floats:
        return np.interp(ndtr(z), self.shares, self.x)
