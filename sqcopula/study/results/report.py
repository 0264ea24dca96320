"""A study's HTML page, from whatever its folder holds."""

from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from sqcopula.errors import InputError, require_choice
from sqcopula.rendering.files import writable_folder
from sqcopula.rendering.pages import Page
from sqcopula.rendering.tables import Table
from sqcopula.study.paper.values import printed_values
from sqcopula.study.results import figures
from sqcopula.study.results.against_print import (
    against_print,
    closeness,
    comparison_note,
    comparison_tables,
)
from sqcopula.study.results.description import describe_study, settings_note
from sqcopula.study.results.findings import by_protocol, findings, ratios
from sqcopula.study.results.manuscript import error_table, measure_table
from sqcopula.study.results.outputs import COMMAND
from sqcopula.study.results.paper_tables import numbered_tables
from sqcopula.study.results.summary import (
    CELL,
    read_results,
    records_behind,
    setting_columns,
    summarise,
)
from sqcopula.study.results.tables import (
    by_paper_table,
    describe_row,
    protocol_note,
)
from sqcopula.study.results.view import View
from sqcopula.study.running.store import Store
from sqcopula.study.settings.cell import Settings


def write_report(folder: Path, cell: str | None = None) -> Path:
    """Write ``report.html`` and ``figures``; ``cell`` is the fingerprint of one to draw."""
    store, page = Store(folder), Page("Simulation study")
    running = store.unfinished() if store.folder.parent == folder else None
    if (folder / "summary.csv").is_file():
        results = read_results(folder)
        if running:
            note = f"A later run is unfinished: {running}. This page shows the run before it."
            page.text(note, warning=True)
    elif finished := store.read_cells():
        results = summarise(finished)
        page.text(
            "The run has not ended: it is unfinished, and these are its finished cells.",
            warning=True,
        )
    elif running:
        raise InputError(f"The study in {folder} is unfinished, with no whole cell. Resume it.")
    else:
        raise InputError(f"{folder} holds no study. Give the output_dir of tables or simulate.")
    writable_folder("DIR", folder)

    summary, view = results.summary, View.of(results)
    cells = results.cells
    note = settings_note(cells)
    records = records_behind(summary, store)
    mismatches = dict.fromkeys(record.get("mismatch") for record in records)
    lead = filter(None, [closeness(summary), *mismatches, *findings(view), note])
    page.findings(list(lead) or ["No estimator has a score."])
    if caution := protocol_note(summary):
        page.text(caution, warning=True)
    _paper(page, summary, cells)
    _ratios(page, view)
    _study(page, summary, cells, folder)
    _against_print(page, summary, view)
    _overview(page, view)
    _curves(page, summary, view, store, cell)
    _tables(page, view, as_in_paper=len(against_print(summary)) >= len(printed_values()))
    page.add_to_captions(note)
    return page.save(folder)


def _paper(page: Page, summary: pd.DataFrame, cells: list[Settings]) -> None:
    if closeness(summary):
        page.section("The paper's tables", "Each of our numbers stands beside the printed one.")
        for name, table in numbered_tables(cells, summary, against_print(summary)).items():
            page.table(table, folded=name > "table2")


def _ratios(page: Page, view: View) -> None:
    if len(compared := ratios(view)):
        page.section("Who wins", "Left of the line at 1, an estimator has the lower error.")
    for number, (protocol, rows) in enumerate(by_protocol(compared), start=1):
        caption = f"Ratios of {view.error}{_under(protocol)}"
        caption += ", with paired 95% Monte Carlo intervals" * bool(rows["lower"].notna().any())
        caption += f".{figures.left_out(rows)}"
        draw = partial(figures.forest, rows, view)
        page.figure(f"ratios_{number}", draw, caption, folded=number > 1)


def _under(protocol: str) -> str:
    return f" under the {protocol} protocol" * bool(protocol)


def _study(page: Page, summary: pd.DataFrame, cells: list[Settings], folder: Path) -> None:
    command = folder / COMMAND
    origin = f"Made by: {command.read_text('utf-8', 'replace')}" if command.is_file() else ""
    page.section("The study", origin)
    page.terms(describe_study(summary, cells))


def _against_print(page: Page, summary: pd.DataFrame, view: View) -> None:
    if len(comparison := against_print(summary[summary["imse"] > 0])):
        page.section("Against print", "A point in the grey band is near the paper's value.")
        caption = f"Only rows with the paper's settings are shown.{comparison_note(comparison)}"
        labelled = comparison.replace({"estimator": view.labels})
        page.figure("against_print", partial(figures.print_comparison, labelled, view), caption)
        if agreement := comparison_tables(comparison).get("agreement"):
            page.table(agreement)


