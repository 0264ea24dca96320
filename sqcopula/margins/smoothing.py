"""Smoothing of a small sample's normal scores, to reduce their sampling noise."""

import math

import numpy as np
from scipy.special import ndtr

from sqcopula.core.types import Floats

# Scores are smoothed only if the number of distinct values lies between these two limits.
_FEWEST_VALUES = 12
_MOST_VALUES = 1000
_DEGREE = 2
# The largest misfit that counts as pure sampling noise, in which case the scores are replaced by
# the fitted curve's scores. The misfit is chi2 in `smoothed_scores`.
_NOISE_CHI_SQUARE = 0.5


def smoothed_scores(values: Floats, scores: Floats, rows: float) -> Floats:
    """Shrink a sample's normal scores toward the scores of a smooth distribution.

    ``values`` must be sorted and distinct, and ``rows`` is the effective sample size. The values,
    or their logarithms, are regressed on a quadratic in the normal score. Each score then moves
    toward the fitted curve by the James-Stein-type factor ``min(1, 0.5 / chi2) ** 2``. Here chi2 is
    the mean squared distance of the scores from the curve, in standard errors. A poor fit therefore
    leaves the scores almost unchanged.
    """
    if not _FEWEST_VALUES <= len(values) <= _MOST_VALUES:
        return scores
    density = np.exp(-(scores**2)) / (2 * math.pi)
    precision = rows * density / (ndtr(scores) * ndtr(-scores))
    design = np.vander(scores, _DEGREE + 1)
    weighted = design.T * precision
    moves = np.zeros_like(scores)
    misfit = np.inf
    scales = [values]
    if values[0] > 0:
        scales.append(np.log(values))
    for x in scales:  # The loop keeps whichever scale, raw or logarithmic, fits better.
        standard = (x - x[len(x) // 2]) / (x[-1] - x[0])
        curve = design @ np.linalg.solve(weighted @ design, weighted @ standard)
        if (np.diff(curve) > 0).all():
            gaps = np.interp(standard, curve, scores) - scores
            chi_square = float(np.mean(precision * gaps**2))
            if chi_square < misfit:
                moves = gaps
                misfit = chi_square
    return scores + moves * min(_NOISE_CHI_SQUARE / max(misfit, 1e-12), 1) ** 2
