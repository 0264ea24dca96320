"""Checking quantile levels."""

from typing import Any

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import InputError


def check_levels(levels: Any, setting: str) -> Floats:
    """Return a level, or a sequence of levels, as an array."""
    try:
        values = np.asarray(levels, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim > 1 or not values.size or not all(0 < v < 1 for v in values.ravel().tolist()):
        raise InputError(
            f"{setting}={levels} is not allowed: give levels strictly between 0 and 1."
        )
    return values
