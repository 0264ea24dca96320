"""The paper's own tables: its designs, and our scores with the printed ones beside them."""

from collections.abc import Iterable

import pandas as pd

from sqcopula.rendering.tables import Table, ungrouped
from sqcopula.study.results.against_print import STANDARD_ERRORS, comparison_note, our_columns
from sqcopula.study.results.summary import CELL, setting_columns
from sqcopula.study.results.tables import (
    HEADINGS,
    SCORE_HEADINGS,
    by_paper_table,
    label_keys,
    scenarios,
)
from sqcopula.study.results.view import NAMES
from sqcopula.study.running.store import Row
from sqcopula.study.settings.cell import Settings


def numbered_tables(
    cells: Iterable[Settings], summary: pd.DataFrame, comparison: pd.DataFrame
) -> dict[str, Table]:
    """Return Tables 1 to 5, given the cells' settings, their scores and `against_print`."""
    by_cell = summary.groupby([*CELL, *setting_columns(summary)], dropna=False)
    title = "The designs"
    if by_cell["as_printed"].any().all():
        title = "The paper's Table 1: the designs"
    designs = design_table(cells, title)
    tables = {"table1": designs} if designs.rows else {}
    for _, number, title, rows in by_paper_table(comparison[comparison["protocol"] == "published"]):
        tables[f"table{number}"] = _beside_print(rows, title)
    return tables


def design_table(cells: Iterable[Settings], title: str) -> Table:
    """Return the paper's Table 1, for those of these cells' designs that are of its two kinds."""
    copulas = []
    linears = []
    for cell in cells:
        design = {key.removeprefix("dgp."): cell[key] for key in cell if key.startswith("dgp.")}
        if design["_target_"] == "sqcopula.study.CopulaDesign":
            copulas.append(_copula_row(design))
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


def _copula_row(design: Settings) -> tuple[str, ...]:
    unknown = ["–", "–"]
    return (
        design["name"],
        design["occurrence"].capitalize(),
        design["magnitude"].capitalize(),
        _in_brackets([design["occurrence_parameter"], design["magnitude_parameter"]]),
        "Kumar" + _in_brackets(design.get("x_margin", unknown)),
        "Kumar" + _in_brackets(design.get("y_margin", unknown)),
    )


def _linear_row(design: Settings) -> tuple[str, ...]:
    gamma = _in_brackets([design.get("logit_intercept", "–"), design.get("logit_slope", "–")])
    return design["name"], gamma, "sin(2πτ)", f"{design['wave']}(2πτ) + τ³", "N(0, 1)", "–"


def _in_brackets(values: Iterable[float | str]) -> str:
    texts = [value if isinstance(value, str) else f"{value:g}" for value in values]
    return f"({', '.join(texts)})"


def _beside_print(comparison: pd.DataFrame, title: str) -> Table:
    keys, said = label_keys(our_columns(comparison))
    rows = []
    for scenario in scenarios(comparison, keys):
        proposed = scenario.results.get("proposed")
        zilqr = scenario.results.get("zilqr")
        scores = [_score(row, measure) for row in (proposed, zilqr) for measure in SCORE_HEADINGS]
        rows.append([*scenario.labels, *scores, _ratio(proposed, zilqr)])
    columns = [("", HEADINGS.get(key, key)) for key in keys]
    columns += [(name, heading) for name in NAMES.values() for heading in SCORE_HEADINGS.values()]
    counts = " or ".join(map(str, comparison["replications"].unique()))
    note = (
        f"Our value × 10³ from {counts} replications, and the printed one in brackets. † marks a "
        f"pair that is more than {STANDARD_ERRORS} standard errors apart. Both ratios are computed "
        f"from the IMSE columns.{comparison_note(comparison)}"
    )
    columns.append(("", "Ratio of IMSE"))
    return Table(", ".join([title, *said]), note, columns, rows, len(keys))


def _score(row: Row | None, measure: str) -> str:
    if row is None or pd.isna(row[measure]):
        return "failed" if row else ""
    mark = "†" if abs(row[f"{measure}_distance_z"]) > STANDARD_ERRORS else ""
    return f"{mark}{1000 * row[measure]:.2f} ({1000 * row[f'printed_{measure}']:.2f})"


def _ratio(proposed: Row | None, zilqr: Row | None) -> str:
    if proposed is None or zilqr is None or not (proposed["imse"] >= 0 and zilqr["imse"] > 0):
        return "–"
    ours = proposed["imse"] / zilqr["imse"]
    printed = proposed["printed_imse"] / zilqr["printed_imse"]
    return f"{ours:.1%} ({printed:.1%})"
