"""Finding the numbers that moved between two runs of a study."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr
from scipy.stats import fisher_exact

from sqcopula.study.results.contrasts import COMMON, ONE_CONTRAST
from sqcopula.study.results.scores import MEASURES, SCORES
from sqcopula.study.results.summary import CELL, Results, measure_columns, setting_columns
from sqcopula.study.running.record import Row

#: Rounding can end an optimiser one step earlier, which moves a score by far less than this.
TOLERANCE = 1e-4
#: The level of each of the two tests of chance: of any one number, and of all IMSEs together.
FALSE_ALARM = 0.01

_COUNTS = ("replications", "failures", "pairs", "common_pairs")


@dataclass(frozen=True)
class Allowance:
    """What may differ between two runs.

    Attributes
    ----------
    tolerance : float
        The relative change that is put down to rounding.
    monte_carlo : bool
        Whether a larger change passes if chance explains it.
    new : bool
        Whether rows and measures may be added.
    """

    tolerance: float = TOLERANCE
    monte_carlo: bool = False
    new: bool = False


def differences(old: Results, new: Results, allowed: Allowance) -> list[str]:
    """Return a line for each row that is missing, new, repeated, not a number or changed."""
    lines = []
    old_measures = measure_columns(old.summary)
    new_measures = measure_columns(new.summary)
    for name in old_measures:
        if name not in new_measures:
            lines.append(f"{name}: missing from the new file")
    for name in new_measures:
        if name not in old_measures and not allowed.new:
            lines.append(f"{name}: missing from the old file")
    measures = [name for name in old_measures if name in new_measures]

    # What is compared: every column or, allowing for chance, the estimates without their errors.
    if allowed.monte_carlo:
        scores = [*MEASURES, *measures, "failures"]
        ratios = ["ratio"]
    else:
        measure_errors = [f"{name}_se" for name in measures]
        scores = [*SCORES, *measures, *measure_errors, "replications", "failures"]
        ratios = list(ONE_CONTRAST)
        if not allowed.new:  # A further estimator's failures change the common samples.
            ratios += [name for name in COMMON if name in old.contrasts and name in new.contrasts]
    comparisons = len(old.summary) * len(scores) + len(old.contrasts) * len(ratios)
    level = FALSE_ALARM / comparisons if allowed.monte_carlo else None  # Bonferroni's.

    def moved_scores(before: Row, after: Row) -> list[str]:
        return _moved(before, after, scores, allowed.tolerance, level)

    def moved_ratios(before: Row, after: Row) -> list[str]:
        if before["numerator"] != after["numerator"]:
            after = _inverted(after)
        return _moved(before, after, ratios, allowed.tolerance, level)

    settings = dict.fromkeys(setting_columns(old.summary) + setting_columns(new.summary))
    shared = [name for name in settings if name in old.summary and name in new.summary]
    if allowed.monte_carlo:  # These tell rows apart only where the old run has several.
        swept = setting_columns(old.summary)
        shared = [name for name in shared if name not in ("seed", "replications") or name in swept]
    keys = [*CELL, *shared, "tau"]
    faults, matched = _by_row(old.summary, new.summary, [*keys, "estimator"], moved_scores, allowed)
    lines += faults
    if allowed.monte_carlo:
        lines += _drifts(matched)
    old_pairs = _with_pairs(old.contrasts)
    new_pairs = _with_pairs(new.contrasts)
    faults, _ = _by_row(old_pairs, new_pairs, [*keys, "contrast"], moved_ratios, allowed)
    return lines + faults


def _by_row(
    old: pd.DataFrame,
    new: pd.DataFrame,
    keys: list[str],
    moved: Callable[[Row, Row], list[str]],
    allowed: Allowance,
) -> tuple[list[str], list[tuple[Row, Row]]]:
    """Return a line for each row that differs, and each old row with its new one."""
    before = _by_name(old, keys)
    after = _by_name(new, keys)
    lines = []
    matched = []
    for name in before | after:
        if not after[name]:
            lines.append(f"{name}: missing from the new file")
        elif not before[name]:
            if not allowed.new:
                lines.append(f"{name}: missing from the old file")
        elif len(before[name]) > 1 or (len(after[name]) > 1 and not allowed.new):
            lines.append(f"{name}: appears more than once")
        else:
            # If the new run sweeps a further setting, one of its values must give the old row.
            (old_row,) = before[name]
            new_row = min(after[name], key=lambda row: len(moved(old_row, row)))
            matched.append((old_row, new_row))
            if changes := moved(old_row, new_row):
                lines.append(f"{name}: {', '.join(changes)}")
    return lines, matched


def _drifts(matched: list[tuple[Row, Row]]) -> list[str]:
    """Name each estimator whose IMSE has moved one way, perhaps too little to show in one row.

    Rows with the same design, n and p0 may share their samples, so they count as one.
    """
    distances: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for old, new in matched:
        t = _t_statistic(old, new, "imse")
        if math.isfinite(t):
            distances[old["estimator"]][f"{old['dgp']} {old['n']} {old['p0']}"].append(t)
    lines = []
    for estimator, by_samples in distances.items():
        z = sum(np.mean(shared) for shared in by_samples.values()) / math.sqrt(len(by_samples))
        if len(by_samples) > 1 and 2 * ndtr(-abs(z)) < FALSE_ALARM / len(distances):
            lines.append(
                f"estimator={estimator}: over all rows, imse moved {z:+.1f} standard errors"
            )
    return lines


def _by_name(table: pd.DataFrame, keys: list[str]) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in table.to_dict("records"):
        words = [f"{key}={row[key]}".removesuffix(".0") for key in keys if pd.notna(row.get(key))]
        rows[" ".join(words)].append(row)
    return rows


def _with_pairs(contrasts: pd.DataFrame) -> pd.DataFrame:
    """Name each contrast by its two estimators, whichever was listed first."""
    rows = contrasts.to_dict("records")
    return contrasts.assign(
        contrast=[",".join(sorted([row["numerator"], row["denominator"]])) for row in rows]
    )


def _inverted(contrast: Row) -> Row:
    inverted = dict(contrast)
    for prefix in ("", "common_"):
        ratio = contrast.get(f"{prefix}ratio")
        if ratio and contrast[f"{prefix}lower"]:
            inverted[f"{prefix}ratio"] = 1 / ratio
            inverted[f"{prefix}ratio_se"] = contrast[f"{prefix}ratio_se"] / ratio**2
            inverted[f"{prefix}lower"] = 1 / contrast[f"{prefix}upper"]
            inverted[f"{prefix}upper"] = 1 / contrast[f"{prefix}lower"]
    return inverted


def _moved(
    old: Row, new: Row, names: list[str], tolerance: float, level: float | None
) -> list[str]:
    """Describe each change beyond rounding and, given a significance level, beyond chance."""
    changes = []
    for name in names:
        if _agrees(old, new, name, tolerance):
            continue
        if level is not None and _p_value(old, new, name) >= level:
            continue
        changes.append(f"{name} {old[name]:.6g} -> {new[name]:.6g}")
    return changes


def _agrees(old: Row, new: Row, name: str, tolerance: float) -> bool:
    if name in _COUNTS:
        return old[name] == new[name]
    if math.isnan(old[name]) and math.isnan(new[name]):
        # Only a design with no truth may lack a score; not every estimator has every measure.
        return name not in SCORES or old.get("ranked_by", "imse") != "imse"
    size = abs(old[name])
    if name in SCORES:  # A part of IMSE may be near zero, where only its share of the whole counts.
        size = max(size, 1e-3 * abs(old["imse"]))
    elif name.endswith("ratio_se"):
        size = max(size, 1e-3 * abs(old["ratio"]))
    return abs(new[name] - old[name]) <= tolerance * size


def _p_value(old: Row, new: Row, name: str) -> float:
    """Return the chance of so large a difference between two independent runs."""
    if name == "failures":
        counts = [[row["failures"], row["replications"] - row["failures"]] for row in (old, new)]
        return float(fisher_exact(counts).pvalue)
    t = _t_statistic(old, new, name)
    return float(2 * stdtr(_size(old, name) + _size(new, name) - 2, -abs(t)))


def _t_statistic(old: Row, new: Row, name: str) -> float:
    """Return the change in its standard errors, or NaN if there are none."""
    sizes = [_size(old, name), _size(new, name)]
    if not min(sizes) > 1:
        return math.nan
    values = [_unbiased(row, name) for row in (old, new)]
    errors = [row[f"{name}_se"] for row in (old, new)]
    if name in ("imse", "ivar", "ratio") and min(values) > 0:  # Their logarithms are nearer normal.
        errors = [row[f"{name}_se"] / row[name] for row in (old, new)]
        values = [math.log(value) for value in values]
    # A small run often misses the rare large errors, so both get the larger of the two spreads.
    spread = max(error * math.sqrt(size) for error, size in zip(errors, sizes, strict=True))
    if not spread > 0:
        return math.nan
    return (values[1] - values[0]) / (spread * math.sqrt(1 / sizes[0] + 1 / sizes[1]))


def _unbiased(row: Row, name: str) -> float:
    """Return an estimate whose expectation does not depend on the number of replications."""
    if name == "ibias2":
        return row["ibias2"] - row["ivar"] / (_size(row, name) - 1)
    if name == "ivar":
        return row["ivar"] + row["ivar"] / (_size(row, name) - 1)
    return row[name]


def _size(row: Row, name: str) -> int:
    """Return the number of replications behind an estimate."""
    if name == "ratio":
        return row["pairs"]
    return row["replications"] - row["failures"]
