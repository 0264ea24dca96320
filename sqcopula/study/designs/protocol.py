"""The `Design` interface, which built-in designs and plug-ins implement."""

from typing import Any, Protocol

import numpy as np

from sqcopula.core.types import Floats


class Design(Protocol):
    """The interface of a design: a data-generating process from which a study draws its samples.

    A design whose true quantiles are unknown, as with real data, omits `quantile`. The study then
    cannot compute the integrated mean squared error (IMSE), and ranks the estimators by the first
    of its performance measures. A design may also have:

    - ``evaluation_points()``, which returns the rows of X at which the estimates are scored.
    - ``support``, the range of a single covariate over which estimation errors are averaged. If
      the design has no ``support`` or has several covariates, the average is over a fixed sample
      of X.
    - ``density(x)``, the density of X, which weights that average if ``grid.weights=density``.
    - ``families``, the occurrence and magnitude families that ``fit=design`` uses.
    - ``allow_negative = True``, if the outcome can be negative.
    - ``quantile_departs``, a sentence that explains why `quantile` deliberately differs from the
      quantiles of the data that `sample` draws. Without this attribute, the study checks that the
      two methods agree.
    - ``future(n, rng)``, which draws the test rows on which predictions are scored. By default,
      the test rows are an independent sample. ``future`` receives ``rng`` in the same initial state
      as `sample` did.
    """

    def sample(self, n: int, rng: np.random.Generator) -> tuple[Any, ...]:
        """Draw a sample (X, y) of n rows, using ``rng`` or the global random generators.

        X is an array of shape (n,) or (n, d), or a DataFrame, which may have text and categories.

        An optional third return value is a dict of keyword arguments for an estimator's ``fit``,
        such as ``groups``. Each of these arguments has one value per row.
        """

    def quantile(self, x: Floats, levels: Floats) -> Floats:
        """Return the true quantiles of Y given x, of shape (len(x), len(levels))."""
