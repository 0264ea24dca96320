"""Small operations on the rows of a sample."""

from functools import lru_cache

import numpy as np

from sqcopula.core.types import Floats, Integers


def spaced(rows: int, most: int) -> Integers:
    """Return all the row numbers or, if there are too many, evenly spaced ones."""
    count = min(rows, most)
    return ((np.arange(count) + 0.5) * (rows / count)).astype(np.intp)


def effective_weights(weights: Floats) -> Floats:
    """Rescale weights to add up to Kish's effective number of rows, so that AIC stays honest."""
    return weights * (weights.sum() / (weights @ weights))


def row_codes(table: Floats) -> Integers:
    """Return a number for each row, which equal rows share."""
    order = np.lexsort(table.T)
    differs_from_last = (table[order[1:]] != table[order[:-1]]).any(axis=1)
    sorted_codes = np.append(0, differs_from_last.cumsum())
    return sorted_codes[order.argsort()]


def is_modest(values: Floats, limit: float) -> bool:
    """Tell whether all values are numbers within a limit. Their sum of squares is a quick test."""
    return bool(np.vdot(values, values) <= limit**2 or np.abs(values).max() <= limit)


def shuffled_ties(y: Floats) -> Integers:
    """Return the order of a sorted outcome, with its ties in one fixed, random order."""
    power_of_two = 2 ** len(y).bit_length()  # Samples of about one size share their draws.
    tie_breakers = _draws(power_of_two)[: len(y)]
    return np.lexsort((tie_breakers, y))


@lru_cache(4)
def _draws(count: int) -> Floats:
    return np.random.default_rng(0).random(count)
