"""Kish's design effect: the factor by which dependence between rows reduces the sample size.

The default model chooses its smoothness by likelihood. Without this correction, the likelihood
would count the rows of a cluster, or the duplicates of a row, as independent evidence, and the
model would overfit.
"""

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.core.rows import row_codes
from sqcopula.core.types import Floats, Integers
from sqcopula.inputs.rows import Rows


def design_effect(response: Response, rows: Rows, scores: Floats) -> float:
    """Return the design effect, which is at least 1. Callers divide the rows' weights by it.

    If the data have clusters or groups, the design effect measures the dependence within them.
    Otherwise it measures how often the rows with a non-zero outcome are duplicated. ``scores``
    holds the covariates' normal scores.
    """
    if rows.units is not None and scores.shape[1]:
        return max(_cluster_design_effect(response, scores, rows.units), 1.0)
    return max(_duplicate_design_effect(rows.take(np.flatnonzero(rows.y))), 1.0)


def _cluster_design_effect(response: Response, scores: Floats, units: Integers) -> float:
    """Return the design effect of clusters, as a ratio of two variance estimates.

    The response is regressed linearly on the covariates' normal scores. Both estimates are of the
    total variance of the slopes' estimating equations. The numerator is cluster-robust, and the
    denominator assumes independent rows. ``units`` holds each row's cluster.
    """
    score = response.location_score()[0]
    weights = response.weights
    design = np.column_stack([np.ones(len(score)), scores])
    slopes = np.linalg.lstsq((design.T * weights) @ design, (weights * score) @ design)[0]
    terms = (scores - np.average(scores, 0, weights)).T * (weights * (score - design @ slopes))
    robust = sum(np.sum(np.bincount(units, of_slope) ** 2) for of_slope in terms)
    return float(robust / max(np.sum(terms**2), 1e-300))


def _duplicate_design_effect(rows: Rows) -> float:
    """Return the design effect of duplicated rows.

    For n rows, the design effect is (1 + (n - 1) p_xy) / (1 + (n - 1) p_x p_y). Among all pairs of
    rows, p_x is the share with equal covariates, p_y is the share with equal outcomes, and p_xy is
    the share in which both are equal.
    """
    same_y = _match_probability(np.unique(rows.y, return_inverse=True)[1])
    if not same_y:
        return 1.0
    same_x = _match_probability(row_codes(rows.X))
    same_row = _match_probability(row_codes(np.column_stack([rows.X, rows.y])))
    others = len(rows.y) - 1
    return (1 + others * same_row) / (1 + others * same_x * same_y)


def _match_probability(codes: Integers) -> float:
    """Return the probability that two different rows, drawn at random, have the same code."""
    counts = np.bincount(codes)
    return float(counts @ (counts - 1)) / max(len(codes) * (len(codes) - 1), 1)
