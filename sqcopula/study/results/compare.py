"""Comparing two runs of a study, to find the results that changed."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from sqcopula.errors import InputError, require_choice
from sqcopula.rendering.tables import listed, short
from sqcopula.study.results.chance import Change, count_p_value, unpaired_change
from sqcopula.study.results.contrasts import COMMON, ONE_CONTRAST, inverted
from sqcopula.study.results.pairs import Pairs
from sqcopula.study.results.runs import Run
from sqcopula.study.results.scores import MEASURES, SCORES
from sqcopula.study.results.summary import (
    CELL,
    FAILURES,
    count_columns,
    measure_columns,
    setting_columns,
    share_columns,
    with_zeros,
)
from sqcopula.study.running.store import Row

#: The default relative tolerance when two scores are compared. Rounding differences can make an
#: optimiser stop one step earlier, but the resulting change in a score is far below this tolerance.
TOLERANCE = 1e-4
#: The family-wise significance level of the tests for a change between two runs. It applies
#: separately to the unpaired tests, the paired tests, and the tests that pool an estimator's IMSEs.
FALSE_ALARM = 0.01

_COUNTS = ("replications", "failures", "pairs", "common_pairs")
_MOST_LINES = 10


@dataclass(frozen=True)
class Allowance:
    """The differences between two runs that a comparison accepts.

    Attributes
    ----------
    tolerance : float
        The largest relative change that is attributed to rounding.
    monte_carlo : bool
        Whether a larger change is accepted if it is within Monte Carlo error.
    new : bool
        Whether the new run may have additional rows and measures.
    ignored : collection of str
        The measures that are not compared.
    """

    tolerance: float = TOLERANCE
    monte_carlo: bool = False
    new: bool = False
    ignored: Collection[str] = ()


class Difference(NamedTuple):
    """The message that describes one difference between two runs, and the difference's size.

    ``size`` is |new - old| / |old|. It is infinite if that ratio is undefined, as for a missing
    row.
    """

    text: str
    size: float = math.inf


@dataclass
class Comparison:
    """The result of comparing two runs of a study.

    Attributes
    ----------
    differences : list of Difference
    agreement : str
        The message to print if there are no differences.
    pairing : Counter
        For each reason that prevents a paired test, the number of rows affected. The key None
        counts the rows that were paired.
    detectable : list of float
        For each row, the smallest relative increase in the estimator's error (usually the IMSE)
        that the significance tests would detect.
    """

    differences: list[Difference] = field(default_factory=list)
    agreement: str = ""
    pairing: Counter[str | None] = field(default_factory=Counter)
    detectable: list[float] = field(default_factory=list)

    def lines(self) -> Iterator[str]:
        """Yield the lines to print: the largest differences, pairing counts and the verdict."""
        ordered = sorted(self.differences, key=lambda difference: -difference.size)
        yield from (difference.text for difference in ordered[:_MOST_LINES])
        for reason, count in self.pairing.items():
            rows = f"{count} of {self.pairing.total()} rows"
            if reason is None:
                yield f"Compared {rows} in pairs, since both runs have the same samples."
            else:
                yield f"Could not compare {rows} in pairs, since {reason}."
        if len(ordered) > _MOST_LINES:
            yield f"Differences: {len(ordered)}. The largest {_MOST_LINES} are shown."
        elif ordered:
            yield f"Differences: {len(ordered)}."
        else:
            yield self.agreement
        if self.detectable and not ordered:
            typical = _percent(float(np.median(self.detectable)))
            largest = _percent(max(self.detectable))
            opening = f"This check could have missed a rise in the error of up to {typical}"
            if typical == largest:
                yield f"{opening} on these samples."
            else:
                yield f"{opening} in a typical row, and of up to {largest} in the least precise."


def compare_runs(old: Run, new: Run, allowed: Allowance) -> Comparison:
    """Compare two runs, and list each row that is missing, new, duplicated, NaN or changed."""
    comparison = Comparison()
    differences = comparison.differences
    for run in (old, new):
        if run.unfinished:
            differences.append(
                Difference(
                    f"The latest run in {run.store.folder.parent} is unfinished, so the summary "
                    f"there comes from the previous run. Run it again: {run.unfinished}"
                )
            )
    old_rows = _with_shares(old.results.summary, new.results.summary)
    new_rows = _with_shares(new.results.summary, old.results.summary)
    measures = _shared_measures(old_rows, new_rows, allowed, differences)
    counts = count_columns(old_rows) + count_columns(new_rows)
    counts = [f"{name}{FAILURES}" for name in measures if f"{name}{FAILURES}" in counts]
    old_rows, new_rows = (_with_counts(rows, counts) for rows in (old_rows, new_rows))
    has_contrasts = all(run.path.is_dir() and run.results.has_contrasts for run in (old, new))
    old_contrasts, new_contrasts = (
        _contrasts(run, allowed) if has_contrasts else pd.DataFrame() for run in (old, new)
    )

    # If Monte Carlo error is allowed, only the estimates and failure counts are compared. Otherwise
    # the standard errors, intervals and numbers of replications must agree too.
    scores = [*MEASURES, *measures, "failures", *counts]
    ratios = ["ratio"]
    if not allowed.monte_carlo:
        scores += [f"{name}_se" for name in (*MEASURES, *measures)] + ["replications"]
        ratios = list(ONE_CONTRAST)
        # The ``common_`` contrasts use the samples on which all estimators succeeded. An added
        # estimator can change those samples, so these contrasts are skipped if additions are
        # allowed.
        if not allowed.new:
            ratios += [name for name in COMMON if name in old_contrasts and name in new_contrasts]
    comparisons = len(old_rows) * len(scores) + len(old_contrasts) * len(ratios)
    # The Bonferroni correction divides the significance level by the number of comparisons.
    level = FALSE_ALARM / comparisons if allowed.monte_carlo else None
    pairs = Pairs(old, new)

    def moved_scores(before: Row, after: Row) -> list[Difference]:
        paired = pairs.changes(before, after) if level else {}
        return _moved(before, after, scores, allowed.tolerance, level, paired)

    def moved_ratios(before: Row, after: Row) -> list[Difference]:
        if before["numerator"] != after["numerator"]:
            after = inverted(after)
        return _moved(before, after, ratios, allowed.tolerance, level, {})

    keys = _keys(old_rows, new_rows, allowed)
    faults, matched = _by_row(old_rows, new_rows, [*keys, "estimator"], moved_scores, allowed)
    differences += faults
    if level:
        differences += _drifts(matched)
        for before, after in matched:
            comparison.pairing[pairs.obstacle(before, after)] += 1
            sizes = _detectable(before, after, pairs.changes(before, after), level)
            if sizes:
                comparison.detectable.append(max(min(sizes), allowed.tolerance))
    faults, _ = _by_row(old_contrasts, new_contrasts, [*keys, "contrast"], moved_ratios, allowed)
    differences += faults

    compared = f"All {len(old_rows)} rows"
    if len(old_contrasts):
        compared += f" and {len(old_contrasts)} contrasts"
    within = "Monte Carlo error" if level else _percent(allowed.tolerance)
    comparison.agreement = f"{compared} agree within {within}."
    return comparison


def _shared_measures(
    old: pd.DataFrame, new: pd.DataFrame, allowed: Allowance, differences: list[Difference]
) -> list[str]:
    """Return the measures that both runs have and that are not ignored.

    If only one run has a measure, a message is appended to ``differences``. A measure that only the
    new run has gets no message if ``allowed.new`` is true.
    """
    old_measures = measure_columns(old)
    new_measures = measure_columns(new)
    for name in allowed.ignored:
        if not old_measures + new_measures:
            raise InputError(f"--ignore {name} names no measure: these runs have none.")
        require_choice("--ignore", name, dict.fromkeys(old_measures + new_measures))
    shared = []
    for name in dict.fromkeys(old_measures + new_measures):
        if name in allowed.ignored:
            continue
        if name not in new_measures:
            differences.append(Difference(f"{name}: missing from the new file"))
        elif name in old_measures:
            shared.append(name)
        elif not allowed.new:
            differences.append(Difference(f"{name}: missing from the old file"))
    return shared


def _with_shares(summary: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Add to ``summary`` a share column for each category that occurs only in ``other``.

    A category is a value of a categorical measure, such as a copula family. The added shares are 0.
    """
    own = share_columns(summary)
    names = [name for key, names in share_columns(other).items() if key in own for name in names]
    absent = [name + end for name in names if name not in summary for end in ("", "_se")]
    return with_zeros(summary.assign(**dict.fromkeys(absent, np.nan)))


