"""The `Design` interface, which built-in designs and plug-ins implement."""

from typing import Any, Protocol

import numpy as np

from sqcopula.core.types import Floats


class Design(Protocol):
    """The interface of a design: a data-generating process from which a study draws its samples.

    A design with no true quantile, such as real data, omits `quantile`. The study then has no IMSE,
    and ranks the estimators by its first measure. A design may also have:

    - ``evaluation_points()``, which returns the rows of X at which the estimates are scored.
    - ``support``, the range of a single covariate over which errors are averaged. If the design
      has no ``support`` or has several covariates, errors are averaged over rows drawn once.
    - ``density(x)``, the density of X, which weights the errors under ``grid.weights=density``.
    - ``families``, the occurrence and magnitude families that ``fit=design`` uses.
    - ``allow_negative = True``, if the outcome can be negative.
    - ``quantile_departs``, a sentence that explains why `quantile` deliberately differs from the
      quantiles of the data that `sample` draws. Without this attribute, the study checks that the
      two methods agree.
    - ``future(n, rng)``, which draws the test rows for predictions, if an independent sample would
      not be suitable. It receives ``rng`` in the same initial state as `sample` did.
    """

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Any, ...]:
        """Draw a sample (X, y) of n rows, using ``rng`` or the global random generators.

        X is an array of shape (n,) or (n, d), or a DataFrame, which may have text and categories.

        An optional third return value is a dict of further arguments for an estimator's ``fit``,
        such as ``groups``. Each of these arguments has one value per row.
        """

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles of Y given x, of shape (len(x), len(levels))."""
