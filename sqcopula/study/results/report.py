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
from sqcopula.study.results.against_print import against_print, closeness, comparison_tables
from sqcopula.study.results.description import Settings, changed_settings, describe_study
from sqcopula.study.results.findings import by_protocol, findings, ratios
from sqcopula.study.results.outputs import COMMAND
from sqcopula.study.results.paper_tables import numbered_tables
from sqcopula.study.results.summary import (
    CELL,
    Results,
    read_results,
    records_behind,
    setting_columns,
    summarise,
)
from sqcopula.study.results.tables import (
    describe_row,
    measure_table,
    paper_tables,
    protocol_note,
    score_table,
)
from sqcopula.study.running.store import Store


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

    summary = results.summary
    stored = [(each["settings"], each.get("mismatch")) for each in records_behind(summary, store)]
    cells = [settings for settings, _ in stored]
    _findings(page, results, list(dict.fromkeys(mismatch for _, mismatch in stored if mismatch)))
    _paper(page, summary, cells)
    _ratios(page, results)
    _study(page, summary, cells, folder)
    _overview(page, summary[summary["imse"] > 0])
    _curves(page, summary, store, cell)
    _tables(page, results)
    return page.save(folder)


def _findings(page: Page, results: Results, mismatches: list[str]) -> None:
    summary = results.summary
    compared = ratios(summary, results.contrasts)
    lead = [*filter(None, [closeness(summary)]), *findings(summary, compared)]
    page.findings([*mismatches, *lead] or ["No estimator has a score."])
    if note := protocol_note(summary):
        page.text(note, warning=True)


def _paper(page: Page, summary: pd.DataFrame, cells: list[Settings]) -> None:
    if closeness(summary):
        page.section("The paper's tables", "Each of our numbers stands beside the printed one.")
        for name, table in numbered_tables(cells, against_print(summary)).items():
            page.table(table, folded=name > "table2")


def _ratios(page: Page, results: Results) -> None:
    compared = ratios(results.summary, results.contrasts)
    if len(compared):
        page.section("Who wins", "Left of the line at 1, an estimator has the lower error.")
    for number, (protocol, rows) in enumerate(by_protocol(compared), start=1):
        caption = f"Ratios of IMSE under the {protocol} protocol"
        caption += (
            ", with paired 95% Monte Carlo intervals." if rows["lower"].notna().any() else "."
        )
        caption += figures.left_out(rows)
        page.figure(f"ratios_{number}", partial(figures.forest, rows), caption, folded=number > 1)


def _study(page: Page, summary: pd.DataFrame, cells: list[Settings], folder: Path) -> None:
    command = folder / COMMAND
    made = f"Made by: {command.read_text('utf-8', 'replace')}" if command.is_file() else ""
    page.section("The study", made)
    page.terms(describe_study(summary, cells))
    if changed := changed_settings(cells):
        page.table(changed)


def _overview(page: Page, scored: pd.DataFrame) -> None:
    if scored.empty:
        return
    if len(comparison := against_print(scored)):
        page.section("Against print", "A point on the diagonal reproduces the paper's value.")
        caption = "Only cells with the paper's designs and grid are shown."
        page.figure("against_print", partial(figures.print_comparison, comparison), caption)
        page.table(comparison_tables(comparison)["agreement"])
    guide = "Each step is one scenario, whose settings the grey lines below show; lower is better."
    guide += " An estimator's line leaves out its own failures." * bool(scored["failures"].any())
    page.section("The whole design", guide)
    for number, (protocol, rows) in enumerate(by_protocol(scored), start=1):
        draw, caption = partial(figures.nested_loop, rows), f"Protocol: {protocol}."
        page.figure(f"nested_loop_{number}", draw, caption, folded=number > 1, wide=True)
    by_n = figures.with_several_n(scored)
    parts = [
        part
        for _, rows in by_protocol(by_n)
        for part in rows.groupby(["dgp", "protocol"], sort=False)
    ]
    if parts:
        guide = "Variance falls with n, and bias stays. Bars are 95% Monte Carlo intervals."
        page.section("Sample size", guide)
    for number, ((dgp, protocol), rows) in enumerate(parts[: figures.MOST_PANELS], start=1):
        stem = "against_n" + f"_{number}" * (number > 1)
        draw = partial(figures.against_n, rows, scored)
        page.figure(stem, draw, f"Design {dgp}, {protocol} protocol.", folded=number > 1)


def _curves(page: Page, summary: pd.DataFrame, store: Store, wanted: str | None) -> None:
    page.section(
        "Where the error comes from",
        "The gap between a mean estimate and the black line is bias; the band, which holds 90% of "
        "the estimates, is variance.",
    )
    cells = summary if "fingerprint" in summary else summary.assign(fingerprint="none")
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
        draw = partial(figures.cell_curves, record)
        page.figure(f"cell_{number}", draw, f"Curves: {caption}.", folded=number > 1)
    facts = records[0]["settings"] | records[0]["versions"]
    lines = [[key, str(value)] for key, value in facts.items() if value is not None]
    title = "Settings and versions of the first of these cells"
    page.table(Table(title, "", [("", "Key"), ("", "Value")], lines, 2), folded=True)


def _tables(page: Page, results: Results) -> None:
    summary, contrasts, problems = results.summary, results.contrasts, results.problems
    page.section("Tables", "Where a ratio's interval holds 100%, the difference may be chance.")
    if further := measure_table(summary):
        page.table(further)
    if len(against_print(summary)) >= len(printed_values()):
        for _, rows in by_protocol(summary):
            for table in paper_tables(rows, errors=True, contrasts=contrasts).values():
                page.table(table, folded=True)
    else:
        page.table(score_table(summary, "Integrated errors", errors=True, contrasts=contrasts))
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
