"""Regression trees (Breiman et al. 1984) on columns that are sorted once for the whole forest.

scikit-learn's trees sort the rows again at every node, which would dominate the time of a default
fit. In this module, a split preserves each column's sort order in both children. The tests check
that this module and scikit-learn grow the same trees.

A tree is an array with a row for each node. An internal node's row holds the indices of its left
and right children, the split column and the threshold. A leaf's row holds -1, followed by the
leaf's index in a table of leaf values.
"""

import numpy as np

from sqcopula.core.compiled import (
    INTEGER,
    INTEGER_TABLE,
    INTEGER_VIEW,
    MATRIX,
    TABLE,
    VIEW,
    VIEW_2D,
    helper,
    kernel,
)
from sqcopula.core.types import Floats, Integers

# The tolerance for ties, which keeps rounding errors from deciding a split. It is an absolute
# tolerance for covariate values, and a relative tolerance for the gains of splits.
_TIE_TOLERANCE = 1e-7


@kernel(TABLE, INTEGER_TABLE, INTEGER_VIEW, TABLE, VIEW, INTEGER, INTEGER, INTEGER)
def grow_tree(
    columns: Floats,
    orders: Integers,
    rows: Integers,
    targets: Floats,
    weights: Floats,
    leaf: int,
    tried: int,
    seed: int,
) -> tuple[Floats, Integers]:
    """Grow a least-squares regression tree until no node can be split into large enough leaves.

    Parameters
    ----------
    columns, orders : ndarray of shape (columns, all rows)
        The values of each covariate, and the row indices that sort each covariate.
    rows : ndarray of int
        The indices of this tree's training rows.
    targets : ndarray of shape (all rows, 2)
        Two response variables. A split is scored by the total reduction in their sums of squares.
    weights : ndarray of shape (all rows,)
    leaf : int
        The minimum number of rows in a leaf.
    tried : int
        The number of columns drawn at random as candidates for each split. More columns are drawn
        only if no candidate gives a valid split.
    seed : int

    Returns
    -------
    nodes : ndarray
        The tree, with a row for each node.
    leaves : ndarray of int
        The index of each row's leaf, or -1 for a row that is not a training row.
    """
    width, total = columns.shape
    marks = np.zeros(total, np.intp)
    leaves = np.empty(total, np.intp)
    for row in rows:
        marks[row] = 1
    sorted_rows = np.empty((width, total), np.intp)
    spare = np.empty(total, np.intp)
    drawn = np.empty(width, np.intp)
    for j in range(width):
        drawn[j] = j
        count = 0
        for i in range(total):
            leaves[i] = -1
            sorted_rows[j, count] = orders[j, i]
            count += marks[orders[j, i]]

    most = 2 * (len(rows) // leaf) + 1
    nodes = np.zeros((most, 4))
    spans = np.zeros((most, 2), np.intp)
    spans[0, 1] = len(rows)
    node = 0
    n_nodes = 1
    n_leaves = 0
    while node < n_nodes:
        start = spans[node, 0]
        end = spans[node, 1]
        best = 0.0
        column = -1
        cut = 0
        is_too_small = end - start < 2 * leaf
        for k in range(width):
            if is_too_small or (k >= tried and column >= 0):
                break
            # A linear congruential generator picks the next candidate column.
            seed = (seed * 48271 + 1) % 2147483647
            j = k + seed % (width - k)
            drawn[j], drawn[k] = drawn[k], drawn[j]
            j = drawn[k]
            gain, place = _best_cut(columns[j], sorted_rows[j, start:end], targets, weights, leaf)
            if gain > best * (1 + _TIE_TOLERANCE):
                best = gain
                column = j
                cut = start + place
        if column < 0:
            for i in range(start, end):
                leaves[sorted_rows[0, i]] = n_leaves
            nodes[node, 0] = -1
            nodes[node, 1] = n_leaves
            n_leaves += 1
        else:
            below = columns[column, sorted_rows[column, cut - 1]]
            above = columns[column, sorted_rows[column, cut]]
            nodes[node, 0] = n_nodes
            nodes[node, 1] = n_nodes + 1
            nodes[node, 2] = column
            nodes[node, 3] = (below + above) / 2
            spans[n_nodes, 0] = start
            spans[n_nodes, 1] = cut
            spans[n_nodes + 1, 0] = cut
            spans[n_nodes + 1, 1] = end
            n_nodes += 2
            for i in range(start, end):
                marks[sorted_rows[column, i]] = i < cut
            for j in range(width):
                if j != column:
                    _partition(sorted_rows[j, start:end], marks, spare)
        node += 1
    return nodes[:n_nodes], leaves


@helper
def _best_cut(
    values: Floats, rows: Integers, targets: Floats, weights: Floats, leaf: int
) -> tuple[float, int]:
    """Return the gain of the best split on one column, and the number of rows that go left.

    ``rows`` must be sorted by ``values``. The gain is the reduction in the weighted sum of squares,
    divided by the node's total weight. Both results are 0 if no split is valid.
    """
    total = 0.0
    first = 0.0  # `first` and `second` become the weighted means of the two targets.
    second = 0.0
    for i in range(len(rows)):
        row = np.uintp(rows[i])
        total += weights[row]
        first += weights[row] * targets[row, 0]
        second += weights[row] * targets[row, 1]
    first /= total
    second /= total
    best = _TIE_TOLERANCE**2
    place = 0
    mass = 0.0  # `mass` is the total weight of the rows to the left of the split.
    a = 0.0  # a and b are the weighted sums of the two centred targets to the left of the split.
    b = 0.0
    for i in range(len(rows) - leaf):
        row = np.uintp(rows[i])
        mass += weights[row]
        a += weights[row] * (targets[row, 0] - first)
        b += weights[row] * (targets[row, 1] - second)
        room = mass * (total - mass)
        better = a * a + b * b > best * room > 0
        if better and i + 1 >= leaf and values[rows[i + 1]] - values[row] > _TIE_TOLERANCE:
            best = (a * a + b * b) / room * (1 + _TIE_TOLERANCE)
            place = i + 1
    if place == 0:
        return 0.0, 0
    return best, place


@helper
def _partition(rows: Integers, marks: Integers, spare: Integers) -> None:
    """Move the marked rows to the front of ``rows``, preserving the order within both groups."""
    left = np.uintp(0)
    right = np.uintp(0)
    for i in range(len(rows)):
        row = rows[i]
        # Writing each row to both arrays is faster than branching on the row's mark.
        rows[left] = row
        spare[right] = row
        mark = np.uintp(marks[np.uintp(row)])
        left = left + mark
        right = right + np.uintp(1) - mark
    for k in range(right):
        rows[left + np.uintp(k)] = spare[k]


@kernel(INTEGER_VIEW, TABLE, VIEW)
def leaf_means(leaves: Integers, values: Floats, weights: Floats) -> Floats:
    """Return the weighted mean of each column of ``values`` within each leaf.

    ``leaves`` holds each row's leaf index, or -1 for a row that is to be ignored.
    """
    count = 0
    for leaf in leaves:
        count = max(count, leaf + 1)
    means = np.zeros((count, values.shape[1]))
    totals = np.zeros(count)
    for i in range(len(leaves)):
        if leaves[i] >= 0:
            totals[leaves[i]] += weights[i]
    for i in range(len(leaves)):
        leaf = leaves[i]
        if leaf >= 0:
            share = weights[i] / totals[leaf]
            for k in range(values.shape[1]):
                means[leaf, k] += share * values[i, k]
    return means


@kernel(TABLE, TABLE, VIEW_2D, INTEGER_VIEW, MATRIX)
def add_leaves(
    nodes: Floats, values: Floats, features: Floats, rows: Integers, total: Floats
) -> None:
    """Add one tree's predictions for the given ``rows`` to the same rows of ``total``.

    ``values`` holds the predictions of each leaf. All rows descend the tree together, one level at
    a time, which avoids branch mispredictions.
    """
    at = np.zeros(len(rows), np.intp)
    moving = np.empty(len(rows), np.intp)
    for i in range(len(rows)):
        moving[i] = i
    count = len(rows) if nodes[0, 0] >= 0 else 0
    while count:
        still = 0
        for k in range(count):
            i = moving[k]
            right = features[rows[i], int(nodes[at[i], 2])] > nodes[at[i], 3]
            at[i] = int(nodes[at[i], int(right)])
            moving[still] = i
            still += nodes[at[i], 0] >= 0
        count = still
    for i in range(len(rows)):
        row_total = total[rows[i]]
        leaf = values[int(nodes[at[i], 1])]
        for k in range(len(row_total)):
            row_total[k] += leaf[k]
