"""What estimates are scored against: some points, their weights, and the true quantiles there."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.study.designs import WavyLinearDesign
from sqcopula.study.paper import published
from sqcopula.study.running.sampling import Sample, as_curves, draw, try_design
from sqcopula.study.running.seeding import seed_globals
from sqcopula.study.settings.cell import Cell


@dataclass(frozen=True)
class Target:
    """The points over which a cell's errors are averaged.

    Attributes
    ----------
    points : ndarray of shape (points, covariates)
    weights : ndarray of shape (points,)
        They add up to 1.
    truth : ndarray of shape (points, levels)
    flat : bool
        Whether the design takes its one covariate as a vector.
    """

    points: Floats
    weights: Floats
    truth: Floats
    flat: bool

    @classmethod
    def of(cls, cell: Cell, design: Any) -> "Target":
        """Space the points over the design's support or, if it has none, draw them from it."""
        shape = try_design(design, cell.dgp.name, cell.n)
        spaced = shape[1:] <= (1,) and hasattr(design, "support")
        flat = spaced or len(shape) == 1
        points = _spaced_points(cell, design) if spaced else _drawn_points(cell, design)
        weighted = spaced and cell.grid.weights == "density"  # Drawn points already follow it.
        if weighted and not hasattr(design, "density"):
            raise InputError(f"dgp={cell.dgp.name} has no 'density': add it to the class.")
        try:
            seed_globals(0)  # The truth may be simulated.
            truth = true_quantiles(cell, design, points[:, 0] if flat else points, cell.levels)
            weights = np.ones(len(points)) * (design.density(points[:, 0]) if weighted else 1)
            if not 0 < weights.sum() < np.inf:
                raise ValueError("its density has no finite mass on the grid")
        except Exception as error:
            raise InputError(
                f"dgp={cell.dgp.name} gives no true curve ({describe(error)}). Check it."
            ) from error
        return cls(points, weights / weights.sum(), truth, flat)


def true_quantiles(cell: Cell, design: Any, x: Floats, levels: Any) -> Floats:
    """Return the design's quantiles, or the curve that the protocol puts in their place."""
    replaced = isinstance(design, WavyLinearDesign) and cell.protocol.ll_reference != "two_part"
    quantile = published.ll_reference if replaced else design.quantile
    truth = as_curves(quantile(x.copy(), np.array(levels)), len(x), levels)
    if np.isnan(truth).any():
        raise ValueError("returned NaN or infinite quantiles")
    return truth


def _spaced_points(cell: Cell, design: Any) -> Floats:
    grid = cell.grid
    lower = design.support[0] if grid.lower is None else grid.lower
    upper = design.support[1] if grid.upper is None else grid.upper
    if not lower < upper:
        raise InputError(f"grid.lower={lower} must be below grid.upper={upper}.")
    return np.linspace(lower, upper, grid.points)[:, None]


def _drawn_points(cell: Cell, design: Any) -> Floats:
    grid = cell.grid
    for key in (key for key in ("lower", "upper") if getattr(grid, key) is not None):
        raise InputError(
            f"grid.{key} needs a design with one covariate and a support; dgp="
            f"{cell.dgp.name} is scored on rows drawn from it. Leave it out."
        )
    rows = max(grid.points, 10)
    try:  # One fixed seed, so that all sizes and seeds are scored on the same rows.
        return Sample.checked(draw(design, rows, 0), rows).X[: grid.points]
    except Exception as error:
        raise InputError(
            f"dgp={cell.dgp.name} cannot draw grid.points={grid.points} rows "
            f"({describe(error)}). Check the design."
        ) from error
