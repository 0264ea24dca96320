"""Ratios of IMSE. All estimators see the same samples, so their errors are paired."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from sqcopula.core.types import Floats

COLUMNS = ["tau", "numerator", "denominator", "ratio", "ratio_se", "lower", "upper", "pairs"]


def in_order(names: Sequence[str]) -> list[str]:
    """Return estimators with the yardstick last: ZILQR if it is there, as in the paper."""
    return sorted(names, key=lambda name: name == "zilqr")


def pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Return each pair of estimators once, as numerator and denominator."""
    return list(combinations(in_order(names), 2))


def ratio_of_means(one: Floats, other: Floats) -> dict[str, float]:
    """Compare two estimators' errors on the replications where neither failed.

    The standard error is the delta method's, and the 95% interval is Student's on the log scale.
    """
    both = ~np.isnan(one + other)
    one, other, count = one[both], other[both], int(both.sum())
    if count < 2 or not other.any():
        return {"pairs": count}
    ratio = float(one.mean() / other.mean())
    error = float((one - ratio * other).std(ddof=1) / (other.mean() * math.sqrt(count)))
    reach = math.exp(stdtrit(count - 1, 0.975) * error / ratio) if ratio else 1.0
    limits = {"lower": ratio / reach, "upper": ratio * reach}
    return {"ratio": ratio, "ratio_se": error, **limits, "pairs": count}
