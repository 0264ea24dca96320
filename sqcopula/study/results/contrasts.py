"""Contrasts: ratios of two estimators' mean errors, with the errors paired by sample.

The mean error is the IMSE or, if the design has no true quantiles, the study's first measure.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sqcopula.core.types import Floats
from sqcopula.study.running.store import Row

ONE_CONTRAST = ["ratio", "ratio_se", "lower", "upper", "pairs"]
COLUMNS = ["tau", "numerator", "denominator", *ONE_CONTRAST]
#: These columns hold each contrast recomputed from only the samples on which all estimators
#: succeeded. The columns exist only if the study has failures.
COMMON = [f"common_{name}" for name in ONE_CONTRAST]


def in_order(names: Sequence[str], reference: str | None = None) -> list[str]:
    """Sort estimator names so that the reference estimator comes last.

    The default reference is ZILQR, as in the paper.
    """
    return sorted(names, key=lambda name: (name == reference, name == "zilqr"))


def pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Return each pair of estimators once, as numerator and denominator."""
    return list(combinations(in_order(names), 2))


def contrasts_at_level(errors: Mapping[str, Floats]) -> list[Row]:
    """Return the ratio of mean errors for each pair of estimators, at one quantile level.

    ``errors`` has each estimator's error in each replication, with NaN for a failure. The
    ``common_`` entries use only the samples on which all estimators succeeded. An estimator with
    fewer than two successes is ignored when those samples are chosen.
    """
    failed = np.isnan(list(errors.values()))
    has_score = (~failed).sum(axis=1) > 1
    not_common = np.where(failed[has_score].any(axis=0), np.nan, 0)
    rows = []
    for one, other in pairs(list(errors)):
        row = {"numerator": one, "denominator": other} | ratio_of_means(errors[one], errors[other])
        common = ratio_of_means(errors[one] + not_common, errors[other])
        rows.append(row | {f"common_{name}": value for name, value in common.items()})
    return rows


def on_common_samples(contrasts: pd.DataFrame) -> pd.DataFrame:
    """Return the contrasts as computed from only the samples on which all estimators succeeded.

    Each ``common_`` column overwrites the column without that prefix. The ratios of a scenario then
    come from the same samples, and can be ranked.
    """
    return contrasts.assign(
        **{name.removeprefix("common_"): contrasts[name] for name in COMMON if name in contrasts}
    )


def with_denominator(contrasts: pd.DataFrame, reference: str | None) -> pd.DataFrame:
    """Invert each contrast that has the reference estimator as its numerator."""
    if reference is None or contrasts.empty:
        return contrasts
    rows = contrasts.to_dict("records")
    return pd.DataFrame(inverted(row) if row["numerator"] == reference else row for row in rows)


def inverted(contrast: Row) -> Row:
    """Return a contrast with its numerator and denominator swapped.

    The reciprocal of a zero ratio, or of a zero confidence limit, is returned as NaN.
    """
    other = contrast | {"numerator": contrast["denominator"], "denominator": contrast["numerator"]}
    for prefix in ("", "common_"):
        if f"{prefix}ratio" in contrast:
            ratio = contrast[f"{prefix}ratio"] or math.nan
            other[f"{prefix}ratio"] = 1 / ratio
            other[f"{prefix}ratio_se"] = contrast[f"{prefix}ratio_se"] / ratio**2
            other[f"{prefix}lower"] = 1 / (contrast[f"{prefix}upper"] or math.nan)
            other[f"{prefix}upper"] = 1 / (contrast[f"{prefix}lower"] or math.nan)
    return other


def ratio_of_means(one: Floats, other: Floats) -> dict[str, float]:
    """Return mean(one) / mean(other), over the replications in which neither error is NaN.

    The standard error comes from the delta method, and the 95% interval is a Student's t interval
    on the log scale. ``pairs`` is the number of replications used.
    """
    both = ~np.isnan(one + other)
    one = one[both]
    other = other[both]
    count = int(both.sum())
    if count < 2 or one.mean() < 0 or other.mean() <= 0:
        return {"pairs": count}
    ratio = float(one.mean() / other.mean())
    error = float((one - ratio * other).std(ddof=1) / (other.mean() * math.sqrt(count)))
    log_half_width = stdtrit(count - 1, 0.975) * error / ratio if ratio else 0.0
    factor = math.exp(min(log_half_width, 700))  # The cap keeps the exponential from overflowing.
    limits = {"lower": ratio / factor, "upper": ratio * factor}
    return {"ratio": ratio, "ratio_se": error, **limits, "pairs": count}
