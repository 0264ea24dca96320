"""How far a sample reaches, and warnings for questions that go beyond it."""

import warnings
from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning
from sqcopula.inputs.columns import Encoder
from sqcopula.inputs.rows import Rows

_WELL_BEYOND = 0.2  # As a share of a column's range.


@dataclass(frozen=True)
class Support:
    """The levels and the covariates of which a sample can speak. By default, that is all of them.

    Attributes
    ----------
    levels : (float, float)
        Past these, not one row is expected. An atom at an end supports all levels there.
    ranges : tuple of (position, name, lowest, highest)
        For each column of numbers or times.
    """

    levels: tuple[float, float] = (0.0, 1.0)
    ranges: tuple[tuple[int, str, float, float], ...] = ()

    @classmethod
    def of(cls, rows: Rows, count: float | None, encoder: Encoder) -> "Support":
        """Return that of some sorted rows, which stand for ``count`` rows if that is given."""
        y = rows.y
        weights = rows.weights
        count = count or weights.sum() ** 2 / (weights @ weights)
        one_row = (1 - 1e-9) / count  # As a share of the sample.
        starts_with_atom = y[0] == 0 or (len(y) > 2 and y[0] == y[2])
        ends_with_atom = len(y) > 2 and y[-1] == y[-3]
        lowest = 0.0 if starts_with_atom else one_row
        highest = 1.0 if ends_with_atom else 1 - one_row
        ranges = tuple(
            (j, name, rows.X[:, j].min(), rows.X[:, j].max())
            for j, name in encoder.numeric_columns()
        )
        return cls((lowest, highest), ranges)

    def warn_of_levels(self, levels: Floats) -> None:
        """Warn of the first level past which less than one row is expected."""
        low, high = self.levels
        beyond = [level for level in levels.ravel().tolist() if not low <= level <= high]
        if beyond:
            warnings.warn(
                f"The level {beyond[0]:.10g} lies beyond what the sample supports: less than one "
                "of its rows is expected past that quantile, so the estimate rests on the model.",
                FitWarning,
                stacklevel=4,
            )

    def warn_of_rows(self, X: Floats) -> None:
        """Warn once for each column in which some rows lie well beyond the data."""
        for j, name, low, high in self.ranges:
            margin = _WELL_BEYOND * (high - low)
            count = np.count_nonzero((X[:, j] < low - margin) | (X[:, j] > high + margin))
            if count:
                warnings.warn(
                    f"In {count:,} of {len(X):,} rows, {name!r} lies well beyond the values that "
                    "the model was fitted to. The data cannot say whether a trend goes on there.",
                    FitWarning,
                    stacklevel=4,
                )
