"""Fitting the occurrence part: whether the outcome is zero."""

import numpy as np
from scipy.special import ndtri

from sqcopula.copulas.response import Response
from sqcopula.estimators.parts import Part, PartSettings, effective_weights
from sqcopula.estimators.rows import Rows
from sqcopula.margins.rules import AdaptiveMargins, PaperMargins


def fit_occurrence(
    rows: Rows,
    zero_share: float,
    settings: PartSettings,
    margins: AdaptiveMargins | PaperMargins,
    n_groups: int,
) -> Part:
    """Fit to all rows. An outcome is not zero where an unseen normal score passes a threshold."""
    if not zero_share:
        return Part()
    threshold = np.full(len(rows.y), ndtri(zero_share))
    response = Response(threshold, effective_weights(rows.weights), rows.y != 0)
    part = Part.fit(settings, response, rows.X, lambda ranks, _: margins.occurrence(ranks))
    return part.refined(settings, response, rows.X, None, rows.groups, n_groups)
