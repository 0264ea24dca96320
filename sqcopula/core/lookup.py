"""Searching long tables without missing the cache."""

from collections.abc import Callable

import numpy as np

from sqcopula.core.types import Floats


def look_up(search: Callable[[Floats], np.ndarray], keys: Floats) -> np.ndarray:
    """Return ``search(keys)``. Many keys are sorted first, so each search starts near the last."""
    if keys.size < 2000:
        return search(keys)
    order = keys.argsort(axis=None)
    in_order = search(keys.ravel()[order])
    result = np.empty_like(in_order)
    result[order] = in_order
    return result.reshape(keys.shape)


def thinned(scores: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Return a long table without the knots that move no normal score by more than a thousandth."""
    if len(scores) < 10_000:
        return scores, values
    crosses = np.diff(np.floor(scores * 1000)) != 0
    keep = np.append(True, crosses) | np.append(crosses, True)
    return scores[keep], values[keep]
