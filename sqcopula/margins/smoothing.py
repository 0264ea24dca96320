"""Smoothing of a small sample's normal scores, to reduce their sampling noise."""

import math

import numpy as np
from scipy.special import ndtr

from sqcopula.core.types import Floats

# Scores are smoothed only if the number of distinct values lies between these two limits.
_FEWEST_VALUES = 12
_MOST_VALUES = 1000
_DEGREE = 2
# If the mean squared distance of the scores from the fitted curve, in standard errors, is at most
# this value, the distance is treated as sampling noise and the scores move fully onto the curve.
_NOISE_CHI_SQUARE = 0.5


def smoothed_scores(values: Floats, scores: Floats, rows: float) -> Floats:
    """Shrink the normal scores of distinct, sorted values toward a smooth distribution's scores.

    The smooth quantile function is a parabola in the normal score, fitted to the values or to their
    logarithms. Each score moves toward the parabola by the factor ``min(1, 0.5 / chi2) ** 2``, in
    the manner of James and Stein. Here chi2 is the mean squared distance of the scores from the
    parabola, in standard errors, so a poor fit leaves the scores almost unchanged. ``rows`` is the
    effective sample size.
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
    for x in scales:  # Of the raw and the log scale, the one with the smaller misfit is used.
        standard = (x - x[len(x) // 2]) / (x[-1] - x[0])
        curve = design @ np.linalg.solve(weighted @ design, weighted @ standard)
        if (np.diff(curve) > 0).all():
            gaps = np.interp(standard, curve, scores) - scores
            chi_square = float(np.mean(precision * gaps**2))
            if chi_square < misfit:
                moves = gaps
                misfit = chi_square
    return scores + moves * min(_NOISE_CHI_SQUARE / max(misfit, 1e-12), 1) ** 2
