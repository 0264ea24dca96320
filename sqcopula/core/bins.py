"""Linear binning, which makes the cost of smoothing independent of the number of rows."""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers

# The default number of equally spaced grid points (nodes) into which a variable is binned.
NODES = 65


@dataclass(frozen=True)
class Bins:
    """The positions of values on a grid of equally spaced nodes.

    ``index`` holds the index of the nearest node at or below each value. ``fraction`` holds each
    value's distance from that node, divided by the grid spacing.
    """

    nodes: Floats
    index: Integers
    fraction: Floats

    @classmethod
    def of(cls, values: Floats, nodes: Floats | None = None) -> "Bins":
        """Locate each value on the grid ``nodes``, which by default spans the range of the values.

        Values outside the grid are moved to the nearest end.
        """
        if nodes is None:
            nodes = np.linspace(values.min(), values.max() + 1e-9, NODES)
        position = np.clip((values - nodes[0]) / (nodes[1] - nodes[0]), 0, len(nodes) - 1)
        index = np.minimum(position.astype(np.intp), len(nodes) - 2)
        return cls(nodes, index, position - index)

    def gather(self, amounts: Floats) -> Floats:
        """Return the sum of ``amounts`` at each node, by linear binning.

        ``amounts`` has one entry per binned value. Each amount is split between the two nodes on
        either side of its value, and the nearer node gets the larger part.
        """
        upper = amounts * self.fraction
        size = len(self.nodes)
        lower = np.bincount(self.index, amounts - upper, size)
        return np.add(lower, np.bincount(self.index + 1, upper, size), dtype=float)

    def spread(self, curve: Floats) -> Floats:
        """Linearly interpolate ``curve``, which has one entry per node, at each binned value."""
        return curve[self.index] + self.fraction * np.diff(curve)[self.index]


def cross_counts(rows: Bins, columns: Bins, weights: Floats) -> Floats:
    """Return a two-way table of weighted counts, by bilinear binning of two variables.

    Each observation's weight is split among the four grid points around the observation. The table
    has a row for each node of ``rows`` and a column for each node of ``columns``.
    """
    width = len(columns.nodes)
    cell = rows.index * width + columns.index
    counts = np.zeros(len(rows.nodes) * width)
    lower = weights * rows.fraction
    for offset, part in ((0, weights - lower), (width, lower)):
        right = part * columns.fraction
        counts += np.bincount(cell + offset, part - right, len(counts))
        counts += np.bincount(cell + offset + 1, right, len(counts))
    return counts.reshape(-1, width)
