"""Taking the noise out of a small sample's normal scores."""

import math

import numpy as np
from scipy.special import ndtr

from sqcopula.core.types import Floats

_FEWEST = 12  # Values.
_MOST = 1000
_DEGREE = 2
_NOISE = 0.5  # The mean squared distance, in standard errors, up to which a gap is all noise.


def smoothed_scores(values: Floats, scores: Floats, rows: float) -> Floats:
    """Move the scores of distinct, sorted values toward those of a smooth distribution.

    Its quantile function is a parabola in the normal score. The move shrinks, in the manner of
    James and Stein, as the gap grows beyond what sampling explains; so a poor fit changes nothing.
    """
    if not _FEWEST <= len(values) <= _MOST:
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
    for x in scales:  # The scale on which the parabola fits best is used.
        standard = (x - x[len(x) // 2]) / (x[-1] - x[0])
        curve = design @ np.linalg.solve(weighted @ design, weighted @ standard)
        if (np.diff(curve) > 0).all():
            gaps = np.interp(standard, curve, scores) - scores
            chi_square = float(np.mean(precision * gaps**2))
            if chi_square < misfit:
                moves = gaps
                misfit = chi_square
    return scores + moves * min(_NOISE / max(misfit, 1e-12), 1) ** 2
