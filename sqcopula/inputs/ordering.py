"""One order for the columns, so that the order in which a user lists them changes no result."""

import zlib

import numpy as np
from scipy.stats import rankdata

from sqcopula.core.types import Floats


def columns_by_strength(X: Floats, y: Floats) -> list[int]:
    """Return the columns that vary, once each, by falling rank correlation with the sorted y."""
    if X.shape[1] == 1:
        return [0]
    outcome = rankdata(y) - (len(y) + 1) / 2
    strengths: dict[int, tuple[float, float, int]] = {}
    for j in np.flatnonzero(np.ptp(X, axis=0)).tolist():
        ranks = rankdata(X[:, j]) - (len(y) + 1) / 2
        # Exact sums of whole numbers, and a checksum, neither of which the order of rows can move.
        correlation = abs(float(np.sum((4 * ranks * outcome).astype(np.int64), dtype=float)))
        checksum = zlib.crc32(np.sort(ranks + 2 * len(y) * outcome).tobytes())
        strength = round(correlation / np.sqrt(ranks @ ranks) / len(y) ** 1.5, 9)
        content = zlib.crc32(X[:, j].tobytes())  # Of two equal columns, the first is kept.
        strengths.setdefault(content, (-strength, checksum, j))
    if not strengths:
        return [0]
    return [j for _, _, j in sorted(strengths.values())]
