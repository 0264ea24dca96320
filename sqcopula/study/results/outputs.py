"""Writing the output files of a run: the summary, the tables and the provenance record."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.errors import InputError
from sqcopula.rendering.files import locked, to_csv, write_files
from sqcopula.rendering.latex import to_latex
from sqcopula.rendering.manifest import page_files
from sqcopula.study.results.beside_print import comparison_tables
from sqcopula.study.results.contrasts import with_denominator
from sqcopula.study.results.description import settings_note
from sqcopula.study.results.manuscript import own_tables
from sqcopula.study.results.paper.match import against_print
from sqcopula.study.results.paper.tables import numbered_tables, paper_tables
from sqcopula.study.results.printed import PrintedTable
from sqcopula.study.results.provenance import VERSIONS, Provenance, recorded_files
from sqcopula.study.results.summary import ROUNDING, Results, summarise
from sqcopula.study.results.view import TableLayout, View
from sqcopula.study.running.store import Record, Store

COMMAND = "command.txt"
_TABLES = "table ratios measures fit_measures shares points comparison agreement tables/*"
_STAMP = "Written by sqcopula"


def write_outputs(
    folder: Path,
    store: Store,
    fingerprints: list[str],
    paper_layout: bool,
    printed: PrintedTable | None,
    provenance: Provenance,
) -> pd.DataFrame:
    """Write the summary and tables of the cells with these fingerprints, and return the summary.

    If the folder holds different results from an earlier run, the earlier files are moved aside.
    """

    def records() -> Iterator[Record]:
        for fingerprint in fingerprints:
            record = store.read_cell(fingerprint)
            if record is None:
                raise InputError(f"A result vanished from {store.folder}: run the command again.")
            yield record

    results = summarise(records())
    files = provenance.files() | _files(results, paper_layout, printed, provenance.layout)
    with locked(store.folder):  # The lock keeps concurrent runs from mixing their files.
        present = [name for name in files if (folder / name).exists()]
        earlier_files = [*_earlier_result_files(folder), *recorded_files(folder)]
        changed = not all(_has_same_content(folder / name, files[name]) for name in present)
        aside = []
        if changed or set(earlier_files) - {*files, VERSIONS} or "summary.csv" not in present:
            aside = [*present, *earlier_files, *page_files(folder), COMMAND, VERSIONS]
            present = []
        files = {name: content for name, content in files.items() if name not in present}
        # If a rerun gives the same results, the files keep the command and versions of the first
        # run.
        if not present or not (folder / VERSIONS).exists():
            files[VERSIONS] = provenance.versions()
        if not present:
            files[COMMAND] = f"{provenance.command}\n"
        write_files(folder, files, aside=aside)
    return results.summary


def _files(
    results: Results, paper_layout: bool, printed: PrintedTable | None, layout: TableLayout
) -> dict[str, str]:
    summary = results.summary
    contrasts = with_denominator(results.contrasts, layout.relative_to)
    frames = {"summary": summary, "contrasts": contrasts, "problems": results.problems}
    tables = own_tables(View.of(results, layout))
    if paper_layout:
        comparison = against_print(summary)
        if not layout.table_columns:
            del tables["table"]
        tables |= paper_tables(summary, contrasts, layout.relative_to) | comparison_tables(
            comparison
        )
        tables |= numbered_tables(results.cells, summary, comparison, results.contrasts)
        # The ``print_`` columns are dropped, because the paper's scale, precision and number of
        # replications are the same in every row.
        frames["comparison"] = comparison.loc[:, ~comparison.columns.str.startswith("print_")]
    if printed:
        printed = printed.for_summary(summary)
        printed.check(summary)
        frames["comparison"] = printed.beside(summary)
        tables.pop("agreement", None)
        tables |= comparison_tables(frames["comparison"])
    files = {f"{name}.csv": to_csv(frame) for name, frame in frames.items() if len(frame)}
    note = settings_note(results.cells)
    for name, table in tables.items():
        table = table.with_note(note)
        stem = f"tables/{name}" if paper_layout else name
        files[f"{stem}.md"] = f"<!-- {_STAMP} -->\n{table.markdown()}"
        files[f"{stem}.tex"] = f"% {_STAMP}; {to_latex(table, name).removeprefix('% ')}"
    return files


def _earlier_result_files(folder: Path) -> list[str]:
    """Return the result files that an earlier run wrote, recognised by their first line."""
    frames = [folder / f"{name}.csv" for name in ("summary", "contrasts", "problems", "comparison")]
    texts = [
        path
        for stem in _TABLES.split()
        for kind in ("md", "tex")
        for path in folder.glob(f"{stem}.{kind}")
    ]
    marks = (_STAMP.encode(), b"protocol,dgp,fit,")
    return [
        path.relative_to(folder).as_posix()
        for path in (*frames, *texts)
        if path.is_file() and path.read_bytes().lstrip(b"<!-% ").startswith(marks)
    ]


def _has_same_content(path: Path, content: str | bytes) -> bool:
    """Return whether a file already holds ``content``.

    Line endings are ignored. Numbers in a CSV file may differ by rounding, because their last
    digits depend on the processor.
    """
    if not path.is_file():
        return False
    stored = path.read_bytes().replace(b"\r\n", b"\n")
    content = content.encode() if isinstance(content, str) else content
    if stored == content.replace(b"\r\n", b"\n"):
        return True
    if path.suffix != ".csv":
        return False
    try:
        old = pd.read_csv(io.BytesIO(stored))
        new = pd.read_csv(io.BytesIO(content))
        numbers = new.select_dtypes(float).columns
        same_text = old.drop(columns=numbers).equals(new.drop(columns=numbers))
        near = np.isclose(old[numbers], new[numbers], rtol=ROUNDING, atol=0, equal_nan=True)
    except (ValueError, KeyError, TypeError):
        return False
    # The columns that hold distances from published values can be near zero, where a relative
    # tolerance is too strict. Those columns also get an absolute tolerance.
    absolutely_near = np.isclose(old[numbers], new[numbers], rtol=0, atol=1e-4)
    distances = numbers.str.contains("distance") & absolutely_near
    return same_text and bool((near | distances).all())
