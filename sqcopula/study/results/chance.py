"""Whether Monte Carlo error explains the change of a score between two runs.

An outlier adds as much to a standard error as to the mean, and would so excuse itself. Both
tests therefore bound their standard error by the run that has the smaller spread.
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

#: A change is called detectable if a test finds it with this probability.
POWER = 0.9
# A run may miss its rare large errors by chance, so both runs get the larger of their two spreads.
# But a spread counts as at most this many times the other.
_LARGEST_RATIO = 2


@dataclass(frozen=True)
class Change:
    """A change with its standard error, and the degrees of freedom of that error."""

    size: float = math.nan
    error: float = math.nan
    freedom: int = 0
    is_logarithmic: bool = False

    @property
    def t(self) -> float:
        """The change in standard errors."""
        if self.error == 0:
            return math.copysign(math.inf, self.size) if self.size else 0.0
        return self.size / self.error

    @property
    def p_value(self) -> float:
        """The two-sided p-value; NaN if there is no standard error."""
        return float(2 * stdtr(self.freedom, -abs(self.t)))

    def detectable(self, level: float, value: float) -> float:
        """Return the relative rise from this value that a test at this level would detect."""
        size = (stdtrit(self.freedom, 1 - level / 2) + ndtri(POWER)) * self.error
        if self.is_logarithmic:
            return math.expm1(min(size, 700))  # More would overflow.
        return size / abs(value) if value else math.nan


def count_p_value(old: Row, new: Row, name: str) -> float:
    """Test a count of failures by Fisher's exact test."""
    counts = [[row[name], row["replications"] - row[name]] for row in (old, new)]
    return float(fisher_exact(counts).pvalue)


def unpaired_change(old: Row, new: Row, name: str) -> Change:
    """Return the change of a mean between independent runs, from their summaries alone."""
    rows = (old, new)
    counts = [_count(row, name) for row in rows]
    if not min(counts) > 1:
        return Change()
    values = [_unbiased(row, name) for row in rows]
    spreads = [row[f"{name}_se"] * math.sqrt(_count(row, name)) for row in rows]
    is_error = name in ("imse", "ivar", "ratio", old.get("ranked_by")) and min(values) > 0
    if is_error:  # Its logarithm is nearer normal.
        spreads = [spread / row[name] for spread, row in zip(spreads, rows, strict=True)]
        values = [math.log(value) for value in values]
    spread = max(spreads)
    # The spread of a squared bias grows with the bias itself, and so tells of no outlier.
    if name != "ibias2" and min(spreads) > 0:
        spread = min(spread, _LARGEST_RATIO * min(spreads))
    error = spread * math.sqrt(1 / counts[0] + 1 / counts[1])
    return Change(values[1] - values[0], error, sum(counts) - 2, is_logarithmic=is_error)


def paired_changes(
    records: tuple[Record, Record], fits: tuple[StoredFits, StoredFits], level: float
) -> dict[str, Change]:
    """Return the change of each score and measure at one level, on the samples of both runs.

    With the errors e_r(x) = Q_r(x) - Q(x) of replication r, let D_r be the new error less the old
    one, S_r their sum, and S the mean of the S_r. Each change is then a mean over replications:

        IMSE:   sum_x w(x) D_r(x) S_r(x)
        IBIAS2: sum_x w(x) D_r(x) S(x)
        IVAR:   sum_x w(x) D_r(x) (S_r(x) - S(x))

    If the runs differ by chance alone, each of these terms is symmetric about zero.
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
    """Compare paired values. In the standard error, no difference exceeds either run's range."""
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
    """Return an estimate whose expectation does not depend on the number of replications."""
    if name == "ibias2":
        return row["ibias2"] - row["ivar"] / (_count(row, name) - 1)
    if name == "ivar":
        return row["ivar"] + row["ivar"] / (_count(row, name) - 1)
    return row[name]


def _count(row: Row, name: str) -> int:
    """Return the number of replications behind an estimate."""
    if name == "ratio":
        return row["pairs"]
    return row["replications"] - row["failures"] - row.get(f"{name}{FAILURES}", 0)
