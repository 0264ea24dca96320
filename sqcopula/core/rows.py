"""Small operations on the rows of a sample."""

from functools import lru_cache

import numpy as np

from sqcopula.core.types import Floats, Integers


def spaced(rows: int, most: int) -> Integers:
    """Return all the row numbers or, if there are too many, evenly spaced ones."""
    count = min(rows, most)
    return ((np.arange(count) + 0.5) * (rows / count)).astype(np.intp)


def weighted_quantile(values: Floats, weights: Floats, level: float) -> float:
    """Return a quantile of weighted values, interpolated between the middles of their ranks."""
    order = values.argsort()
    own = weights[order]
    return float(np.interp(level * own.sum(), own.cumsum() - own / 2, values[order]))


def is_modest(values: Floats, limit: float) -> bool:
    """Tell whether all values are numbers within a limit. Their sum of squares is a quick test."""
    return bool(np.vdot(values, values) <= limit**2 or np.abs(values).max() <= limit)


def shuffled_ties(y: Floats) -> Integers:
    """Return the order of a sorted outcome, with its ties in one fixed, random order."""
    return np.lexsort((_draws(1 << len(y).bit_length())[: len(y)], y))


@lru_cache(4)
def _draws(count: int) -> Floats:
    return np.random.default_rng(0).random(count)
