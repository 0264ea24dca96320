"""Choosing and weighting the covariate values over which estimation errors are averaged."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.study.designs import Design
from sqcopula.study.running.density import by_density
from sqcopula.study.running.sampling import CovariateRows, Sample, as_rows, is_on_line
from sqcopula.study.settings.cell import Cell, Grid


def weighted_points(cell: Cell, design: Design, X: CovariateRows) -> tuple[CovariateRows, Floats]:
    """Return a cell's evaluation points and their weights, which add up to 1.

    The points come from the design's ``evaluation_points`` method, if it has one. Otherwise a
    design with a single covariate and a ``support`` gets a grid, and any other design gets a random
    draw of its covariates. The points have the same type and columns as the example ``X``.
    """
    is_spaced = is_on_line(design, X) and not hasattr(design, "evaluation_points")
    if hasattr(design, "evaluation_points"):
        points = _given_points(cell, design.evaluation_points, X)
    elif is_spaced:
        points = _spaced_points(cell, design)
    else:
        points = _drawn_points(cell, design)
    if not isinstance(X, pd.DataFrame):
        points = np.asarray(points, float)
    weights: Floats = np.ones(len(points))
    if cell.grid.weights == "density" and is_spaced:
        x, weights = by_density(cell, design, points[:, 0])
        points = x[:, None]
    elif cell.grid.weights == "density" and hasattr(design, "evaluation_points"):
        # Density weights are not applied to a design's own points, so the user is warned. Randomly
        # drawn points need no weights and no warning, because they already follow the density of X.
        note = (
            f"grid.weights=density changes nothing for dgp={cell.dgp.name}, since that design "
            "gives its own evaluation points."
        )
        warnings.warn(note, stacklevel=2)
    return points, weights / weights.sum()


def _given_points(
    cell: Cell, evaluation_points: Callable[[], CovariateRows], X: CovariateRows
) -> CovariateRows:
    if cell.grid != Grid():
        raise InputError(
            f"dgp={cell.dgp.name} gives its own points: leave out the grid's settings."
        )
    try:
        points = as_rows(evaluation_points())
        # The points must have the same columns and the same categorical dtypes as the samples.
        if isinstance(X, pd.DataFrame):
            points = pd.DataFrame(points, columns=None if hasattr(points, "columns") else X.columns)
            points = points[X.columns].astype(dict(X.select_dtypes("category").dtypes))
        if not len(points) or points.shape[1:] != X.shape[1:] or np.any(pd.isna(points)):
            raise ValueError("they need the samples' columns and categories, with none missing")
    except Exception as error:
        raise InputError(
            f"dgp={cell.dgp.name} gives no evaluation_points ({describe(error)}). Check them."
        ) from error
    # This copy of the cell is built only for its validation, which rejects too many points.
    replace(cell, grid=Grid(points=max(len(points), 2)))
    return points


def _spaced_points(cell: Cell, design: Design) -> Floats:
    assert hasattr(design, "support")
    grid = cell.grid
    own_points = cell.protocol.own_points(design)
    if own_points is not None and set(grid.given().values()) == {None}:
        return own_points[:, None]
    lower = design.support[0] if grid.lower is None else grid.lower
    upper = design.support[1] if grid.upper is None else grid.upper
    if not lower < upper:
        raise InputError(f"grid.lower={lower} must be below grid.upper={upper}.")
    return np.linspace(lower, upper, grid.points)[:, None]


def _drawn_points(cell: Cell, design: Design) -> CovariateRows:
    grid = cell.grid
    for key in ("lower", "upper"):
        if getattr(grid, key) is not None:
            raise InputError(
                f"grid.{key} needs a design with one covariate and a support. With these settings, "
                f"dgp={cell.dgp.name} has several covariates or no support. Leave grid.{key} out."
            )
    rows = max(grid.points, 10)
    try:  # The seed is fixed, so that cells with any n and any seed are scored at the same points.
        return Sample.checked(design.sample(rows, np.random.default_rng(0)), rows).X[: grid.points]
    except Exception as error:
        raise InputError(
            f"dgp={cell.dgp.name} cannot draw grid.points={grid.points} rows "
            f"({describe(error)}). Check the design."
        ) from error
