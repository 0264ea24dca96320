"""Converting the stored values of measures to the quantities that the summary averages."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans, Floats
from sqcopula.study.results.summary import FAILURES


@dataclass
class Measured:
    """The values of all measures for one estimator in one cell.

    Each array has the shape (replications, levels).

    Attributes
    ----------
    reserved : collection of str
        The names that a measure's column may not have.
    values : dict
        The values that the measures returned, by column. A missing number is NaN, and a missing
        category is None.
    terms : dict
        For each column of the summary, one number per replication and level. The summary reports
        the mean of these numbers over the replications.
    failed : dict
        For each column, a mask that is true where the fit succeeded but the measure raised an
        exception or was undefined.
    first : str or None
        The first column of the first measure, or None if that measure returned no value.
    idle : list of str
        The measures that do not apply to this estimator.
    """

    reserved: Collection[str]
    values: dict[str, Any] = field(default_factory=dict)
    terms: dict[str, Floats] = field(default_factory=dict)
    failed: dict[str, Booleans] = field(default_factory=dict)
    first: str | None = None
    idle: list[str] = field(default_factory=list)
    _count: int = 0

    def add(
        self, measure: str, named: dict[str, Any], has_error: Booleans, is_fitted: Booleans
    ) -> None:
        """Add the results of one measure.

        ``named`` maps each name that the measure returned to an array with a row per replication.
        The mask ``has_error`` is true where the measure raised an exception, and the mask
        ``is_fitted`` is true where the fit succeeded.
        """
        for name, stacked in named.items():
            column = self._column(measure, name)
            if stacked.dtype.kind == "U":
                self.values[column] = np.where(stacked == "", None, stacked)
                terms = _shares(column, stacked)
            elif stacked.ndim == 3:
                self.values[column] = stacked[:, :, 0]
                terms = _performance(column, stacked[:, :, 0], stacked[:, :, 1])
            else:
                self.values[column] = stacked
                terms = {column: stacked}
            self.terms |= terms
            # A measure that is missing in every replication at some quantile level does not apply
            # at that level. Those missing values are not counted as failures.
            is_missing = pd.isna(self.values[column])
            is_undefined = is_missing & ~is_missing.all(axis=0) & is_fitted
            self.failed |= dict.fromkeys(terms, has_error | is_undefined)
        if has_error.any() and not named:
            self.failed[self._column(measure, measure)] = has_error
        elif not named and is_fitted.any():
            self.idle.append(measure)
        if self._count == 0:
            self.first = next(iter(self.terms), None)
        self._count += 1

    def _column(self, measure: str, name: str) -> str:
        """Return the summary column for the value that a measure returned under ``name``.

        The column is ``name`` itself, or ``MEASURE_NAME_mean`` if ``name`` would clash with another
        column.
        """
        earlier = [*self.values, *self.terms]
        counts = [f"{other}{FAILURES}" for other in earlier]
        is_taken = name in (*earlier, *counts, *self.reserved) or f"{name}{FAILURES}" in earlier
        if is_taken or name.endswith("_se"):
            return f"{measure}_{name}_mean"
        return name


def _shares(column: str, names: Any) -> dict[str, Floats]:
    """Return a 0/1 indicator for each category in ``names``, whose mean is the category's share."""
    occurring = sorted(set(names.ravel().tolist()) - {""})
    return {f"{column}={name}": np.where(names == "", np.nan, names == name) for name in occurring}


def _performance(column: str, estimates: Floats, truth: Floats) -> dict[str, Floats]:
    """Return the per-replication terms that summarise the estimates of a parameter.

    Averaged over the replications, the four arrays give the mean, bias, standard deviation and RMSE
    of the estimates. The bias and the RMSE are omitted if the true value is unknown.
    """
    frame = pd.DataFrame(estimates)
    counts = frame.count().to_numpy()
    squares = (estimates - frame.mean().to_numpy()) ** 2 * counts / np.maximum(counts - 1, 1)
    errors = estimates - truth
    if np.isnan(errors).all():
        return {column: estimates, f"{column}_sd": _root(squares)}
    return {
        column: estimates,
        f"{column}_bias": errors,
        f"{column}_sd": _root(squares),
        f"{column}_rmse": _root(errors**2),
    }


def _root(squares: Floats) -> Floats:
    """Linearise r = sqrt(mean(squares)) into one term for each replication.

    The term for a square s is r + (s - r^2) / (2 r). The mean of the terms is r, and the standard
    error of that mean is the delta-method standard error of r.
    """
    root = np.sqrt(pd.DataFrame(squares).mean().to_numpy())
    return root + (squares - root**2) / (2 * np.where(root > 0, root, 1))
