"""Warnings about predictions that extrapolate beyond the training sample."""

import warnings
from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning
from sqcopula.inputs.columns import Encoder
from sqcopula.inputs.rows import Rows

# A new covariate value causes a warning if it lies outside the training range by more than this
# fraction of the range's width.
_WELL_BEYOND = 0.2


@dataclass(frozen=True)
class Support:
    """The ranges of quantile levels and of covariates in which predictions need no extrapolation.

    An instance with the default attributes sets no limits, and so never warns.

    Attributes
    ----------
    levels : (float, float)
        The lowest and the highest supported quantile level: about 1 / n and 1 - 1 / n, for the
        sample size n. The lower limit is 0 if the smallest outcome is a point mass, and the upper
        limit is 1 if the largest outcome is a point mass.
    ranges : tuple of (position, name, lowest, highest)
        The training range of each column of numbers, dates or durations.
    """

    levels: tuple[float, float] = (0.0, 1.0)
    ranges: tuple[tuple[int, str, float, float], ...] = ()

    @classmethod
    def of(cls, rows: Rows, count: float | None, encoder: Encoder) -> "Support":
        """Compute the supported quantile levels and covariate ranges from the training rows.

        ``rows`` must be sorted by outcome. ``count`` is the sample size, or None to use Kish's
        effective sample size.
        """
        y = rows.y
        weights = rows.weights
        count = count or weights.sum() ** 2 / (weights @ weights)
        # The limit is slightly below 1 / count, so that rounding cannot make that level warn.
        one_row = (1 - 1e-9) / count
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
        """Warn if a quantile level is so extreme that less than one row is expected beyond it.

        The warning names only the first level that is too extreme.
        """
        low, high = self.levels
        beyond = [level for level in levels.ravel().tolist() if not low <= level <= high]
        if beyond:
            warnings.warn(
                f"The level {beyond[0]:.10g} lies beyond what the sample supports: less than one "
                "of its rows is expected past that quantile, so the estimate is an extrapolation.",
                FitWarning,
                stacklevel=4,
            )

    def warn_of_rows(self, X: Floats) -> None:
        """Warn once for each column of ``X`` that has values far outside the training range."""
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
