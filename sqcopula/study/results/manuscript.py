"""The general result tables of a study, with a scale and precision chosen to suit the values.

The tables in the paper's fixed layout are in the subpackage ``paper``.
"""

import math

import pandas as pd

from sqcopula.rendering.tables import Table, number, times, with_errors
from sqcopula.study.results.measure_tables import measure_tables
from sqcopula.study.results.spread import spread
from sqcopula.study.results.tables import (
    SCORE_HEADINGS,
    ContrastKey,
    by_estimator_table,
    paired_ratios,
    ratio_of,
    ratios_note,
    replications_of,
)
from sqcopula.study.results.view import View
from sqcopula.study.running.store import Row


def own_tables(view: View) -> dict[str, Table]:
    """Return a study's general result tables, keyed by file name.

    The tables show the errors, the other measures, and the errors at each evaluation point.
    """
    brief = view.brief
    tables = _spread_errors(brief) if view.layout.table_columns else {"table": error_table(brief)}
    tables |= measure_tables(brief)
    if len(view.by_point):
        tables["points"] = _point_table(view.by_point)
    return tables


def error_table(view: View, summary: pd.DataFrame | None = None, title: str = "") -> Table:
    """Return a table of each estimator's error, and its ratio to the reference estimator's error.

    ``summary`` is the subset of the view's rows to show. By default, all rows are shown.
    """
    if summary is None:
        summary = view.summary
    *others, reference = [name for name in view.styles if name in set(summary["estimator"])]
    scores = {"imse": view.error}
    if summary["ibias2"].notna().any():
        scores = SCORE_HEADINGS | scores
    has_failures = summary["failures"].any()
    scale = _scale(summary["imse"])
    paired = paired_ratios(view.contrasts)

    def cells(row: Row, scenario: dict[str, Row]) -> list[str]:
        texts = _scores(row, list(scores), scale)
        if has_failures:
            texts.append(str(row["failures"]))
        if others:
            texts += _ratio(row, scenario.get(reference), paired)
        return texts

    columns = [("", heading) for heading in scores.values()]
    note = _scale_note(summary, scale)
    if has_failures:
        columns.append(("", "Failures"))
    if others:
        columns += [(f"Relative to {reference}", text) for text in ("Ratio", "95% interval")]
    note += ratios_note(has_intervals=bool(others), has_failures=has_failures)
    if not title:
        title = "Integrated errors" if view.error == "IMSE" else "Errors"
    return by_estimator_table(summary, title, note, columns, cells)


def _spread_errors(view: View) -> dict[str, Table]:
    """Return pivot tables of the errors, and of their ratios to the reference estimator's error.

    The tables have a column for each value of the setting that ``table_columns`` names.
    """
    summary = view.summary
    key = str(view.layout.table_columns)
    scale = _scale(summary["imse"])
    paired = paired_ratios(view.contrasts)
    *others, reference = view.styles
    references = summary[summary["estimator"] == reference].to_dict("records")
    by_scenario = {(row.get("fingerprint"), row["tau"]): row for row in references}

    def error(row: Row) -> str:
        (text,) = _scores(row, ["imse"], scale)
        return f"{text} [{row['failures']}]" if row["failures"] else text

    def ratio(row: Row) -> str:
        value, interval = _ratio(row, by_scenario.get((row.get("fingerprint"), row["tau"])), paired)
        return value if interval in ("", "–") else f"{value} ({interval})"

    has_failures = summary["failures"].any()
    note = _scale_note(summary, scale)
    if has_failures:
        note += " Square brackets count the failures."
    note += ratios_note(has_intervals=False, has_failures=has_failures)
    tables = {"table": spread(summary, key, error, view.error, note)}
    if others:
        note = f"From {replications_of(summary)}; 95% intervals in brackets."
        note += ratios_note(has_intervals=True, has_failures=has_failures)
        rivals = summary[summary["estimator"] != reference]
        tables["ratios"] = spread(rivals, key, ratio, f"{view.error} relative to {reference}", note)
    return tables


def _point_table(rows: pd.DataFrame) -> Table:
    """Return a table of the scores at each evaluation point. The caption lists the points."""
    scale = _scale(rows["imse"])
    note = _scale_note(rows, scale)
    note += " The shares are of the mean square of the true quantiles at that point."
    for design, part in rows.groupby("dgp", sort=False):
        points = part[["point", "point_label"]].drop_duplicates().itertuples(index=False)
        note += f" In {design} the points are {'; '.join(f'{k}: {where}' for k, where in points)}."

    def cells(row: Row, _: dict[str, Row]) -> list[str]:
        shares = ["–", "–", "–"]
        if row["point_size"] > 0 and pd.notna(row["imse"]):
            shares = [f"{100 * row[name] / row['point_size']:.2f}" for name in SCORE_HEADINGS]
        imse, *parts = _scores(row, list(SCORE_HEADINGS), scale)
        without_errors = [text.partition(" (")[0] for text in parts]
        return [imse, *without_errors, *shares]

    columns = [("", heading) for heading in SCORE_HEADINGS.values()]
    columns += [("As a share, in %", heading) for heading in SCORE_HEADINGS.values()]
    return by_estimator_table(rows, "Errors at each point", note, columns, cells)


def _scores(row: Row, names: list[str], scale: float) -> list[str]:
    if pd.isna(row["imse"]):
        return ["failed", "", ""][: len(names)]
    return with_errors([(scale * row[name], scale * row[f"{name}_se"]) for name in names])


def _scale_note(summary: pd.DataFrame, scale: float) -> str:
    opening = "From" if scale == 1 else f"Values{times(scale)}, from"
    return f"{opening} {replications_of(summary)}; Monte Carlo standard errors in brackets."


def _scale(errors: pd.Series) -> float:
    """Return the power of 1000 by which a table multiplies the errors to make them readable.

    The errors are scaled up if their absolute values are all below 0.1, and scaled down if their
    nonzero absolute values are all at least 100,000. Otherwise the factor is 1.
    """
    sizes = errors[errors.abs() > 0].abs()
    if sizes.empty or (sizes.max() >= 0.1 and sizes.min() < 1e5):
        return 1
    typical = sizes.max() if sizes.max() < 1 else sizes.min()
    return 10.0 ** (-3 * math.floor(math.log10(typical) / 3))


def _ratio(row: Row, reference: Row | None, paired: dict[ContrastKey, Row]) -> list[str]:
    if reference is None or row is reference:
        return ["", ""]
    ratio = ratio_of(row, reference, paired)
    value = "–" if math.isnan(ratio.value) else number(ratio.value)
    interval = "–" if math.isnan(ratio.lower) else f"{number(ratio.lower)}–{number(ratio.upper)}"
    return [value, interval]
