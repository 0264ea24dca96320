"""Searching long tables without missing the cache."""

from collections.abc import Callable

import numpy as np

from sqcopula.core.types import Floats


def look_up(search: Callable[[Floats], np.ndarray], keys: Floats) -> np.ndarray:
    """Return ``search(keys)``. Many keys are sorted first, so each search starts near the last."""
    if keys.size < 2000:
        return search(keys)
    order = keys.argsort(axis=None)
    found = search(keys.ravel()[order])
    result = np.empty_like(found)
    result[order] = found
    return result.reshape(keys.shape)