def _with_counts(summary: pd.DataFrame, counts: list[str]) -> pd.DataFrame:
    """Add a column of zeros for each failure count in ``counts`` that the summary lacks."""
    return summary.assign(**{name: 0 for name in counts if name not in summary})


def _keys(old: pd.DataFrame, new: pd.DataFrame, allowed: Allowance) -> list[str]:
    """Return the columns that identify a scenario in both summaries, for matching their rows."""
    settings = dict.fromkeys(setting_columns(old) + setting_columns(new))
    shared = [name for name in settings if name in old and name in new]
    # If Monte Carlo error is allowed, the runs may differ in seed and number of replications. Rows
    # are then matched on those columns only if the columns vary within the old run.
    if allowed.monte_carlo:
        swept = setting_columns(old)
        shared = [name for name in shared if name not in ("seed", "replications") or name in swept]
    return [*CELL, *shared, "tau"]


def _by_row(
    old: pd.DataFrame,
    new: pd.DataFrame,
    keys: list[str],
    moved: Callable[[Row, Row], list[Difference]],
    allowed: Allowance,
) -> tuple[list[Difference], list[tuple[Row, Row]]]:
    """Match the rows of two tables on ``keys``, and compare each matched pair with ``moved``.

    Return the differences, and the list of matched (old, new) rows.
    """
    before = _by_name(old, keys)
    after = _by_name(new, keys)
    differences = []
    matched = []
    for name in before | after:
        if not after[name]:
            differences.append(Difference(f"{name}: missing from the new file"))
        elif not before[name]:
            if not allowed.new:
                differences.append(Difference(f"{name}: missing from the old file"))
        elif len(before[name]) > 1 or (len(after[name]) > 1 and not allowed.new):
            differences.append(Difference(f"{name}: appears more than once"))
        else:
            # If the new run varies an additional setting, several new rows match the old row. The
            # new row with the fewest changes is compared.
            (old_row,) = before[name]
            candidates = [(row, moved(old_row, row)) for row in after[name]]
            new_row, changes = min(candidates, key=lambda candidate: len(candidate[1]))
            matched.append((old_row, new_row))
            if changes:
                differences.append(_row_difference(name, changes))
    return differences, matched


