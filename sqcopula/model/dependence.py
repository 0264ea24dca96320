"""How much less the rows say than as many independent ones would: Kish's design effect.

The default model chooses its smoothness by likelihood, which would otherwise take a site's rows, or
the copies of a row, for so many confirmations of a pattern.
"""

import numpy as np

from sqcopula.copulas.response import Response
from sqcopula.core.rows import row_codes
from sqcopula.core.types import Floats, Integers
from sqcopula.inputs.rows import Rows


def design_effect(response: Response, rows: Rows, scores: Floats) -> float:
    """Return the factor, at least 1, by which the rows' weights are to be divided."""
    if rows.units is not None and scores.shape[1]:
        return max(_of_clusters(response, scores, rows.units), 1.0)
    return max(_of_copies(rows.take(np.flatnonzero(rows.y))), 1.0)


def _of_clusters(response: Response, scores: Floats, units: Integers) -> float:
    """Return the ratio of the cluster-robust variance of the linear slopes to the naive one."""
    score = response.location_score()[0]
    weights = response.weights
    design = np.column_stack([np.ones(len(score)), scores])
    slopes = np.linalg.lstsq((design.T * weights) @ design, (weights * score) @ design)[0]
    terms = (scores - np.average(scores, 0, weights)).T * (weights * (score - design @ slopes))
    robust = sum(np.sum(np.bincount(units, of_slope) ** 2) for of_slope in terms)
    return float(robust / max(np.sum(terms**2), 1e-300))


def _of_copies(rows: Rows) -> float:
    """Return the design effect of rows that were entered more than once.

    It is (1 + (n - 1) p_xy) / (1 + (n - 1) p_x p_y). Of all pairs of rows, the share p_x have the
    same covariates, the share p_y have the same outcome, and the share p_xy have both.
    """
    same_y = _chance_of_match(np.unique(rows.y, return_inverse=True)[1])
    if not same_y:
        return 1.0
    same_x = _chance_of_match(row_codes(rows.X))
    same_row = _chance_of_match(row_codes(np.column_stack([rows.X, rows.y])))
    others = len(rows.y) - 1
    return (1 + others * same_row) / (1 + others * same_x * same_y)


def _chance_of_match(codes: Integers) -> float:
    counts = np.bincount(codes)
    return float(counts @ (counts - 1)) / max(len(codes) * (len(codes) - 1), 1)
