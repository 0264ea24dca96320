"""Outcomes that should be zero, but hold the rounding error of a subtraction, such as 1e-14."""

import warnings

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning

_TINY = 1e-6
_GAP = 1e6  # The factor by which real amounts exceed rounding errors, at the least.
_FEWEST = 3  # One or two tiny values may be the end of a continuous distribution.
_REMEDY = "Round the outcome to the decimals that it was recorded with."


def advice_on_negatives(values: Floats, otherwise: str) -> str:
    """Return the remedy for negative values: rounding if they are tiny, or else ``otherwise``."""
    if -values.min() * _GAP < values.max() and -values.min() < _TINY:
        return f"They look like rounding errors of zero. {_REMEDY}"
    return otherwise


def warn_of_rounding_errors(y: Floats) -> None:
    """Warn if some outcomes are tiny, and a wide gap separates them from all other amounts."""
    sizes = np.sort(np.abs(y[y != 0]))
    (gaps,) = np.nonzero((sizes[:-1] < _TINY) & (sizes[:-1] * _GAP < sizes[1:]))
    if len(gaps) and gaps[-1] + 1 >= _FEWEST:
        count = gaps[-1] + 1
        warnings.warn(
            f"{count:,} outcomes are not zero but at most {sizes[count - 1]:.2g}, while the other "
            f"amounts start at {sizes[count]:.3g}. They look like rounding errors of zero, yet "
            f"they count as amounts, which makes P(Y > 0) too high. {_REMEDY}",
            FitWarning,
            stacklevel=4,
        )
