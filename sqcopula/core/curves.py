"""Tables of rising curves on the normal scale, and their exact inverses."""

from collections.abc import Callable

import numpy as np

from sqcopula.core.compiled import FLOAT, TABLE, VIEW, VIEW_2D, kernel
from sqcopula.core.types import Floats

#: `evaluate` or `invert`.
LookUp = Callable[[Floats, float, Floats, Floats], Floats]


def evaluate(table: Floats, reach: float, rows: Floats, p: Floats) -> Floats:
    """Interpolate a table whose columns are equally spaced from ``-reach`` to ``reach``.

    ``rows`` holds a fractional row of the table for each row of ``p``. The end segments of each
    curve extend outward.
    """
    return _interpolate(table, reach, rows, p, inverse=False)


def invert(table: Floats, reach: float, rows: Floats, v: Floats) -> Floats:
    """Return the p at which `evaluate` gives v."""
    return _interpolate(table, reach, rows, v, inverse=True)


def rising(table: Floats) -> Floats:
    """Sort each curve, and add a slight slope, so that it has an inverse where it was level."""
    return np.add(np.sort(table, axis=1), 1e-6 * np.linspace(-1, 1, table.shape[1]), order="C")


@kernel(TABLE, FLOAT, VIEW, VIEW_2D, FLOAT)
def _interpolate(
    table: Floats, reach: float, rows: Floats, given: Floats, inverse: float
) -> Floats:
    results = np.empty(given.shape)
    last = table.shape[1] - 2
    step = 2 * reach / (table.shape[1] - 1)
    for i in range(len(rows)):
        a = int(rows[i])  # The curve lies between the rows a and b of the table.
        b = min(a + 1, len(table) - 1)
        share = rows[i] - a
        for j in range(given.shape[1]):
            x = given[i, j]
            k = 0  # The segment of the curve that holds x.
            if inverse:  # By bisection.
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
