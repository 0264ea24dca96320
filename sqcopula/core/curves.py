"""Interpolation and exact inversion of tabulated increasing curves on the normal scale."""

from collections.abc import Callable

import numpy as np

from sqcopula.core.compiled import FLOAT, TABLE, VIEW, VIEW_2D, kernel
from sqcopula.core.types import Floats

#: The signature that the functions `evaluate` and `invert` share.
LookUp = Callable[[Floats, float, Floats, Floats], Floats]


def evaluate(table: Floats, reach: float, rows: Floats, p: Floats) -> Floats:
    """Evaluate tabulated curves at the points ``p``, by bilinear interpolation.

    Each row of ``table`` is a curve, tabulated at equally spaced points from ``-reach`` to
    ``reach``, and extrapolated linearly beyond that range. The points ``p[i]`` are evaluated on
    curve number ``rows[i]``. A fractional number interpolates between two adjacent curves.
    """
    return _interpolate(table, reach, rows, p, inverse=False)


def invert(table: Floats, reach: float, rows: Floats, v: Floats) -> Floats:
    """Invert the tabulated curves: return p such that ``evaluate(table, reach, rows, p) == v``."""
    return _interpolate(table, reach, rows, v, inverse=True)


def rising(table: Floats) -> Floats:
    """Make each row of ``table`` strictly increasing, so that the tabulated curve has an inverse.

    Each row is sorted, and a tiny linear trend is added to remove flat segments.
    """
    return np.add(np.sort(table, axis=1), 1e-6 * np.linspace(-1, 1, table.shape[1]), order="C")


@kernel(TABLE, FLOAT, VIEW, VIEW_2D, FLOAT)
def _interpolate(
    table: Floats, reach: float, rows: Floats, given: Floats, inverse: float
) -> Floats:
    results = np.empty(given.shape)
    last = table.shape[1] - 2
    step = 2 * reach / (table.shape[1] - 1)
    for i in range(len(rows)):
        a = int(rows[i])  # The curve is interpolated between rows a and b of the table.
        b = min(a + 1, len(table) - 1)
        share = rows[i] - a
        for j in range(given.shape[1]):
            x = given[i, j]
            k = 0  # k becomes the index of the curve's linear segment that contains x.
            if inverse:  # The curve's values are unevenly spaced, so bisection finds the segment.
                above = last + 1
                while above - k > 1:
                    middle = (k + above) // 2
                    if table[a, middle] + share * (table[b, middle] - table[a, middle]) <= x:
                        k = middle
                    else:
                        above = middle
            else:
                k = int(min(max((x + reach) / step, 0.0), last))
            low = table[a, k] + share * (table[b, k] - table[a, k])
            high = table[a, k + 1] + share * (table[b, k + 1] - table[a, k + 1])
            if inverse:
                results[i, j] = step * (k + (x - low) / (high - low)) - reach
            else:
                results[i, j] = low + (high - low) * ((x + reach) / step - k)
    return results
