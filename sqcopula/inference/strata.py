"""A few representative rows, over which predictions are averaged in place of all rows."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sqcopula.core.types import Floats, Integers
from sqcopula.inference.data import Data
from sqcopula.inference.subgroups import Subgroups
from sqcopula.inputs.columns import InputTable, take_rows


@dataclass(frozen=True)
class Strata:
    """Sets of rows with similar predictions, each within one subgroup.

    Attributes
    ----------
    X : DataFrame or ndarray
        The covariates of each stratum's middle row, which represents the stratum.
    rows : ndarray of int
        The positions of those rows in the data.
    subgroup, weights : ndarray
        The subgroup and the total weight of each stratum.
    of_row : ndarray of int
        The stratum of each row of the data.
    """

    X: InputTable
    rows: Integers
    subgroup: Integers
    weights: Floats
    of_row: Integers

    @classmethod
    def of(cls, data: Data, subgroups: Subgroups, order: Integers, most: int) -> "Strata":
        """Cut each subgroup's ordered rows into at most ``most`` strata of about equal weight."""
        of_row = np.empty(len(order), np.intp)
        middles: list[int] = []
        for subgroup in range(len(subgroups.labels)):
            members = order[subgroups.of_row[order] == subgroup]
            weights = data.weights[members]
            strata = np.arange(len(members))
            if len(members) > most:
                shares = (weights.cumsum() - weights / 2) / weights.sum()
                strata = np.unique(np.floor(most * shares), return_inverse=True)[1]
            of_row[members] = len(middles) + strata
            sizes = np.bincount(strata)
            middles.extend(members[sizes.cumsum() - 1 - sizes // 2])
        rows = np.array(middles)
        totals = np.bincount(of_row, data.weights).astype(float)
        return cls(take_rows(data.X, rows), rows, subgroups.of_row[rows], totals, of_row)

    def shares(self, row_weights: Floats) -> Floats:
        """Return each stratum's share of its subgroup, if the rows have these weights."""
        totals = np.bincount(self.of_row, row_weights)
        # A half-sample may lack a small subgroup, which then keeps the whole sample's shares.
        is_absent = np.bincount(self.subgroup, totals) == 0
        totals = np.where(is_absent[self.subgroup], self.weights, totals)
        return totals / np.bincount(self.subgroup, totals)[self.subgroup]

    def averages(self, values: Floats, shares: Floats) -> Floats:
        """Return each subgroup's average of ``values``, which has a row for each stratum."""
        return csr_array((shares, (self.subgroup, np.arange(len(shares))))) @ values
