"""A study's own tables, with a scale and digits that suit their values."""

import math
from collections.abc import Callable

import pandas as pd

from sqcopula.rendering.tables import Table, number, times, with_errors
from sqcopula.study.results.summary import (
    FAILURES,
    all_measure_columns,
    count_columns,
    measure_columns,
)
from sqcopula.study.results.tables import (
    OWN_HEADINGS,
    SCORE_HEADINGS,
    ContrastKey,
    label_keys,
    paired_ratios,
    protocol_note,
    ratio_of,
    ratios_note,
    replications_of,
    scenarios,
)
from sqcopula.study.results.view import View
from sqcopula.study.running.store import Row


def own_tables(view: View) -> dict[str, Table]:
    """Return the tables of errors, of further measures and of named points, by file name."""
    tables = {"table": error_table(view.brief)}
    if measure_columns(view.summary):
        tables["measures"] = _measure_table(view.brief)
    if len(view.by_point):
        tables["points"] = _point_table(view.by_point)
    return tables


def error_table(view: View, summary: pd.DataFrame | None = None, title: str = "") -> Table:
    """Return each estimator's error and its ratio to the yardstick's, for some or all rows."""
    if summary is None:
        summary = view.summary
    *others, yardstick = [name for name in view.styles if name in set(summary["estimator"])]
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
            texts += _ratio(row, scenario.get(yardstick), paired)
        return texts

    columns = [("", heading) for heading in scores.values()]
    note = _scale_note(summary, scale)
    if has_failures:
        columns.append(("", "Failures"))
    if others:
        columns += [(f"Relative to {yardstick}", text) for text in ("Ratio", "95% interval")]
    note += ratios_note(has_intervals=bool(others), has_failures=has_failures)
    if not title:
        title = "Integrated errors" if view.error == "IMSE" else "Errors"
    return _by_estimator(summary, title, note, columns, cells)


def _measure_table(view: View) -> Table:
    summary = view.summary
    counts = count_columns(summary)
    names = [name for name in all_measure_columns(summary) if not name.endswith("_se")]
    names = [name for name in summary if name in names]  # Each count follows its measure.
    has_failed_fits = view.error == "IMSE" and summary["failures"].any()

    def text(row: Row, name: str) -> str:
        if name in counts:
            return str(row[name])
        return with_errors([(row[name], row[f"{name}_se"])])[0]

    def cells(row: Row, _: dict[str, Row]) -> list[str]:
        failed_fits = [str(row["failures"])] if has_failed_fits else []
        return [text(row, name) for name in names] + failed_fits

    columns = [
        ("", name.replace(FAILURES, " failures") if name in counts else name) for name in names
    ]
    if has_failed_fits:
        columns.append(("", "Failed fits"))
    note = "Means over the replications; Monte Carlo standard errors in brackets."
    if counts or summary["failures"].any():
        note += " A mean leaves out the replications in which the fit or that measure failed."
    return _by_estimator(summary, "Measures", note, columns, cells)


def _point_table(rows: pd.DataFrame) -> Table:
    """Return the scores at each point. The caption says which points they are."""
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
    return _by_estimator(rows, "Errors at each point", note, columns, cells)


def _scores(row: Row, names: list[str], scale: float) -> list[str]:
    if pd.isna(row["imse"]):
        return ["failed", "", ""][: len(names)]
    return with_errors([(scale * row[name], scale * row[f"{name}_se"]) for name in names])


def _scale_note(summary: pd.DataFrame, scale: float) -> str:
    opening = "From" if scale == 1 else f"Values{times(scale)}, from"
    return f"{opening} {replications_of(summary)}; Monte Carlo standard errors in brackets."


def _by_estimator(
    summary: pd.DataFrame,
    title: str,
    note: str,
    columns: list[tuple[str, str]],
    cells: Callable[[Row, dict[str, Row]], list[str]],
) -> Table:
    """Return a line for each scenario and estimator, which ends in ``cells(row, scenario)``."""
    keys, said = label_keys(summary)
    if summary["dgp"].nunique() == 1:
        keys.remove("dgp")
        said.insert(0, f"design {summary['dgp'].iloc[0]}")
    rows = []
    for scenario in scenarios(summary, keys):
        labels = scenario.labels
        for name, row in scenario.results.items():
            rows.append([*labels, name, *cells(row, scenario.results)])
            labels = [""] * len(keys)
    headings = [OWN_HEADINGS.get(key, key) for key in keys] + ["Estimator"]
    columns = [("", heading) for heading in headings] + columns
    note += protocol_note(summary)
    return Table(", ".join([title, *said]), note, columns, rows, len(headings))


def _scale(errors: pd.Series) -> float:
    """Return a power of a thousand to multiply by, if all errors are small or all are large."""
    sizes = errors[errors.abs() > 0].abs()
    if sizes.empty or (sizes.max() >= 0.1 and sizes.min() < 1e5):
        return 1
    typical = sizes.max() if sizes.max() < 1 else sizes.min()
    return 10.0 ** (-3 * math.floor(math.log10(typical) / 3))


def _ratio(row: Row, yardstick: Row | None, paired: dict[ContrastKey, Row]) -> list[str]:
    if yardstick is None or row is yardstick:
        return ["", ""]
    ratio = ratio_of(row, yardstick, paired)
    value = "–" if math.isnan(ratio.value) else number(ratio.value)
    interval = "–" if math.isnan(ratio.lower) else f"{number(ratio.lower)}–{number(ratio.upper)}"
    return [value, interval]
