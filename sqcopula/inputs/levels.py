"""Validation of quantile levels."""

import numpy as np
from numpy.typing import ArrayLike

from sqcopula.core.types import Floats
from sqcopula.errors import InputError


def check_levels(levels: ArrayLike, setting: str) -> Floats:
    """Return one or more quantile levels as an array, or raise `InputError` if any is invalid.

    A level must lie strictly between 0 and 1. ``setting`` names the argument in the error message.
    """
    try:
        values = np.asarray(levels, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    are_inside = all(0 < level < 1 for level in values.ravel().tolist())
    if values.ndim > 1 or not values.size or not are_inside:
        raise InputError(
            f"{setting}={levels!s} is not allowed: give levels strictly between 0 and 1."
        )
    return values
