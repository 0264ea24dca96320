"""Small operations on the rows of a sample."""

from functools import lru_cache

import numpy as np

from sqcopula.core.types import Floats, Integers


def spaced(rows: int, most: int) -> Integers:
    """Return at most ``most`` evenly spaced indices from ``range(rows)``."""
    count = min(rows, most)
    return ((np.arange(count) + 0.5) * (rows / count)).astype(np.intp)


def effective_weights(weights: Floats) -> Floats:
    """Rescale the weights w to sum to Kish's effective sample size, sum(w)^2 / sum(w^2).

    After this rescaling, multiplying all the original weights by a constant does not change AIC.
    """
    return weights * (weights.sum() / (weights @ weights))


def row_codes(table: Floats) -> Integers:
    """Return an integer code for each row of ``table``; identical rows get the same code."""
    order = np.lexsort(table.T)
    differs_from_last = (table[order[1:]] != table[order[:-1]]).any(axis=1)
    sorted_codes = np.append(0, differs_from_last.cumsum())
    return sorted_codes[order.argsort()]


def is_modest(values: Floats, limit: float) -> bool:
    """Return whether no value is NaN or exceeds ``limit`` in absolute value.

    A sum of squares of at most ``limit ** 2`` already proves the bound, and is faster to compute
    than the maximum, so the sum is tested first.
    """
    return bool(np.vdot(values, values) <= limit**2 or np.abs(values).max() <= limit)


def shuffled_ties(y: Floats) -> Integers:
    """Return the indices that sort ``y``, with ties broken in a fixed pseudo-random order."""
    # The number of random draws is rounded up to a power of two, so that samples of similar size
    # share one cached array of draws.
    power_of_two = 2 ** len(y).bit_length()
    tie_breakers = _draws(power_of_two)[: len(y)]
    return np.lexsort((tie_breakers, y))


@lru_cache(4)
def _draws(count: int) -> Floats:
    return np.random.default_rng(0).random(count)
