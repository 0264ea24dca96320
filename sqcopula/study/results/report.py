"""The HTML report of a study, built from the results in the study's folder."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.errors import InputError, require_choice
from sqcopula.rendering.files import writable_folder
from sqcopula.rendering.pages import Page
from sqcopula.rendering.tables import Table, ungrouped
from sqcopula.study.results import figures, sweeps
from sqcopula.study.results.averages import MANY_LEVELS
from sqcopula.study.results.beside_print import (
    agreement_sentence,
    compared_scores,
    comparison_note,
    comparison_tables,
)
from sqcopula.study.results.description import describe_study, settings_note
from sqcopula.study.results.findings import by_protocol, findings, ratios
from sqcopula.study.results.manuscript import error_table, own_tables
from sqcopula.study.results.outputs import COMMAND
from sqcopula.study.results.paper.match import against_print, closeness, paper_table
from sqcopula.study.results.paper.tables import by_paper_table, numbered_tables
from sqcopula.study.results.provenance import read_layout
from sqcopula.study.results.summary import (
    CELL,
    Results,
    read_comparison,
    read_results,
    records_behind,
    setting_columns,
    summarise,
)
from sqcopula.study.results.tables import (
    describe_row,
    factors,
    key_heading,
    protocol_note,
    varied,
)
from sqcopula.study.results.view import View
from sqcopula.study.running.store import Record, Store
from sqcopula.study.settings.cell import Settings

_MOST_FIGURES = 12  # The report shows at most this many figures of each kind.
# The number of evenly spaced points at which the report draws quantile curves, if a cell's grid of
# evaluation points is too large to draw in full.
_SPACED_POINTS = 6


def write_report(folder: Path, cell: str | None = None) -> Path:
    """Write ``report.html`` and the folder ``figures``, and return the path of the report.

    ``cell`` is the fingerprint of the cell whose curves are drawn. By default, the report draws the
    cell with the largest n for each protocol and design.
    """
    store = Store(folder)
    page = Page("Simulation study")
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
        raise InputError(f"The study in {folder} is unfinished, with no complete cell. Resume it.")
    else:
        raise InputError(f"{folder} holds no study. Give the output_dir of tables or simulate.")
    writable_folder("DIR", folder)

    summary = results.summary
    view = View.of(results, read_layout(folder))
    note = settings_note(results.cells)
    comparison = read_comparison(folder)
    cautions: list[str | None] = []
    for record in records_behind(summary, store):
        cautions += [record.get("mismatch"), *record.get("cautions", [])]
    match = agreement_sentence(comparison) if len(comparison) else closeness(summary)
    lead = [text for text in (match, *dict.fromkeys(cautions), *findings(view), note) if text]
    page.findings(lead or ["No estimator has a score."])
    if caution := protocol_note(summary):
        page.text(caution, warning=True)
    _paper(page, results)
    _ratios(page, view)
    _sweeps(page, view)
    _study(page, summary, results.cells, folder)
    _against_print(page, comparison if len(comparison) else against_print(summary), view)
    _overview(page, view.brief)
    _curves(page, summary, view, store, cell)
    _tables(page, view, as_in_paper=len(against_print(summary)) >= len(paper_table().rows))
    page.add_to_captions(note)
    return page.save(folder)


def _paper(page: Page, results: Results) -> None:
    summary = results.summary
    if closeness(summary):
        page.section("The paper's tables", "Each of our numbers stands beside the printed one.")
        tables = numbered_tables(results.cells, summary, against_print(summary), results.contrasts)
        for name, table in tables.items():
            page.table(table, folded=name > "table2")


def _ratios(page: Page, view: View) -> None:
    compared = ratios(view.brief)
    is_drawn = np.isfinite(compared["ratio"]) & (compared["ratio"] > 0)
    if not is_drawn.any():
        return
    page.section("Who wins", "Below a ratio of 1, an estimator has the lower error.")
    if not _has_many_levels(view.brief):
        for number, (protocol, rows) in enumerate(by_protocol(compared[is_drawn]), start=1):
            caption = f"Ratios of {view.error}{_under(protocol)}"
            if rows["lower"].notna().any():
                caption += ", with paired 95% Monte Carlo intervals"
            caption += "."
            cells = len(set(figures.forest_lines(rows, view)))
            if cells > figures.MOST_LINES:
                caption += f" The first {figures.MOST_LINES} of {cells} cells; see contrasts.csv."
            if left_out := (compared["protocol"] == protocol).sum() - len(rows):
                caption += f" Ratios that are zero, infinite or missing are not drawn: {left_out}."
            draw = partial(figures.forest, rows, view)
            page.figure(f"ratios_{number}", draw, caption, folded=number > 1)
    if _has_many_levels(view):
        by_level = list(sweeps.sweeps(sweeps.ratio_score(view), "tau"))
        _add_sweeps(page, view, "ratios_against_tau", by_level)


def _sweeps(page: Page, view: View) -> None:
    """Add figures that plot the error and each measure against each varying numeric setting.

    If the study has many quantile levels, the same quantities are also plotted against the level.
    """
    views = {}
    if view.averaged or not _has_many_levels(view):
        views = dict.fromkeys(sweeps.swept_keys(view), view.brief)
    if _has_many_levels(view):
        views["tau"] = view
    for key, shown in views.items():
        stem = f"against_{_file_name(key)}"
        found = {stem: list(sweeps.sweeps(sweeps.error_score(shown), key))}
        for score in sweeps.measure_scores(shown):
            found[f"{stem}_{_file_name(score.name)}"] = list(sweeps.sweeps(score, key))
        if any(found.values()):
            guide = "Bars and bands are 95% Monte Carlo intervals."
            if shown is view.averaged:
                guide += " Scores are averaged over the levels."
            page.section(f"Against {key_heading(key)}", guide)
        for name, of_score in found.items():
            _add_sweeps(page, view, name, of_score)


def _add_sweeps(page: Page, view: View, stem: str, found: list[sweeps.Sweep]) -> None:
    for number, sweep in enumerate(found[:_MOST_FIGURES], start=1):
        name = stem if number == 1 else f"{stem}_{number}"
        page.figure(name, partial(sweeps.draw, sweep, view), sweep.caption, folded=number > 1)
    if len(found) > _MOST_FIGURES:
        page.text(f"Those are {_MOST_FIGURES} of {len(found)} such figures; see summary.csv.")


def _has_many_levels(view: View) -> bool:
    return view.summary["tau"].nunique() >= MANY_LEVELS


def _file_name(name: str) -> str:
    return re.sub(r"\W", "_", name)


def _under(protocol: str) -> str:
    return f" under the {protocol} protocol" if protocol else ""


def _study(page: Page, summary: pd.DataFrame, cells: list[Settings], folder: Path) -> None:
    command = folder / COMMAND
    origin = f"Made by: {command.read_text('utf-8', 'replace')}" if command.is_file() else ""
    page.section("The study", origin)
    page.terms(describe_study(summary, cells))


def _against_print(page: Page, comparison: pd.DataFrame, view: View) -> None:
    distances = comparison[[f"{score}_distance_z" for score in compared_scores(comparison)]]
    if not distances.notna().any(axis=None):
        return
    page.section("Against print", "A point in the grey band is near the printed value.")
    caption = f"Only numbers that both sides have are drawn.{comparison_note(comparison)}"
    labelled = comparison.replace({"estimator": view.labels})
    page.figure("against_print", partial(figures.print_comparison, labelled, view), caption)
    for name, table in comparison_tables(comparison).items():
        page.table(table, folded=name == "comparison" and len(table.rows) > figures.MOST_LINES)


def _overview(page: Page, view: View) -> None:
    scored = view.summary[view.summary["imse"] > 0]
    if not varied(scored, factors(scored)):
        return
    guide = "Each step is one scenario, whose settings the grey lines below show; lower is better."
    if scored["failures"].any():
        guide += " An estimator's line leaves out its own failures."
    if left_out := len(view.summary) - len(scored):
        guide += f" Errors that are zero or missing are not drawn: {left_out}."
    page.section("The whole design", guide)
    for number, (protocol, rows) in enumerate(by_protocol(scored), start=1):
        draw = partial(figures.nested_loop, rows, view)
        caption = f"{view.error} in every scenario{_under(protocol)}."
        page.figure(f"nested_loop_{number}", draw, caption, folded=number > 1, wide=True)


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
    if "fingerprint" not in cells:
        cells = cells.assign(fingerprint="none")
    cells = cells.drop_duplicates("fingerprint")
    if wanted is None:
        largest = cells.sort_values("n", ascending=False, kind="stable")
        one_each = largest.drop_duplicates(["protocol", "dgp"]).sort_index()
        chosen = pd.concat([rows for _, rows in by_protocol(one_each)]).head(_MOST_FIGURES)
    else:
        require_choice("--cell", wanted, list(cells["fingerprint"]))
        chosen = cells[cells["fingerprint"] == wanted]
    records = []
    for row in chosen.to_dict("records"):
        its_rows = summary[summary.get("fingerprint", summary["dgp"]) == row["fingerprint"]]
        for record in records_behind(its_rows, store):
            records.append(record)
            name = describe_row(row, [*CELL, *setting_columns(summary)])
            _cell_figures(page, record, view, name, len(records))
    if not records:
        page.text("The folder has no stored cells. Run the study again to get them.", warning=True)
        return
    if len(records) < len(cells):
        page.text(
            f"Drawn here: {len(records)} of the {len(cells)} cells. To draw another, give its "
            "fingerprint in summary.csv to sqcopula report --cell."
        )
    facts = records[0]["settings"] | records[0]["versions"]
    lines = [[key, str(value)] for key, value in facts.items() if value is not None]
    title = "Settings and versions of the first of these cells"
    page.table(Table(title, "", ungrouped("Key", "Value"), lines, labels=2), folded=True)


def _cell_figures(page: Page, record: Record, view: View, name: str, number: int) -> None:
    """Add the figures of one cell's estimated and true quantiles to the page.

    With few quantile levels, the quantiles are plotted against the covariate x. With many levels,
    they are plotted against the level τ. A cell that has scores at each evaluation point always
    gets the plot against τ.
    """
    has_many_levels = len(record["settings"]["levels"]) >= MANY_LEVELS
    has_named_points = bool(record.get("over_levels", {}).get("by_point"))
    if has_named_points or has_many_levels:
        points = list(range(len(record["x"])))
        caption = f"Quantile curves at each point: {name}."
        if not has_named_points and len(points) > figures.MOST_PANELS:
            # The grid is split into equal blocks, and each block's middle point is drawn, because
            # the ends of a grid are seldom typical.
            runs = np.array_split(points, _SPACED_POINTS)
            caption = f"Quantile curves at {len(runs)} of the {len(points)} points: {name}."
            points = [int(run[len(run) // 2]) for run in runs]
        draw = partial(figures.point_curves, record, points, view)
        page.figure(f"points_{number}", draw, caption, folded=number > 1)
    if not has_many_levels:
        draw = partial(figures.cell_curves, record, view)
        page.figure(f"cell_{number}", draw, f"Curves: {name}.", folded=number > 1)


def _tables(page: Page, view: View, *, as_in_paper: bool) -> None:
    summary = view.summary
    problems = view.problems
    page.section("Tables", "Where a ratio's interval holds 1, the difference may be chance.")
    tables = own_tables(view)
    if as_in_paper and not view.layout.table_columns:
        del tables["table"]
        for _, rows in by_protocol(view.brief.summary):
            for _, _, title, part in by_paper_table(rows):
                page.table(error_table(view.brief, part, title), folded=True)
    for table in tables.values():
        page.table(table)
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
        page.table(Table("Causes", note, columns, lines, 4), folded=len(lines) > figures.MOST_LINES)
