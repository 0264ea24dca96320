"""The three-piece quantile of Section 2.3, which follows Ling et al. (2022)."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from sqcopula.core.types import Floats
from sqcopula.errors import require_between


def ramp_width(rows: int, delta: float) -> float:
    """Return the width of the ramp, ``rows ** -delta``."""
    require_between("delta", delta, 0)
    return float(rows**-delta)


def two_part_quantile(
    levels: Floats,
    zero_probability: Floats,
    width: float | Floats,
    positive_quantile: Callable[[Floats], Floats],
) -> Floats:
    """Join the zeros to the positive part: zero up to the jump, a straight ramp, then the curve.

    Parameters
    ----------
    levels : ndarray of shape (levels,)
        Levels of the whole distribution.
    zero_probability : ndarray of shape (rows, 1)
        Where each row's jump lies.
    width : float or ndarray of shape (rows, 1)
        The ramp's width. Where it does not fit below level 1, the estimate is 0. It may be 0.
    positive_quantile : callable
        Maps levels of the positive part, of shape (rows, levels), to its quantiles.

    Returns
    -------
    ndarray of shape (rows, levels)
    """
    positive = 1 - zero_probability
    above_jump = levels - (1 - positive)  # Rounded as users see the jump, which so gives 0.
    height = ramp_height(above_jump, width) * (width < positive)  # 0 on A1, 1 on A3.
    beyond_ramp = np.maximum(above_jump, width)
    scaled_levels = np.minimum(beyond_ramp / np.maximum(positive, 1e-300), 1)  # tau_s
    return np.where(height > 0, height * positive_quantile(scaled_levels), 0.0)


def ramp_height(above_jump: Floats, width: float | Floats) -> Floats:
    """Return 0 up to the jump, 1 beyond the ramp, and a straight line between them."""
    return np.minimum(np.maximum(above_jump, 0) / np.maximum(width, 1e-300), 1)


def signed_quantile(
    levels: Floats, zero_probability: Floats, non_zero_quantile: Callable[[Floats], Floats]
) -> Floats:
    """Like `two_part_quantile` with no ramp, for zeros that lie between negatives and positives."""
    room = np.maximum(1 - zero_probability, 1e-300)
    below = non_zero_quantile(np.minimum(levels / room, 1))
    above = non_zero_quantile(np.clip((levels - zero_probability) / room, 0, 1))
    negative = (levels <= room) & (below < 0)
    positive = (levels > zero_probability) & (above > 0)
    return np.where(negative, below, np.where(positive, above, 0.0))


def lognormal_quantile(
    levels: Floats, positive: Floats, location: Floats, spread: Floats | float
) -> Floats:
    """Return the quantiles of zeros and lognormal amounts, given each row's chance and log mean."""

    def amounts(rescaled: Floats) -> Floats:
        return np.exp(location[:, None] + spread * ndtri(rescaled))

    return two_part_quantile(levels, 1 - positive[:, None], 0.0, amounts)
