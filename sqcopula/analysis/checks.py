"""Goodness-of-fit checks, which compare observed and fitted values overall and by covariate.

The fitted values are cross-validated, because a flexible model would always pass a check on the
rows to which it was fitted.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtr

from sqcopula.analysis.curves import ALL, role_of, shown_apart
from sqcopula.analysis.sample import Dataset
from sqcopula.core.types import Floats, Integers
from sqcopula.inference.one_step import variances_of_amounts
from sqcopula.inference.regressors import FEW_VALUES
from sqcopula.inference.validation import HeldOut
from sqcopula.reading.columns import CATEGORY
from sqcopula.rendering.tables import listed, number, percent

# This is the family-wise significance level of all the checks, under Bonferroni's correction.
_FALSE_ALARMS = 0.05
# A check is flagged only if |observed - fitted| exceeds this fraction of the whole sample's mean or
# share. Otherwise, a large sample would flag differences of no practical importance.
_NEGLIGIBLE = 0.05
# A continuous covariate is cut into rows // _ROWS_PER_BIN bins, at least 2 and at most _MOST_BINS.
_MOST_BINS = 8
_ROWS_PER_BIN = 100
# The findings describe the lack of fit for at most this many covariates, and only name the others.
_MOST_DESCRIBED = 3


def check_fit(sample: Dataset, held_out: HeldOut, levels: Floats) -> pd.DataFrame:
    """Return the table ``checks.csv``, which compares observed and fitted values in bins of rows.

    The table has a row for each combination of covariate, bin and measure. The measures are the
    share of zeros, the mean and the share of outcomes above each quantile. The column ``alarm``
    marks the differences that are both statistically significant and large enough to matter.
    """
    y = held_out.outcomes
    positive_proba = held_out.positive_proba
    means = held_out.means
    assert positive_proba is not None
    assert means is not None
    assert held_out.chances_above is not None
    observed = np.column_stack([y == 0, y, y[:, None] > held_out.quantiles])
    fitted = np.column_stack([1 - positive_proba, means, held_out.chances_above])
    variances = fitted * (1 - fitted)
    variances[:, 1] = variances_of_amounts(y - means, means, sample.weights)
    measures = [("zero_share", np.nan), ("mean", np.nan), *(("above", level) for level in levels)]
    # A difference in a share p is judged relative to min(p, 1 - p), so that shares of 99% and 1%
    # get the same tolerance.
    overall = np.average(observed, axis=0, weights=sample.weights)
    scales = np.minimum(overall, 1 - overall)
    scales[1] = overall[1]

    columns = {ALL: (np.zeros(len(y), int), pd.DataFrame({"bin": [ALL], "x": [np.nan]}))}
    columns |= {str(name): _bins(column) for name, column in sample.X.items()}
    parts = []
    units = sample.units
    for name, (bins, labels) in columns.items():
        for k, (measure, tau) in enumerate(measures):
            compared = _compare(
                observed[:, k], fitted[:, k], variances[:, k], sample.weights, bins, units
            )
            part = labels.assign(covariate=name, measure=measure, tau=tau, **compared)
            parts.append(part.assign(scale=scales[k]))
    checks = pd.concat(parts, ignore_index=True)
    is_significant = checks["p_value"] < _FALSE_ALARMS / checks["p_value"].count()
    gaps = (checks["observed"] - checks["fitted"]).abs()
    checks["alarm"] = is_significant & (gaps > _NEGLIGIBLE * checks.pop("scale"))
    return checks[["covariate", *checks.columns.drop("covariate")]]


def misses(checks: pd.DataFrame, outcome: str) -> Iterator[str]:
    """Yield a description of the most significant lack of fit along each flagged covariate.

    The checks of the whole sample count as one more covariate. At most ``_MOST_DESCRIBED``
    covariates are described, and a last sentence names the other flagged covariates.
    """
    alarms = checks[checks["alarm"]].sort_values("p_value", kind="stable")
    worst = alarms.drop_duplicates("covariate").to_dict("records")
    for row in worst[:_MOST_DESCRIBED]:
        name = row["covariate"]
        along = f"along {name}. Where {name} is {row['bin']}"
        if name == ALL:
            along = "overall. Of all rows"
        if row["measure"] == "mean":
            what = f"the mean of {outcome}"
        elif row["measure"] == "zero_share":
            what = "the share of zeros"
        else:
            what = f"the share above the fitted {percent(row['tau'])} quantile"
        observed = shown_check(row["measure"], row["observed"])
        fitted = shown_check(row["measure"], row["fitted"])
        yield (
            f"The model misses by more than chance {along}, {what} is {observed}, and the model "
            f"expects {fitted}. Treat its results there with caution."
        )
    others = [row["covariate"] for row in worst[_MOST_DESCRIBED:]]
    if others:
        yield f"The model also misses along {listed(others)}."


def shown_check(measure: str, value: float) -> str:
    """Format a check's value: as a number if the measure is the mean, or else as a percentage."""
    return number(value) if measure == "mean" else f"{value:.1%}"


def _bins(column: pd.Series) -> tuple[Integers, pd.DataFrame]:
    """Return the bin number of each row, and a table of each bin's label and median.

    A discrete covariate has a bin for each value. Any other covariate is cut into bins with about
    equal numbers of rows, and tied values share a bin.
    """
    codes, values = pd.factorize(column, sort=True)
    if role_of(column) == CATEGORY or len(values) <= FEW_VALUES:
        return codes, pd.DataFrame({"bin": shown_apart(list(values)), "x": list(values)})
    count = min(max(len(column) // _ROWS_PER_BIN, 2), _MOST_BINS)
    bins = pd.factorize((column.rank() - 0.5) * count // len(column), sort=True)[0]
    ends = column.groupby(bins).agg(["min", "max", "median"])
    lows = shown_apart(ends["min"].tolist())
    highs = shown_apart(ends["max"].tolist())
    labels = [" to ".join(dict.fromkeys(pair)) for pair in zip(lows, highs, strict=True)]
    return bins, pd.DataFrame({"bin": labels, "x": ends["median"].astype(object)})


def _compare(
    observed: Floats,
    fitted: Floats,
    variances: Floats,
    weights: Floats,
    bins: Integers,
    units: Integers,
) -> dict[str, Floats]:
    """Return each bin's observed and fitted means, and a t-test of their difference.

    The test uses the larger of the cluster-robust variance and the model-based variance. The robust
    variance is too small if rare, large outcomes happen to be absent from the bin. The model-based
    variance is too small if the rows are dependent.
    """
    shares = weights / np.bincount(bins, weights)[bins]
    gaps = np.bincount(bins, shares * (observed - fitted))
    cells, pairs = pd.factorize(bins * (units.max() + 1) + units)
    bin_of_cell = pairs // (units.max() + 1)
    sums = np.bincount(cells, shares * (observed - fitted - gaps[bins]))
    freedom = np.maximum(np.bincount(bin_of_cell) - 1, 1)
    robust = np.bincount(bin_of_cell, sums**2) * (freedom + 1) / freedom
    error = np.sqrt(np.maximum(robust, np.bincount(bins, shares**2 * variances)))
    testable = (np.bincount(bin_of_cell) > 1) & (error > 0)
    return {
        "rows": np.bincount(bins),
        "observed": np.bincount(bins, shares * observed),
        "fitted": np.bincount(bins, shares * fitted),
        "standard_error": error,
        "p_value": 2 * stdtr(freedom, -np.abs(gaps) / np.where(testable, error, np.nan)),
    }