def _row_difference(name: str, changes: list[Difference]) -> Difference:
    """Merge the changes in a row's columns into one message.

    The message gives the first change in full, and only names the other changed columns. The main
    score is compared first, so a change in that score is always given in full.
    """
    first, *others = changes
    text = f"{name}: {first.text}"
    names = [change.text.partition(" ")[0] for change in others]
    if names := [column for column in names if not column.endswith("_se")]:
        text += f"; also {listed(names)}"
    return Difference(text, first.size)


def _drifts(matched: list[tuple[Row, Row]]) -> list[Difference]:
    """Return a difference for each estimator whose IMSE shifted significantly over all rows.

    Pooling the rows' t statistics detects a shift that is too small to detect in any single row.
    Rows with the same design, n and p0 may share their samples, so their statistics are averaged
    and count as one observation.
    """
    distances: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for old, new in matched:
        t = unpaired_change(old, new, "imse").t
        if math.isfinite(t):
            distances[old["estimator"]][f"{old['dgp']} {old['n']} {old['p0']}"].append(t)
    drifts = []
    for estimator, by_samples in distances.items():
        z = sum(np.mean(shared) for shared in by_samples.values()) / math.sqrt(len(by_samples))
        if len(by_samples) > 1 and 2 * ndtr(-abs(z)) < FALSE_ALARM / len(distances):
            text = f"estimator={estimator}: over all rows, imse moved {z:+.1f} standard errors"
            drifts.append(Difference(text))
    return drifts


