"""A study's HTML page, from whatever its folder holds."""

from pathlib import Path

import pandas as pd

from sqcopula.errors import InputError, require_choice
from sqcopula.rendering.files import writable_folder
from sqcopula.rendering.pages import Page
from sqcopula.rendering.style import house_style
from sqcopula.rendering.tables import Table
from sqcopula.study.paper.printed import against_print, printed_values
from sqcopula.study.results import figures
from sqcopula.study.results.summary import CELL, read_summary, setting_columns, summarise
from sqcopula.study.results.tables import label, paper_tables, protocol_note, score_table
from sqcopula.study.running.store import Record, Store


def write_report(folder: Path, cell: str | None = None) -> Path:
    """Write ``report.html`` and ``figures``; ``cell`` is the fingerprint of one to draw."""
    store = Store(folder)
    page = Page("Simulation study")
    if (folder / "summary.csv").is_file():
        summary = read_summary(folder)
    elif finished := store.read_cells():
        summary, _ = summarise(finished)
        page.text("The run has not ended; these are its finished cells.", warning=True)
    else:
        raise InputError(f"{folder} holds no study. Give the output_dir of tables or simulate.")
    writable_folder("DIR", folder)
    page.text(
        "IMSE is the squared error of an estimated quantile curve, averaged over x and over "
        "replications. It is the sum of the squared bias, IBIAS², and the variance, IVAR."
    )
    if note := protocol_note(summary):
        page.text(note, warning=True)
    with house_style():
        _overview(page, summary[summary["imse"] > 0])
        _curves(page, summary, store, cell)
    _tables(page, summary, folder)
    return page.save(folder)


def _overview(page: Page, scored: pd.DataFrame) -> None:
    if scored.empty:
        return
    if len(comparison := against_print(scored)):
        page.section("Against print", "A point on the diagonal reproduces the paper's value.")
        caption = "Matched on design, fit, n, p₀ and level; other settings may differ."
        page.figure("against_print", figures.print_comparison(comparison), caption)
    page.section(
        "The whole design",
        "Each step is one scenario, whose settings the grey lines below it show; lower is better.",
    )
    for number, (protocol, rows) in enumerate(scored.groupby("protocol", sort=False), start=1):
        page.figure(f"nested_loop_{number}", figures.nested_loop(rows), f"Protocol: {protocol}.")
    if by_n := figures.against_n(scored):
        page.section("Sample size", "Error that is mostly variance falls with n; bias stays.")
        page.figure("against_n", by_n, "One line for each combination of the other settings.")


def _curves(page: Page, summary: pd.DataFrame, store: Store, wanted: str | None) -> None:
    page.section(
        "Where the error comes from",
        "The gap between a mean estimate and the black curve is bias; the band, which holds 90% of "
        "the estimates, is variance.",
    )
    cells = summary if "fingerprint" in summary else summary.assign(fingerprint="none")
    if wanted is None:
        largest = cells.sort_values("n", ascending=False, kind="stable")
        cells = largest.drop_duplicates(["protocol", "dgp"]).sort_index()
    else:
        require_choice("--cell", wanted, list(cells["fingerprint"].unique()))
        cells = cells[cells["fingerprint"] == wanted].head(1)
    shown: list[Record] = []
    for row in cells.head(figures.MOST_PANELS).to_dict("records"):
        if record := store.read_cell(row["fingerprint"]):
            keys = [key for key in (*CELL, *setting_columns(summary)) if pd.notna(row[key])]
            caption = ", ".join(f"{key} = {label(key, row[key])}" for key in keys)
            figure = figures.cell_curves(record)
            page.figure(f"cell_{len(shown) + 1}", figure, caption, folded=bool(shown))
            shown.append(record)
    if not shown:
        page.text("The folder has no stored cells. Run the study again to get them.", warning=True)
        return
    facts = shown[0]["settings"] | shown[0]["versions"]
    rows = [[key, str(value)] for key, value in facts.items() if value is not None]
    title = "Settings and versions of the first of these cells"
    page.table(Table(title, "", [("", "Key"), ("", "Value")], rows, 2), folded=True)


def _tables(page: Page, summary: pd.DataFrame, folder: Path) -> None:
    page.section("Tables", "A difference of less than two standard errors may be chance.")
    whole_paper = len(against_print(summary)) >= len(printed_values())
    tables = paper_tables(summary, errors=True) if whole_paper else {}
    for table in tables.values() or [score_table(summary, "Integrated errors", errors=True)]:
        page.table(table)
    if (folder / "problems.csv").is_file():
        problems = pd.read_csv(folder / "problems.csv", dtype=str, keep_default_na=False)
        page.section("Failures and warnings", "Rerun one with sqcopula simulate --replay INDEX.")
        columns = [("", name) for name in problems]
        note = f"The first {min(len(problems), 200)} of {len(problems)} lines of problems.csv."
        page.table(
            Table("Causes", note, columns, problems.head(200).to_numpy().tolist(), len(columns))
        )
