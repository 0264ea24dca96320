"""Detection of outcomes that should be zero, but hold a floating-point error such as 1e-14."""

import warnings

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning

_TINY = 1e-6
# A tiny outcome counts as a rounding error only if the ordinary outcomes are more than this many
# times as large.
_GAP = 1e6
# The warning needs at least this many tiny outcomes, because one or two could be the smallest
# values of a continuous distribution.
_FEWEST = 3
_REMEDY = "Round the outcome to the decimals that it was recorded with."


def advice_on_negatives(values: Floats, otherwise: str) -> str:
    """Return the advice for an error message about negative outcomes.

    If the negative values look like rounding errors of zero, the advice is to round the outcome.
    In any other case, the text ``otherwise`` is returned.
    """
    if -values.min() * _GAP < values.max() and -values.min() < _TINY:
        return f"They look like rounding errors of zero. {_REMEDY}"
    return otherwise


def warn_of_rounding_errors(y: Floats) -> None:
    """Warn if several tiny non-zero outcomes look like zeros with floating-point errors."""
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
