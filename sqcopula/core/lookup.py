"""Fast searches in long sorted tables, with few CPU cache misses."""

from collections.abc import Callable

import numpy as np

from sqcopula.core.types import Floats


def look_up(search: Callable[[Floats], np.ndarray], keys: Floats) -> np.ndarray:
    """Return ``search(keys)``, where ``search`` looks up each key in a sorted table.

    A large array of keys is sorted first, so that consecutive searches read nearby memory. The
    results are returned in the original order of the keys.
    """
    if keys.size < 2000:
        return search(keys)
    order = keys.argsort(axis=None)
    in_order = search(keys.ravel()[order])
    result = np.empty_like(in_order)
    result[order] = in_order
    return result.reshape(keys.shape)


def thinned(scores: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Drop redundant knots from a long interpolation table of normal scores and values.

    The scores are divided into intervals of width 0.001, and only the first and the last knot of
    each interval are kept. No interpolated score therefore changes by more than 0.001. A table with
    fewer than 10,000 knots is returned unchanged.
    """
    if len(scores) < 10_000:
        return scores, values
    crosses = np.diff(np.floor(scores * 1000)) != 0
    keep = np.append(True, crosses) | np.append(crosses, True)
    return scores[keep], values[keep]
