"""What estimates are scored against: some points, their weights, and the true quantiles there."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.model.ramp import ramp_width
from sqcopula.study.running.sampling import Sample, as_curves, as_rows, draw, try_design
from sqcopula.study.running.seeding import seed_globals
from sqcopula.study.settings.cell import Cell, Grid


@dataclass(frozen=True)
class Target:
    """The points over which a cell's errors are averaged.

    Attributes
    ----------
    points : ndarray of shape (points, covariates), or DataFrame
        The design's samples are given to estimators in the same form.
    weights : ndarray of shape (points,)
        They add up to 1.
    truth : ndarray of shape (points, levels)
        NaN if the design has no ``quantile``.
    flat : bool
        Whether the design takes its one covariate as a vector.
    """

    points: Any
    weights: Floats
    truth: Floats
    flat: bool

    @property
    def has_truth(self) -> bool:
        """Whether there are true quantiles."""
        return not np.isnan(self.truth[0, 0])

    @classmethod
    def of(cls, cell: Cell, design: Any) -> "Target":
        """Take the design's own points, or space them over its support, or draw them from it."""
        X = try_design(design, cell.dgp.name, cell.n)
        if isinstance(X, pd.DataFrame) and compat("designs").wants_arrays(design, X):
            X = X.to_numpy(float)
        is_frame, given = isinstance(X, pd.DataFrame), hasattr(design, "evaluation_points")
        on_line = not is_frame and np.shape(X)[1:] <= (1,) and hasattr(design, "support")
        flat, spaced = on_line or np.ndim(X) == 1, on_line and not given
        if given:
            points = _given_points(cell, design, as_rows(X))
        else:
            points = _spaced_points(cell, design) if spaced else _drawn_points(cell, design)
        points = points if is_frame else np.asarray(points, float)
        weighted = spaced and cell.grid.weights == "density"  # Drawn points already follow it.
        if weighted and not hasattr(design, "density"):
            raise InputError(f"dgp={cell.dgp.name} has no 'density': add it to the class.")
        truth = np.full((len(points), len(cell.levels)), np.nan)
        try:
            seed_globals(0)  # The truth may be simulated.
            if hasattr(design, "quantile"):
                truth = true_quantiles(cell, design, points[:, 0] if flat else points, cell.levels)
            weights = np.ones(len(points)) * (design.density(points[:, 0]) if weighted else 1)
            if not 0 < weights.sum() < np.inf:
                raise ValueError("its density has no finite mass on the grid")
        except Exception as error:
            raise InputError(
                f"dgp={cell.dgp.name} gives no true curve ({describe(error)}). Check it."
            ) from error
        return cls(points, weights / weights.sum(), truth, flat)


def true_quantiles(cell: Cell, design: Any, x: Any, levels: Any) -> Floats:
    """Return the design's quantiles, or the curve that the protocol puts in their place."""
    quantile = cell.protocol.reference_curve(design, ramp_width(cell.n, cell.delta))
    truth = as_curves(quantile(x.copy(), np.array(levels)), len(x), levels)
    if np.isnan(truth).any():
        raise ValueError("returned NaN or infinite quantiles")
    return truth


def _given_points(cell: Cell, design: Any, X: Any) -> Any:
    if cell.grid != Grid():
        raise InputError(
            f"dgp={cell.dgp.name} gives its own points: leave out the grid's settings."
        )
    try:
        seed_globals(0)
        points = as_rows(design.evaluation_points())
        if isinstance(X, pd.DataFrame):  # With all levels of each category, as in the samples.
            points = pd.DataFrame(points, columns=None if hasattr(points, "columns") else X.columns)
            points = points[X.columns].astype(dict(X.select_dtypes("category").dtypes))
        if not len(points) or points.shape[1:] != X.shape[1:] or np.any(pd.isna(points)):
            raise ValueError("they need the samples' columns and categories, with none missing")
    except Exception as error:
        raise InputError(
            f"dgp={cell.dgp.name} gives no evaluation_points ({describe(error)}). Check them."
        ) from error
    replace(cell, grid=Grid(points=max(len(points), 2)))  # The grid's limits of size hold here too.
    return points


def _spaced_points(cell: Cell, design: Any) -> Floats:
    grid = cell.grid
    own_points = cell.protocol.own_points(design)
    if own_points is not None and grid == Grid(weights=grid.weights):
        return own_points[:, None]
    lower = design.support[0] if grid.lower is None else grid.lower
    upper = design.support[1] if grid.upper is None else grid.upper
    if not lower < upper:
        raise InputError(f"grid.lower={lower} must be below grid.upper={upper}.")
    return np.linspace(lower, upper, grid.points)[:, None]


def _drawn_points(cell: Cell, design: Any) -> Any:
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
