"""Taking the noise out of a small sample's normal scores."""

import math

import numpy as np
from scipy.special import ndtr

from sqcopula.core.types import Floats

_FEWEST, _MOST = 12, 1000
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
    moves, misfit = np.zeros_like(scores), np.inf
    for shown in (values, np.log(values)) if values[0] > 0 else (values,):
        standard = (shown - shown[len(shown) // 2]) / (shown[-1] - shown[0])
        curve = design @ np.linalg.solve(weighted @ design, weighted @ standard)
        if (np.diff(curve) > 0).all():
            gaps = np.interp(standard, curve, scores) - scores
            if (chi_square := float(np.mean(precision * gaps**2))) < misfit:
                moves, misfit = gaps, chi_square
    return scores + moves * min(_NOISE / max(misfit, 1e-12), 1) ** 2
