"""The three-piece quantile of a two-part model (Ling et al. 2022)."""

from collections.abc import Callable

import numpy as np

from sqcopula.core.compiled import VIEW, kernel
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
    widths = width[:, 0] if isinstance(width, np.ndarray) else np.full(len(zero_probability), width)
    rescaled, height = _three_pieces(
        np.asarray(levels, dtype=float), zero_probability[:, 0], widths
    )
    return np.where(height > 0, height * positive_quantile(rescaled), 0.0)


@kernel(VIEW, VIEW, VIEW)
def _three_pieces(levels: Floats, zero: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Return the positive part's level for each row and level, and the share of its quantile."""
    rescaled, height = np.empty((len(zero), len(levels))), np.empty((len(zero), len(levels)))
    for i in range(len(zero)):
        room, width = 1 - zero[i], widths[i]
        for j in range(len(levels)):
            excess = levels[j] - (1 - room)  # Rounded as users see the jump, which so gives 0.
            if excess > 0 and width < room:
                rescaled[i, j], height[i, j] = max(excess, width) / room, min(excess / width, 1.0)
            else:
                rescaled[i, j], height[i, j] = 0.5, 0.0
    return rescaled, height


def signed_quantile(
    levels: Floats, zero_probability: Floats, non_zero_quantile: Callable[[Floats], Floats]
) -> Floats:
    """Like `two_part_quantile` with no ramp, for zeros that lie between negatives and positives."""
    room = np.maximum(1 - zero_probability, 1e-300)
    below = non_zero_quantile(np.minimum(levels / room, 1))
    above = non_zero_quantile(np.clip((levels - zero_probability) / room, 0, 1))
    negative, positive = (levels <= room) & (below < 0), (levels > zero_probability) & (above > 0)
    return np.where(negative, below, np.where(positive, above, 0.0))