def _detectable(old: Row, new: Row, paired: dict[str, Change], level: float) -> list[float]:
    """Return the smallest relative increase in a row's error that each test can detect.

    The list has an entry for the unpaired test and for the paired test, where each is available.
    """
    error = old.get("ranked_by", "imse")
    if error not in old or error not in new:
        return []
    changes = [unpaired_change(old, new, error), paired.get(error, Change())]
    sizes = [change.detectable(level, old[error]) for change in changes]
    return [size for size in sizes if not math.isnan(size)]


def _by_name(table: pd.DataFrame, keys: list[str]) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in table.to_dict("records"):
        words = [f"{key}={row[key]}".removesuffix(".0") for key in keys if pd.notna(row.get(key))]
        rows[" ".join(words)].append(row)
    return rows


def _contrasts(run: Run, allowed: Allowance) -> pd.DataFrame:
    """Return a run's contrasts, with a column ``contrast`` that names the two estimators.

    The names are sorted, so that a contrast matches its inverse in another run.
    """
    rows = run.results.contrasts.to_dict("records")
    return pd.DataFrame(
        row | {"contrast": ",".join(sorted([row["numerator"], row["denominator"]]))}
        for row in rows
        if row.get("ranked_by") not in allowed.ignored
    )


def _moved(
    old: Row,
    new: Row,
    names: list[str],
    tolerance: float,
    level: float | None,
    paired: dict[str, Change],
) -> list[Difference]:
    """Return a difference for each column in ``names`` whose change exceeds the tolerance.

    If a significance ``level`` is given, the change must also be significant at that level.
    """
    changes = []
    for name in names:
        if _agrees(old, new, name, tolerance):
            continue
        if level is not None and _is_monte_carlo_error(
            old, new, name, level, paired.get(name, Change())
        ):
            continue
        text = f"{name} {old[name]:.6g} -> {new[name]:.6g}"
        rise = (new[name] - old[name]) / abs(old[name]) if old[name] else math.nan
        if math.isnan(rise) or _is_count(old, name):
            changes.append(Difference(text))
        else:
            sign = "+" if rise > 0 else "-"
            changes.append(Difference(f"{text} ({sign}{_percent(abs(rise))})", abs(rise)))
    return changes


def _is_monte_carlo_error(old: Row, new: Row, name: str, level: float, paired: Change) -> bool:
    if paired.p_value < level:
        return False
    if _is_count(old, name):
        return count_p_value(old, new, name) >= level
    return unpaired_change(old, new, name).p_value >= level


def _is_count(row: Row, name: str) -> bool:
    return name in _COUNTS or (name.endswith(FAILURES) and f"{name}_se" not in row)


def _agrees(old: Row, new: Row, name: str, tolerance: float) -> bool:
    if _is_count(old, name):
        return old[name] == new[name]
    if math.isnan(old[name]) and math.isnan(new[name]):
        # Two NaNs agree for a measure, which may not apply to the estimator. For IMSE, IBIAS2 and
        # IVAR, two NaNs agree only if the design has no true quantiles.
        return name not in SCORES or old.get("ranked_by", "imse") != "imse"
    size = abs(old[name])
    # IBIAS2 or IVAR can be near zero, so the relative change in a score uses a denominator of at
    # least 0.1% of the IMSE.
    if name in SCORES:
        size = max(size, 1e-3 * abs(old["imse"]))
    elif name.endswith("ratio_se"):
        size = max(size, 1e-3 * abs(old["ratio"]))
    return abs(new[name] - old[name]) <= tolerance * size


def _percent(share: float) -> str:
    return f"{short(100 * share, 2)}%"
