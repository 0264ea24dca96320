"""Finding the numbers that moved between two summaries."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from sqcopula.study.results.scores import SCORES
from sqcopula.study.results.summary import CELL, measure_columns, setting_columns

#: Rounding can end an optimiser one step earlier, which moves a score by far less than this.
TOLERANCE = 1e-4


def differences(old: pd.DataFrame, new: pd.DataFrame, tolerance: float) -> Iterator[str]:
    """Yield a line for each row that is missing, new, repeated, not a number or changed."""
    settings = dict.fromkeys(setting_columns(old) + setting_columns(new))
    keys = [*CELL, *(name for name in settings if name in old and name in new), "tau", "estimator"]
    measures = [name + end for name in measure_columns(old) for end in ("", "_se")]
    for name in sorted(set(measure_columns(old)) ^ set(measure_columns(new))):
        yield f"{name}: missing from the {'new' if name in old else 'old'} file"
    measures = [name for name in measures if name in new]
    before, after = _by_name(old, keys), _by_name(new, keys)
    for name in before | after:
        if not before[name] or not after[name]:
            yield f"{name}: missing from the {'new' if before[name] else 'old'} file"
        elif len(before[name]) > 1 or len(after[name]) > 1:
            yield f"{name}: appears more than once"
        elif moved := list(_moved(before[name][0], after[name][0], measures, tolerance)):
            yield f"{name}: {', '.join(moved)}"


def _by_name(summary: pd.DataFrame, keys: list[str]) -> dict[str, list[Any]]:
    def shown(value: Any) -> str:
        return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)

    rows = defaultdict(list)
    for row in summary.to_dict("records"):
        rows[" ".join(f"{key}={shown(row[key])}" for key in keys if pd.notna(row[key]))].append(row)
    return rows


def _moved(
    old: dict[str, float], new: dict[str, float], measures: list[str], tolerance: float
) -> Iterator[str]:
    for name in measures:
        absent = math.isnan(old[name]) and math.isnan(new[name])  # Not every estimator has each.
        if not (absent or abs(new[name] - old[name]) <= tolerance * abs(old[name])):
            yield f"{name} {old[name]:.6g} -> {new[name]:.6g}"
    for name in (*SCORES, "replications", "failures"):
        # A part of IMSE may be near zero, where only its size beside the whole matters.
        scale = max(abs(old[name]), 1e-3 * abs(old["imse"])) if name in SCORES else 0
        if name in SCORES and old.get("ranked_by", "imse") != "imse" and math.isnan(new[name]):
            continue  # The design has no truth.
        finite = math.isfinite(old[name]) and math.isfinite(new[name])
        if not (finite and abs(new[name] - old[name]) <= tolerance * scale):
            yield f"{name} {old[name]:.6g} -> {new[name]:.6g}"