def _overview(page: Page, view: View) -> None:
    if (scored := view.summary[view.summary["imse"] > 0]).empty:
        return
    guide = "Each step is one scenario, whose settings the grey lines below show; lower is better."
    guide += " An estimator's line leaves out its own failures." * bool(scored["failures"].any())
    page.section("The whole design", guide)
    for number, (protocol, rows) in enumerate(by_protocol(scored), start=1):
        draw, caption = (
            partial(figures.nested_loop, rows, view),
            f"{view.error} in every scenario{_under(protocol)}.",
        )
        page.figure(f"nested_loop_{number}", draw, caption, folded=number > 1, wide=True)
    by_n = figures.with_several_n(scored)
    parts = [
        part
        for _, rows in by_protocol(by_n)
        for part in rows.groupby(["dgp", "protocol"], sort=False)
    ]
    if parts:
        guide = "Bars are 95% Monte Carlo intervals."
        page.section("Sample size", guide)
    for number, ((dgp, protocol), rows) in enumerate(parts[: figures.MOST_PANELS], start=1):
        stem = "against_n" + f"_{number}" * (number > 1)
        draw = partial(figures.against_n, rows, view)
        page.figure(stem, draw, f"Design {dgp}{_under(protocol)}.", folded=number > 1)


def _curves(
    page: Page, summary: pd.DataFrame, view: View, store: Store, wanted: str | None
) -> None:
    has_truth = view.summary.get("ranked_by", pd.Series("imse", view.summary.index)) == "imse"
    if not has_truth.any():
        return
    page.section(
        "Where the error comes from",
        "The gap between a mean estimate and the black line is bias; the band, which holds 90% of "
        "the estimates, is variance.",
    )
    cells = view.summary[has_truth]
    cells = cells if "fingerprint" in cells else cells.assign(fingerprint="none")
    if wanted is None:
        largest = cells.sort_values("n", ascending=False, kind="stable")
        chosen = largest.drop_duplicates(["protocol", "dgp"]).sort_index()
        cells = pd.concat([rows for _, rows in by_protocol(chosen)])
    else:
        require_choice("--cell", wanted, list(cells["fingerprint"].unique()))
        cells = cells[cells["fingerprint"] == wanted].head(1)
    rows = {row["fingerprint"]: row for row in cells.to_dict("records")}
    shown = (summary[summary.get("fingerprint", summary["dgp"]) == each] for each in rows)
    stored = (record for each in shown for record in records_behind(each, store))
    records = list(islice(stored, figures.MOST_PANELS))
    if not records:
        page.text("The folder has no stored cells. Run the study again to get them.", warning=True)
        return
    for number, record in enumerate(records, start=1):
        caption = describe_row(rows[record["fingerprint"]], [*CELL, *setting_columns(summary)])
        draw = partial(figures.cell_curves, record, view)
        page.figure(f"cell_{number}", draw, f"Curves: {caption}.", folded=number > 1)
    facts = records[0]["settings"] | records[0]["versions"]
    lines = [[key, str(value)] for key, value in facts.items() if value is not None]
    title = "Settings and versions of the first of these cells"
    page.table(Table(title, "", [("", "Key"), ("", "Value")], lines, 2), folded=True)


def _tables(page: Page, view: View, *, as_in_paper: bool) -> None:
    summary, problems = view.summary, view.problems
    page.section("Tables", "Where a ratio's interval holds 1, the difference may be chance.")
    if as_in_paper:
        for _, rows in by_protocol(summary):
            for _, _, title, part in by_paper_table(rows):
                page.table(error_table(view, part, title), folded=True)
    else:
        page.table(error_table(view))
    if further := measure_table(view):
        page.table(further)
    if len(problems):
        page.section("Failures and warnings", "Rerun one with sqcopula simulate --replay INDEX.")
        keys = [key for key in (*CELL, *setting_columns(summary)) if key in problems]
        said = ["estimator", "kind", "cause", "count", "first_replication"]
        lines = [
            [describe_row(row, keys), *(str(row[name]) for name in said)]
            for row in problems.head(200).to_dict("records")
        ]
        columns = [("", name.replace("_", " ").capitalize()) for name in ("cell", *said)]
        note = f"The first {len(lines)} of {len(problems)} lines of problems.csv."
        page.table(Table("Causes", note, columns, lines, 4))
