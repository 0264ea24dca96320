"""Representative rows, which make it faster to average predictions over a large sample."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sqcopula.core.types import Floats, Integers
from sqcopula.inference.data import Data
from sqcopula.inference.subgroups import Subgroups
from sqcopula.inputs.columns import InputTable, take_rows


@dataclass(frozen=True)
class Strata:
    """A partition of the rows into strata, each of which is represented by one row.

    The rows of a stratum have similar predictions and belong to the same subgroup.

    Attributes
    ----------
    X : DataFrame or ndarray
        The covariates of each stratum's representative, the row with the median prediction.
    rows : ndarray of int
        The positions of the representative rows in the data.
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
        """Split each subgroup into at most ``most`` strata of about equal total weight.

        ``order`` sorts the rows by their predictions. A stratum is a run of rows in that order.
        """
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
        """Return each stratum's share of its subgroup's total weight, given each row's weight."""
        totals = np.bincount(self.of_row, row_weights)
        # A half-sample may contain no row of a small subgroup. The strata of that subgroup then use
        # their weights in the full sample.
        is_absent = np.bincount(self.subgroup, totals) == 0
        totals = np.where(is_absent[self.subgroup], self.weights, totals)
        return totals / np.bincount(self.subgroup, totals)[self.subgroup]

    def averages(self, values: Floats, shares: Floats) -> Floats:
        """Average ``values``, which has one row per stratum, within each subgroup.

        ``shares`` holds each stratum's weight within its subgroup.
        """
        return csr_array((shares, (self.subgroup, np.arange(len(shares))))) @ values
