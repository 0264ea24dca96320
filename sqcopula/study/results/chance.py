"""Significance tests of whether Monte Carlo error explains a score's change between two runs.

A single outlier raises a score's standard error about as much as it raises the score, so an
ordinary t-test would miss the change. The paired and unpaired tests therefore cap the standard
error. The cap comes from the run whose values vary less.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit
from scipy.stats import fisher_exact

from sqcopula.core.types import Floats
from sqcopula.study.results.records import StoredFits
from sqcopula.study.results.summary import FAILURES, truth_of
from sqcopula.study.running.store import Record, Row

#: The power that a test must have against a change for that change to count as detectable.
POWER = 0.9
# The unpaired test uses the larger of the two runs' standard deviations, because one run may happen
# to contain none of the rare large errors. The value used is capped at this multiple of the smaller
# standard deviation.
_LARGEST_RATIO = 2


@dataclass(frozen=True)
class Change:
    """The change in a score between two runs, with its standard error and degrees of freedom."""

    size: float = math.nan
    error: float = math.nan
    freedom: int = 0
    is_logarithmic: bool = False

    @property
    def t(self) -> float:
        """The t statistic: the change divided by its standard error."""
        if self.error == 0:
            return math.copysign(math.inf, self.size) if self.size else 0.0
        return self.size / self.error

    @property
    def p_value(self) -> float:
        """The two-sided p-value of the t-test, or NaN if there is no standard error."""
        return float(2 * stdtr(self.freedom, -abs(self.t)))

    def detectable(self, level: float, value: float) -> float:
        """Return the relative increase in a score that a t-test detects with probability `POWER`.

        ``level`` is the two-sided significance level, and ``value`` is the score's old value.
        """
        size = (stdtrit(self.freedom, 1 - level / 2) + ndtri(POWER)) * self.error
        if self.is_logarithmic:
            return math.expm1(min(size, 700))  # The cap keeps the exponential from overflowing.
        return size / abs(value) if value else math.nan


def count_p_value(old: Row, new: Row, name: str) -> float:
    """Return the p-value of Fisher's exact test that two runs have the same failure rate."""
    counts = [[row[name], row["replications"] - row[name]] for row in (old, new)]
    return float(fisher_exact(counts).pvalue)


def unpaired_change(old: Row, new: Row, name: str) -> Change:
    """Return the change in the column ``name`` between two runs that are treated as independent.

    Only the two summary rows are needed, and not the stored replications.
    """
    rows = (old, new)
    counts = [_count(row, name) for row in rows]
    if not min(counts) > 1:
        return Change()
    values = [_unbiased(row, name) for row in rows]
    spreads = [row[f"{name}_se"] * math.sqrt(_count(row, name)) for row in rows]
    is_error = name in ("imse", "ivar", "ratio", old.get("ranked_by")) and min(values) > 0
    if is_error:  # The logarithm of a mean error, or of a ratio, is closer to normally distributed.
        spreads = [spread / row[name] for spread, row in zip(spreads, rows, strict=True)]
        values = [math.log(value) for value in values]
    spread = max(spreads)
    # The standard deviation of IBIAS2 is not capped. It grows with the bias itself, so a large
    # standard deviation in one run is no sign of an outlier.
    if name != "ibias2" and min(spreads) > 0:
        spread = min(spread, _LARGEST_RATIO * min(spreads))
    error = spread * math.sqrt(1 / counts[0] + 1 / counts[1])
    return Change(values[1] - values[0], error, sum(counts) - 2, is_logarithmic=is_error)


def paired_changes(
    records: tuple[Record, Record], fits: tuple[StoredFits, StoredFits], level: float
) -> dict[str, Change]:
    """Return the paired change in each score and measure between two runs with the same samples.

    At the quantile ``level``, let e_r(x) be the estimate minus the true quantile at the point x in
    replication r, and let w(x) be the point's weight. Define D_r = new e_r - old e_r and
    S_r = new e_r + old e_r, and let S be the mean of S_r over the replications. The change in each
    score is the mean over r of:

        IMSE:   sum_x w(x) D_r(x) S_r(x)
        IBIAS2: sum_x w(x) D_r(x) S(x)
        IVAR:   sum_x w(x) D_r(x) (S_r(x) - S(x))

    If the runs differ only by Monte Carlo error, each term is distributed symmetrically about zero.
    """
    count = min(len(each.curves) for each in fits)
    weights = np.array(records[0]["weights"])
    errors = []
    values = []
    for record, stored in zip(records, fits, strict=True):
        k = int(np.abs(np.array(record["settings"]["levels"]) - level).argmin())
        errors.append(stored.curves[:count, :, k] - truth_of(record)[:, k])
        columns = stored.measured.terms | {"failures": stored.failed}
        columns |= {f"{name}{FAILURES}": each for name, each in stored.measured.failed.items()}
        by_replication = {name: each[:count, k].astype(float) for name, each in columns.items()}
        values.append(by_replication | {"imse": errors[-1] ** 2 @ weights})
    old, new = values
    changes = {name: _change_in_pairs(old[name], new[name]) for name in old if name in new}

    both = ~np.isnan(old["imse"] + new["imse"])
    if both.any():
        differences = (errors[1] - errors[0])[both]
        sums = (errors[1] + errors[0])[both]
        mean_sum = sums.mean(axis=0)
        changes["ibias2"] = _mean_change((differences * mean_sum) @ weights)
        changes["ivar"] = _mean_change((differences * (sums - mean_sum)) @ weights)
    return changes


def _change_in_pairs(old: Floats, new: Floats) -> Change:
    """Return the mean of the paired differences ``new - old``, with its standard error.

    To keep an outlier from inflating the standard error, that error is computed from clipped
    differences. The clipping limit is the range (maximum minus minimum) of ``old`` or of ``new``,
    whichever is smaller. The mean uses the unclipped differences.
    """
    both = ~np.isnan(old + new)
    if not both.any():
        return Change()
    smaller_range = float(min(np.ptp(old[both]), np.ptp(new[both])))
    return _mean_change(new[both] - old[both], cap=smaller_range or math.inf)


def _mean_change(differences: Floats, cap: float = math.inf) -> Change:
    count = len(differences)
    if count < 2:
        return Change()
    error = np.clip(differences, -cap, cap).std(ddof=1) / math.sqrt(count)
    return Change(float(differences.mean()), float(error), count - 1)


def _unbiased(row: Row, name: str) -> float:
    """Return a row's score, corrected for the bias that depends on the number of replications.

    With R replications, IVAR / (R - 1) is subtracted from IBIAS2 and added to IVAR. Other scores
    need no correction.
    """
    if name == "ibias2":
        return row["ibias2"] - row["ivar"] / (_count(row, name) - 1)
    if name == "ivar":
        return row["ivar"] + row["ivar"] / (_count(row, name) - 1)
    return row[name]


def _count(row: Row, name: str) -> int:
    """Return the number of successful replications from which the column ``name`` was computed."""
    if name == "ratio":
        return row["pairs"]
    return row["replications"] - row["failures"] - row.get(f"{name}{FAILURES}", 0)
