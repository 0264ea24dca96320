"""Quantiles of an outcome that has a point mass at zero.

The estimate in Section 2.3 of the paper follows Ling et al. (2022), and has three pieces: zero, a
linear ramp, and the quantile function of the positive outcomes.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from sqcopula.core.types import Floats
from sqcopula.errors import require_between


def ramp_width(rows: int, delta: float) -> float:
    """Return the ramp's width ``rows ** -delta``, measured on the scale of quantile levels."""
    require_between("delta", delta, 0)
    return float(rows**-delta)


def two_part_quantile(
    levels: Floats,
    zero_probability: Floats,
    width: float | Floats,
    positive_quantile: Callable[[Floats], Floats],
) -> Floats:
    """Combine the probability of zero and the positive part's quantiles into overall quantiles.

    With pi_0 = P(Y = 0 | x), the quantile is 0 at levels tau up to pi_0. Above pi_0 + width, it is
    the positive part's quantile at the level tau_s = (tau - pi_0) / (1 - pi_0). A linear ramp joins
    these two pieces.

    Parameters
    ----------
    levels : ndarray of shape (levels,)
        The quantile levels tau of the whole distribution, including its zeros.
    zero_probability : ndarray of shape (rows, 1)
        Each row's pi_0.
    width : float or ndarray of shape (rows, 1)
        The ramp's width, or 0 for no ramp. If pi_0 + width >= 1, all the row's quantiles are 0.
    positive_quantile : callable
        A function that maps levels tau_s, of shape (rows, levels), to the positive quantiles.

    Returns
    -------
    ndarray of shape (rows, levels)
    """
    positive = 1 - zero_probability
    # A user may ask for the quantile at the level 1 - P(Y > 0), which must be exactly 0. That level
    # can differ from `zero_probability` by rounding, so the user's expression is repeated here.
    above_jump = levels - (1 - positive)
    # `height` multiplies the positive part's quantile. It is 0 at levels up to P(Y = 0 | x), which
    # is the paper's region A1, and 1 at levels above the ramp, which is region A3.
    height = ramp_height(above_jump, width) * (width < positive)
    beyond_ramp = np.maximum(above_jump, width)
    scaled_levels = np.minimum(beyond_ramp / np.maximum(positive, 1e-300), 1)
    return np.where(height > 0, height * positive_quantile(scaled_levels), 0.0)


def ramp_height(above_jump: Floats, width: float | Floats) -> Floats:
    """Return the ramp's relative height, ``above_jump / width`` clipped to [0, 1].

    ``above_jump`` is the quantile level minus the probability of zero.
    """
    return np.minimum(np.maximum(above_jump, 0) / np.maximum(width, 1e-300), 1)


def signed_quantile(
    levels: Floats, zero_probability: Floats, non_zero_quantile: Callable[[Floats], Floats]
) -> Floats:
    """Return the quantiles of an outcome that can be negative, zero or positive, without a ramp.

    ``non_zero_quantile`` is the quantile function of the non-zero outcomes. The point mass at zero
    is inserted between its negative and its positive values.
    """
    non_zero = np.maximum(1 - zero_probability, 1e-300)
    below = non_zero_quantile(np.minimum(levels / non_zero, 1))
    above = non_zero_quantile(np.clip((levels - zero_probability) / non_zero, 0, 1))
    negative = (levels <= non_zero) & (below < 0)
    positive = (levels > zero_probability) & (above > 0)
    return np.where(negative, below, np.where(positive, above, 0.0))


def lognormal_quantile(
    levels: Floats, positive: Floats, location: Floats, spread: Floats | float
) -> Floats:
    """Return the quantiles of an outcome that is either zero or lognormal.

    For each row, ``positive`` is P(Y > 0). ``location`` and ``spread`` are the mean and the
    standard deviation of log Y, given Y > 0.
    """

    def amounts(rescaled: Floats) -> Floats:
        return np.exp(location[:, None] + spread * ndtri(rescaled))

    return two_part_quantile(levels, 1 - positive[:, None], 0.0, amounts)
