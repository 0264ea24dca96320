"""The subgroups within which effects are averaged."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sqcopula.core.types import Booleans, Integers
from sqcopula.errors import InputError
from sqcopula.inference.contrast import Contrast
from sqcopula.inference.data import Data
from sqcopula.inference.regressors import FEW_VALUES
from sqcopula.inputs.columns import column_position, is_categorical

# The upper limit on rows * subgroups, which bounds the memory used by the bias correction.
_MOST_CELLS = 10_000_000


@dataclass(frozen=True)
class Subgroups:
    """A partition of the rows by the values of one covariate.

    Attributes
    ----------
    column : int or None
        The covariate's position, or None if all rows form one subgroup.
    labels : list
        The covariate's value in each subgroup.
    of_row : ndarray of int
        The subgroup of each row.
    """

    column: int | None
    labels: list[Hashable]
    of_row: Integers

    @classmethod
    def of(cls, data: Data, by: str | int | None) -> "Subgroups":
        """Validate ``by``, and split the rows by the values of the covariate that it names.

        If ``by`` is None, all rows form a single subgroup.
        """
        if by is None:
            return cls(None, [None], np.zeros(len(data.y), np.intp))
        position = column_position("by", by, data.X)
        column = pd.DataFrame(data.X).iloc[:, position]
        if column.isna().any():
            raise InputError(f"by={by} has missing values: give those rows their own category.")
        labels = column[data.weights > 0].drop_duplicates()
        if len(labels) > FEW_VALUES and not is_categorical(column):
            raise InputError(
                f"by={by} is not allowed: that covariate has {len(labels):,} different values. "
                f"Give a categorical covariate, or one with at most {FEW_VALUES} values."
            )
        if len(labels) * len(column) > _MOST_CELLS:
            raise InputError(
                f"by={by} gives {len(labels):,} subgroups of {len(column):,} rows; the limit is "
                f"{_MOST_CELLS:,} for their product. Merge categories, or fit to a sample."
            )
        ordered = pd.factorize(labels, sort=True)[1]
        # A value that occurs only in rows of zero weight has no subgroup. Those rows affect no
        # average, so they are assigned to subgroup 0.
        of_row = np.maximum(pd.Index(ordered).get_indexer(column), 0)
        return cls(position, ordered.tolist(), of_row)

    def lacking(self, data: Data, contrast: Contrast) -> Booleans:
        """Return a mask of the subgroups in which either contrast value lies outside the data.

        No subgroup is flagged if there is no ``by`` covariate. Nor is any flagged if ``by`` is the
        contrast's own covariate. Each subgroup then has only one value by design, and the effect is
        estimated by comparing subgroups.
        """
        if self.column in (None, contrast.column):
            return np.zeros(len(self.labels), bool)
        column = pd.DataFrame(data.X).iloc[:, contrast.column]
        is_present = (data.weights > 0) & column.notna().to_numpy()
        values = set(column[is_present])
        if len(values) <= FEW_VALUES and {contrast.before, contrast.after} <= values:
            # For a discrete covariate, each compared value must occur in the subgroup. Lying within
            # the subgroup's range is not enough.
            column = column.astype("category")
        members = (is_present & (self.of_row == k) for k in range(len(self.labels)))
        return np.array([bool(contrast.values_outside(column[rows])) for rows in members])
