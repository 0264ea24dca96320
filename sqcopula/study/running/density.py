"""Points and weights with which a sum gives the mean over the distribution of X."""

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

_LARGEST_SCORE = 4.0  # Beyond this normal score, each tail holds 3e-5 of X.
_MASS_ERROR = 0.01  # A grid that misses the mass of X by this share does not resolve its density.
_END_MASS = 0.001


def by_density(cell: Cell, design: Design, grid: Floats) -> tuple[Floats, Floats]:
    """Return the grid with the density of X as its weights, if the grid resolves that density.

    No even grid resolves a pole or a narrow peak. The points are then spaced evenly in the normal
    score z of X, and their weights are the normal density of z.
    """
    if not hasattr(design, "density"):
        raise InputError(f"dgp={cell.dgp.name} has no 'density': add it to the class.")
    margin: DesignMargin | _Tabulated
    try:
        with np.errstate(all="ignore"):  # A pole gives an infinite density.
            density = np.ones(len(grid)) * design.density(grid)
            if isinstance(design, CopulaDesign):
                margin = design.x_margin
                is_resolved = _resolves_margin(design, grid, density)
                # The default range stands for all of X, even where that is unbounded.
                ends = np.array([_or(cell.grid.lower, -np.inf), _or(cell.grid.upper, np.inf)])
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
    """Tell whether a grid serves a copula design, whose truth is singular at the ends of X."""

    def cdf(x: Floats) -> Floats:
        return ndtr(design.x_margin.to_normal(x))

    half_step = (grid[1] - grid[0]) / 2
    first, last = cdf(grid[[0, -1]])
    after_first, before_last = cdf(grid[[0, -1]] + [half_step, -half_step])
    starts_at_end = grid[0] <= design.support[0] and after_first > _END_MASS
    stops_at_end = grid[-1] >= design.support[1] and 1 - before_last > _END_MASS
    return _has_mass(grid, density, last - first) and not (starts_at_end or stops_at_end)


def _has_mass(grid: Floats, density: Floats, mass: float) -> bool:
    return bool(abs(float(np.trapezoid(density, grid)) - mass) < _MASS_ERROR * mass)


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


@dataclass(frozen=True)
class _Tabulated:
    """The distribution of X within a range, by quadrature of a design's density."""

    x: Floats
    shares: Floats
    mass: float

    @classmethod
    def of(cls, density: Callable[[Floats], Floats], lower: float, upper: float) -> "_Tabulated":
        # The nodes crowd towards both ends, where a pole would be.
        x = np.unique(lower + (upper - lower) * expit(np.sinh(np.linspace(-6, 4, 20_001))))[1:-1]
        cumulative = cumulative_trapezoid(np.ones(len(x)) * density(x), x, initial=0)
        if not 0 < cumulative[-1] < np.inf:
            raise ValueError("it has no finite mass on the grid")
        return cls(x, cumulative / cumulative[-1], cumulative[-1])

    def to_normal(self, x: Floats) -> Floats:
        return to_normal(np.interp(x, self.x, self.shares))

    def from_normal(self, z: Floats) -> Floats:
        return np.interp(ndtr(z), self.shares, self.x)
