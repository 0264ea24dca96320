"""Tables of a study's scores in the paper's layout, with or without the published values."""

import math
import re
from collections.abc import Iterable, Iterator

import pandas as pd

from sqcopula.rendering.tables import Table, ungrouped
from sqcopula.study.results.beside_print import STANDARD_ERRORS, comparison_note, our_columns
from sqcopula.study.results.contrasts import in_order
from sqcopula.study.results.description import design_term
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import (
    HEADINGS,
    SCORE_HEADINGS,
    ContrastKey,
    Ratio,
    label_keys,
    paired_ratios,
    protocol_note,
    ratio_of,
    ratios_note,
    replications_of,
    scenarios,
)
from sqcopula.study.results.view import NAMES, estimator_labels
from sqcopula.study.running.store import Row
from sqcopula.study.settings.cell import Settings

# The paper has one table for each sample size n. This dict maps n to the table's number.
_TABLE_NUMBERS = {100: 2, 200: 3, 400: 4}


def paper_tables(
    summary: pd.DataFrame, contrasts: pd.DataFrame | None = None, relative_to: str | None = None
) -> dict[str, Table]:
    """Return the tables of scores in the paper's layout, by file name.

    Each protocol has a table for each sample size, and a table of the misspecified fits.
    """
    tables = {}
    for protocol, rows in summary.groupby("protocol", sort=False):
        stem = re.sub(r"\W", "_", str(protocol))
        for name, _, title, part in by_paper_table(rows):
            tables[f"{stem}_{name}"] = score_table(part, title, contrasts, relative_to)
    return tables


def by_paper_table(rows: pd.DataFrame) -> Iterator[tuple[str, int | None, str, pd.DataFrame]]:
    """Split summary rows into the paper's tables, and yield (name, number, title, rows) for each.

    ``number`` is the table's number in the paper, or None if any row's settings differ from the
    paper's.
    """
    correct = (rows["fit"] == rows["dgp"]) & rows["p0"].notna()
    parts = [
        (f"n{n}", _TABLE_NUMBERS.get(n), "correct families", part)
        for n, part in rows[correct].groupby("n")
    ]
    if not correct.all():
        parts.append(("misspecified", 5, "misspecified fits", rows[~correct]))
    for name, number, title, part in parts:
        if part["as_printed"].all():
            yield name, number, f"The paper's Table {number}: {title}", part
        else:
            yield name, None, title.capitalize(), part


def score_table(
    summary: pd.DataFrame, title: str, contrasts: pd.DataFrame | None, relative_to: str | None
) -> Table:
    """Return a table of each estimator's scores, and its IMSE ratio to the reference estimator."""
    keys, said = label_keys(summary)
    names = estimator_labels(summary)
    limits = paired_ratios(contrasts)
    estimators = in_order(list(names), relative_to)
    *others, reference = estimators
    has_failures = summary["failures"].any()
    headings = list(SCORE_HEADINGS.values())
    if has_failures:
        headings.append("Failures")
    ratios = ["Ratio of IMSE"]
    if limits:
        ratios.append("95% interval")

    columns = [("", HEADINGS.get(key, key)) for key in keys]
    for name in estimators:
        columns += [(names[name], heading) for heading in headings]
    for name in others:
        columns += [(f"{names[name]} / {names[reference]}", heading) for heading in ratios]
    rows = []
    for scenario in scenarios(summary, keys):
        cells = list(scenario.labels)
        for row in map(scenario.results.get, estimators):
            cells += [_score(row, measure) for measure in SCORE_HEADINGS]
            if has_failures:
                cells.append(str(row["failures"]) if row else "")
        for row in map(scenario.results.get, others):
            baseline = scenario.results.get(reference)
            texts = _ratio_texts(ratio_of(row, baseline, limits)) if row and baseline else ["", ""]
            cells += texts[: len(ratios)]
        rows.append(cells)

    note = f"Values × 10³, from {replications_of(summary)}."
    note += ratios_note(has_intervals=bool(limits and others), has_failures=has_failures)
    note += protocol_note(summary)
    return Table(", ".join([title, *said]), note, columns, rows, len(keys))


def numbered_tables(
    cells: Iterable[Settings],
    summary: pd.DataFrame,
    comparison: pd.DataFrame,
    contrasts: pd.DataFrame | None = None,
) -> dict[str, Table]:
    """Return the study's versions of the paper's Tables 1 to 5, by file name.

    ``cells`` has each cell's settings, and ``comparison`` is the result of `against_print`. Tables
    2 to 5 show each score beside the published value.
    """
    by_cell = summary.groupby([*CELL, *setting_columns(summary)], dropna=False)
    title = "The designs"
    if by_cell["as_printed"].any().all():
        title = "The paper's Table 1: the designs"
    designs = design_table(cells, title)
    tables = {"table1": designs} if designs.rows else {}
    for _, number, title, rows in by_paper_table(comparison[comparison["protocol"] == "published"]):
        tables[f"table{number}"] = _beside_print(rows, title, paired_ratios(contrasts))
    return tables


