"""A study's own tables, with a scale and digits that suit their values."""

import math
from typing import Any

import pandas as pd

from sqcopula.rendering.tables import Table, number, with_errors
from sqcopula.study.results.summary import measure_columns
from sqcopula.study.results.tables import (
    FAILURES_NOTE,
    OWN_HEADINGS,
    SCORE_HEADINGS,
    Row,
    label_keys,
    paired_ratios,
    protocol_note,
    scenarios,
)
from sqcopula.study.results.view import View

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def error_table(view: View, summary: pd.DataFrame | None = None, title: str = "") -> Table:
    """Return each estimator's error and its ratio to the yardstick's, for some or all rows."""
    summary = view.summary if summary is None else summary
    estimators = [name for name in view.styles if name in set(summary["estimator"])]
    has_parts, failed = summary["ibias2"].notna().any(), bool(summary["failures"].any())
    scores = (SCORE_HEADINGS if has_parts else {}) | {"imse": view.error}
    power, paired = _power(summary["imse"]), paired_ratios(view.contrasts)

    def cells(row: Row, others: dict[str, Row]) -> list[str]:
        values = [(10.0**power * row[name], 10.0**power * row[f"{name}_se"]) for name in scores]
        texts = with_errors(values) if pd.notna(row["imse"]) else ["failed", "", ""][: len(scores)]
        ratio = _ratio(row, others.get(estimators[-1]), paired) if len(estimators) > 1 else []
        return [*texts, *[str(row["failures"])] * failed, *ratio]

    columns = [("", heading) for heading in (*scores.values(), *["Failures"] * failed)]
    if len(estimators) > 1:
        columns += [(f"Relative to {estimators[-1]}", each) for each in ("Ratio", "95% interval")]
    counts = " or ".join(map(str, summary["replications"].unique()))
    note = f"Values × 10{str(power).translate(_SUPERSCRIPTS)}, from" if power else "From"
    note += f" {counts} replications; Monte Carlo standard errors in brackets."
    note += " Intervals are Monte Carlo intervals, paired by sample." * (len(estimators) > 1)
    title = title or ("Integrated errors" if view.error == "IMSE" else "Errors")
    return _by_estimator(summary, title, note + FAILURES_NOTE * failed, columns, cells)


def measure_table(view: View) -> Table | None:
    """Return the measures other than the squared error, if there are any."""
    if not (measures := measure_columns(view.summary)):
        return None

    def cells(row: Row, _: dict[str, Row]) -> list[str]:
        return [with_errors([(row[name], row[f"{name}_se"])])[0] for name in measures]

    note = "Means over the replications; Monte Carlo standard errors in brackets."
    return _by_estimator(view.summary, "Measures", note, [("", name) for name in measures], cells)


def _by_estimator(
    summary: pd.DataFrame, title: str, note: str, columns: list[tuple[str, str]], cells: Any
) -> Table:
    """Return a line for each scenario and estimator, which ends in ``cells(row, scenario)``."""
    keys, said = label_keys(summary)
    if summary["dgp"].nunique() == 1:
        keys.remove("dgp")
        said.insert(0, f"design {summary['dgp'].iloc[0]}")
    rows = [
        [*(label * (i == 0) for label in scenario.labels), name, *cells(row, scenario.results)]
        for scenario in scenarios(summary, keys)
        for i, (name, row) in enumerate(scenario.results.items())
    ]
    headings = [OWN_HEADINGS.get(key, key) for key in keys] + ["Estimator"]
    columns = [("", heading) for heading in headings] + columns
    note += protocol_note(summary)
    return Table(", ".join([title, *said]), note, columns, rows, len(headings))


def _power(errors: pd.Series) -> int:
    """Return a power of a thousand to multiply by, if all errors are small or all are large."""
    sizes = errors[errors.abs() > 0].abs()
    if sizes.empty or (sizes.max() >= 0.1 and sizes.min() < 1e5):
        return 0
    return -3 * math.floor(math.log10(sizes.max() if sizes.max() < 1 else sizes.min()) / 3)


def _ratio(row: Row, yardstick: Row | None, paired: dict[tuple[Any, ...], Row]) -> list[str]:
    if yardstick is None or row is yardstick:
        return ["", ""]
    pair = paired.get(
        (row.get("fingerprint"), row["tau"], row["estimator"], yardstick["estimator"])
    )
    if pair and pair["ratio"] >= 0:
        return [number(pair["ratio"]), f"{number(pair['lower'])}–{number(pair['upper'])}"]
    same_samples = not pair and not row["failures"] and not yardstick["failures"]
    known = same_samples and row["imse"] >= 0 and yardstick["imse"] > 0
    return [number(row["imse"] / yardstick["imse"]) if known else "–", "–"]
