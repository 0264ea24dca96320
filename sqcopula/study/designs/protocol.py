"""What a study needs from a design."""

from typing import Any, Protocol

import numpy as np

from sqcopula.core.types import Floats


class Design(Protocol):
    """What a study needs from a design.

    A design with no true quantile, such as real data, leaves out `quantile`. It has no IMSE, and
    its estimators are ranked by the study's first measure. A design may also have:

    - ``evaluation_points()``, which returns the rows of X at which it is scored.
    - ``support``, the range of a single covariate over which errors are averaged. Without it, or
      with several covariates, they are averaged over rows drawn once from the design.
    - ``density(x)``, for scores on the support that are weighted by it.
    - ``families``, the occurrence and magnitude families that ``fit=design`` uses.
    - ``allow_negative = True``.
    - ``quantile_departs``, the reason why `quantile` is not that of `sample`, if that is meant.
      Otherwise the two are checked against each other.
    - ``future(n, rng)``, which draws the rows on which predictions are tried, if they are not
      just another sample. Its ``rng`` is in the state that the one of `sample` was in.
    """

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Any, ...]:
        """Draw X and y, with ``rng`` or the global generators.

        X has the shape (n,) or (n, d), or is a DataFrame, which may have text and categories.

        A third value, if any, is a dict of further arguments for ``fit``, one value per row.
        """

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles, of shape (len(x), len(levels))."""
