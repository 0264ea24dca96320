"""Linear binning, which makes the cost of smoothing independent of the number of rows."""

from dataclasses import dataclass

import numpy as np

from sqcopula.core.types import Floats, Integers

NODES = 65


@dataclass(frozen=True)
class Bins:
    """Where values fall among equally spaced nodes: the node below, and the way to the next."""

    nodes: Floats
    index: Integers
    fraction: Floats

    @classmethod
    def of(cls, values: Floats, nodes: Floats | None = None) -> "Bins":
        """Place values among the nodes, which by default span them."""
        if nodes is None:
            nodes = np.linspace(values.min(), values.max() + 1e-9, NODES)
        position = np.clip((values - nodes[0]) / (nodes[1] - nodes[0]), 0, len(nodes) - 1)
        index = np.minimum(position.astype(np.intp), len(nodes) - 2)
        return cls(nodes, index, position - index)

    def gather(self, amounts: Floats) -> Floats:
        """Share each row's amount between its two nodes, and add up."""
        upper = amounts * self.fraction
        size = len(self.nodes)
        lower = np.bincount(self.index, amounts - upper, size)
        return np.add(lower, np.bincount(self.index + 1, upper, size), dtype=float)

    def spread(self, curve: Floats) -> Floats:
        """Interpolate a curve on the nodes at each row."""
        return curve[self.index] + self.fraction * np.diff(curve)[self.index]


def cross_counts(rows: Bins, columns: Bins, weights: Floats) -> Floats:
    """Share each weight among the four nodes around its pair of values, and add up."""
    width = len(columns.nodes)
    cell = rows.index * width + columns.index
    counts = np.zeros(len(rows.nodes) * width)
    lower = weights * rows.fraction
    for offset, part in ((0, weights - lower), (width, lower)):
        right = part * columns.fraction
        counts += np.bincount(cell + offset, part - right, len(counts))
        counts += np.bincount(cell + offset + 1, right, len(counts))
    return counts.reshape(-1, width)
