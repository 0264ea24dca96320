"""From a measure's stored values to the columns of the summary, each of which is a mean."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans, Floats
from sqcopula.study.results.summary import FAILURES


@dataclass
class Measured:
    """One estimator's measures in one cell. Each array has the shape (replications, levels).

    Attributes
    ----------
    reserved : collection of str
        The names that no column may have.
    values : dict
        What each replication gave: numbers with NaN, or names with None, where it gave nothing.
    terms : dict
        For each column of the summary, the numbers whose mean it is.
    failed : dict
        For each column, where the fit succeeded but the measure raised an error or was undefined.
    first : str or None
        The first column of the first measure, if that gave any value.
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
        """Add the stacked values of one measure."""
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
            # At a level where it is never defined, a measure does not apply.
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
        """Return the column for one of a measure's values: its name, unless that is taken."""
        earlier = [*self.values, *self.terms]
        counts = [f"{other}{FAILURES}" for other in earlier]
        is_taken = name in (*earlier, *counts, *self.reserved) or f"{name}{FAILURES}" in earlier
        if is_taken or name.endswith("_se"):
            return f"{measure}_{name}_mean"
        return name


def _shares(column: str, names: Any) -> dict[str, Floats]:
    """Return an indicator of each name that occurs, whose mean is that name's share."""
    occurring = sorted(set(names.ravel().tolist()) - {""})
    return {f"{column}={name}": np.where(names == "", np.nan, names == name) for name in occurring}


def _performance(column: str, estimates: Floats, truth: Floats) -> dict[str, Floats]:
    """Return terms whose means are an estimate's mean, bias, standard deviation and RMSE."""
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
    """Return r + (s - r^2) / (2 r) for each square s, where r is the root of their mean.

    The mean of these terms is r, and their standard error is that of r by the delta method.
    """
    root = np.sqrt(pd.DataFrame(squares).mean().to_numpy())
    return root + (squares - root**2) / (2 * np.where(root > 0, root, 1))