def design_table(cells: Iterable[Settings], title: str) -> Table:
    """Return a table of the cells' designs, in the layout of the paper's Table 1.

    Only the paper's two kinds of design are listed: `CopulaDesign` and `WavyLinearDesign`.
    """
    copulas = []
    linears = []
    for cell in cells:
        design = {key.removeprefix("dgp."): cell[key] for key in cell if key.startswith("dgp.")}
        if design["_target_"] == "sqcopula.study.CopulaDesign":
            copulas.append(_copula_row(cell))
        elif design["_target_"] == "sqcopula.study.WavyLinearDesign":
            linears.append(_linear_row(design))
    rows = [["", *row] for row in dict.fromkeys(copulas)]
    if rows:
        rows[0][0] = "Copula"
    if linears:
        rows.append(["Logistic, linear", "DGP", "(γ₀, γ₁)", "β₀(τ)", "β₁(τ)", "X", "Positive Y"])
        rows += [["", *row] for row in dict.fromkeys(linears)]
    columns = ungrouped("Kind", "DGP", "C", "D", "(θ₁, θ₂)", "X", "Positive Y")
    note = (
        "Written from the study's configs. The copula C decides whether the outcome is positive, "
        "and D how large it is. Kumar is the Kumaraswamy distribution."
    )
    return Table(title, note, columns, rows, labels=len(columns))


def _copula_row(cell: Settings) -> tuple[str, ...]:
    return (
        cell["dgp.name"],
        design_term(cell, "occurrence"),
        design_term(cell, "magnitude"),
        _in_brackets(design_term(cell, f"{part}_strength") for part in ("occurrence", "magnitude")),
        design_term(cell, "x_margin").replace("Kumaraswamy", "Kumar"),
        design_term(cell, "y_margin").replace("Kumaraswamy", "Kumar"),
    )


def _linear_row(design: Settings) -> tuple[str, ...]:
    gamma = _in_brackets([design.get("logit_intercept", "–"), design.get("logit_slope", "–")])
    return design["name"], gamma, "sin(2πτ)", f"{design['wave']}(2πτ) + τ³", "N(0, 1)", "–"


def _in_brackets(values: Iterable[float | str]) -> str:
    texts = [value if isinstance(value, str) else f"{value:g}" for value in values]
    return f"({', '.join(texts)})"


def _beside_print(comparison: pd.DataFrame, title: str, paired: dict[ContrastKey, Row]) -> Table:
    keys, said = label_keys(our_columns(comparison))
    rows = []
    for scenario in scenarios(comparison, keys):
        proposed = scenario.results.get("proposed")
        zilqr = scenario.results.get("zilqr")
        scores = [_marked_score(row, name) for row in (proposed, zilqr) for name in SCORE_HEADINGS]
        rows.append([*scenario.labels, *scores, _ratio_beside_print(proposed, zilqr, paired)])
    columns = [("", HEADINGS.get(key, key)) for key in keys]
    columns += [(name, heading) for name in NAMES.values() for heading in SCORE_HEADINGS.values()]
    failures = ratios_note(has_intervals=False, has_failures=comparison["failures"].any())
    note = (
        f"Our value × 10³ from {replications_of(comparison)}, and the printed one in brackets. † "
        f"marks a pair that is more than {STANDARD_ERRORS} standard errors apart. Both ratios are "
        f"computed from the IMSE columns.{failures}{comparison_note(comparison)}"
    )
    columns.append(("", "Ratio of IMSE"))
    return Table(", ".join([title, *said]), note, columns, rows, len(keys))


def _score(row: Row | None, name: str) -> str:
    if row is None:
        return ""
    return "failed" if pd.isna(row[name]) else f"{1000 * row[name]:.2f}"


def _marked_score(row: Row | None, name: str) -> str:
    if row is None or pd.isna(row[name]):
        return _score(row, name)
    mark = "†" if abs(row[f"{name}_distance_z"]) > STANDARD_ERRORS else ""
    return f"{mark}{_score(row, name)} ({_score(row, f'printed_{name}')})"


def _ratio_texts(ratio: Ratio) -> list[str]:
    value = "–" if math.isnan(ratio.value) else f"{ratio.value:.2%}"
    interval = "–" if math.isnan(ratio.lower) else f"{100 * ratio.lower:.1f}–{ratio.upper:.1%}"
    return [value, interval]


def _ratio_beside_print(
    proposed: Row | None, zilqr: Row | None, paired: dict[ContrastKey, Row]
) -> str:
    ratio = ratio_of(proposed, zilqr, paired).value
    if proposed is None or zilqr is None or math.isnan(ratio):
        return "–"
    return f"{ratio:.1%} ({proposed['printed_imse'] / zilqr['printed_imse']:.1%})"
