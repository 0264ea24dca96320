"""A canonical order of the covariates, so that results do not depend on a user's column order."""

import zlib

import numpy as np
from scipy.stats import rankdata

from sqcopula.core.types import Floats


def columns_by_strength(X: Floats, y: Floats) -> list[int]:
    """Sort the column indices of ``X`` by decreasing absolute rank correlation with ``y``.

    The rows must already be sorted by ``y``. The result omits any column that is constant or that
    duplicates an earlier column. If every column is constant, the result is ``[0]``.
    """
    if X.shape[1] == 1:
        return [0]
    outcome = rankdata(y) - (len(y) + 1) / 2
    strengths: dict[int, tuple[float, float, int]] = {}
    for j in np.flatnonzero(np.ptp(X, axis=0)).tolist():
        ranks = rankdata(X[:, j]) - (len(y) + 1) / 2
        # The sort key must not depend on the order of the rows. The rank products are scaled to
        # integers, so that their sum has no rounding error. Columns with equal correlations are
        # ordered by a checksum, which is computed from sorted values.
        correlation = abs(float(np.sum((4 * ranks * outcome).astype(np.int64), dtype=float)))
        checksum = zlib.crc32(np.sort(ranks + 2 * len(y) * outcome).tobytes())
        strength = round(correlation / np.sqrt(ranks @ ranks) / len(y) ** 1.5, 9)
        # Identical columns have the same key, so `setdefault` keeps only the first of them.
        content = zlib.crc32(X[:, j].tobytes())
        strengths.setdefault(content, (-strength, checksum, j))
    if not strengths:
        return [0]
    return [j for _, _, j in sorted(strengths.values())]
