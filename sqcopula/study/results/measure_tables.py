"""Tables of a study's measures: means of numeric measures, and shares of categorical measures."""

import pandas as pd

from sqcopula.rendering.tables import Table, ungrouped, with_errors
from sqcopula.study.results.spread import MEASURE, spread
from sqcopula.study.results.summary import FAILURES, count_columns, numeric_measures, share_columns
from sqcopula.study.results.tables import (
    by_estimator_table,
    is_level_free,
    key_heading,
    label_keys,
    once_for_all_levels,
    protocol_note,
    replications_of,
    scenarios,
    without_repeats,
)
from sqcopula.study.results.view import View
from sqcopula.study.running.store import Row

# The maximum number of grids of evaluation points that a caption describes in its note on coverage.
_MOST_GRIDS = 4


def measure_tables(view: View) -> dict[str, Table]:
    """Return the tables of a study's measures, by file name.

    A measure that does not depend on the quantile level is shown once per cell, not at every level.
    """
    summary = view.summary
    measures = numeric_measures(summary)
    of_fit = [name for name in measures if is_level_free(summary, [name])]
    by_level = [name for name in measures if name not in of_fit]
    tables = {}
    if by_level:
        tables["measures"] = _mean_table(view, summary, by_level)
    if of_fit:
        table = _mean_table(view, once_for_all_levels(summary), of_fit)
        tables["fit_measures" if by_level else "measures"] = table
    if share_columns(summary):
        tables["shares"] = _share_table(summary)
    return tables


def _mean_table(view: View, summary: pd.DataFrame, measures: list[str]) -> Table:
    counts = [name for name in count_columns(summary) if name.removesuffix(FAILURES) in measures]
    # The column ``failures`` counts only failed fits when the estimators are ranked by IMSE. When
    # they are ranked by a measure, the column also counts that measure's failures, and so cannot be
    # shown as "Failed fits".
    has_failed_fits = view.error == "IMSE" and summary["failures"].any()
    note = "Means over the replications; Monte Carlo standard errors in brackets."
    if counts or summary["failures"].any():
        note += " A mean leaves out the replications in which the fit or that measure failed."
    if {"coverage", "simultaneous_coverage"} & set(measures) and view.scored_at:
        note += (
            f" Coverage is measured at {'; or at '.join(view.scored_at[:_MOST_GRIDS])}. A "
            "simultaneous band must cover the truth at all of them, whatever their weights."
        )

    def counted_mean(row: Row) -> str:
        failures = row.get(row[MEASURE] + FAILURES, 0)
        if has_failed_fits:
            failures += row["failures"]
        mean = _mean(row, row[MEASURE])
        return f"{mean} [{failures}]" if failures else mean

    if key := view.layout.table_columns:
        if counts or has_failed_fits:
            note += " Square brackets count them."
        rows = pd.concat([summary.assign(**{MEASURE: name}) for name in measures])
        return spread(rows.sort_index(kind="stable"), key, counted_mean, "Measures", note)

    names = [name for name in summary if name in (*measures, *counts)]
    headings = [name.replace(FAILURES, " failures") if name in counts else name for name in names]
    if has_failed_fits:
        names.append("failures")
        headings.append("Failed fits")

    def cells(row: Row, _: dict[str, Row]) -> list[str]:
        return [_mean(row, name) if name in measures else str(row[name]) for name in names]

    return by_estimator_table(summary, "Measures", note, ungrouped(*headings), cells)


def _mean(row: Row, name: str) -> str:
    """Format a measure's mean and standard error, or return '' if the measure does not apply.

    A mean that is missing because the measure failed is shown as 'failed'.
    """
    if pd.isna(row[name]):
        return "failed" if row.get(name + FAILURES) else ""
    return with_errors([(row[name], row[f"{name}_se"])])[0]


def _share_table(summary: pd.DataFrame) -> Table:
    """Return a table of how often each categorical measure took each value, most frequent first."""
    shares = share_columns(summary)
    if is_level_free(summary, [name for names in shares.values() for name in names]):
        summary = once_for_all_levels(summary)
    keys, said = label_keys(summary)
    rows = []
    for scenario in scenarios(summary, keys):
        for estimator, row in scenario.results.items():
            for measure, names in shares.items():
                given = [name for name in names if row[name] > 0]
                for name in sorted(given, key=row.__getitem__, reverse=True):
                    share = f"{100 * row[name]:.1f} ({100 * row[f'{name}_se']:.1f})"
                    choice = name.partition("=")[2]
                    rows.append([*scenario.all_labels, estimator, measure, choice, share])
    headings = [*(key_heading(key) for key in keys), "Estimator", "Measure", "Name"]
    note = (
        f"From {replications_of(summary)}, leaving out any that failed; Monte Carlo standard "
        f"errors in brackets.{protocol_note(summary)}"
    )
    columns = ungrouped(*headings, "Share in %")
    rows = without_repeats(rows, len(headings) - 1)
    return Table(", ".join(["Shares", *said]), note, columns, rows, len(headings))
