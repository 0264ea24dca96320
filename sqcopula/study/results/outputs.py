"""The files that a run leaves beside its stored cells."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from filelock import FileLock

from sqcopula.errors import InputError
from sqcopula.rendering.files import to_csv, write_files
from sqcopula.study.paper.printed import against_print, comparison_table
from sqcopula.study.results.summary import summarise
from sqcopula.study.results.tables import paper_tables, score_table
from sqcopula.study.running.store import Record, Store

_OURS = ("problems.csv", "comparison.csv", "table.md", "table.tex", "tables/*.md", "tables/*.tex")
_STAMP = "Written by sqcopula"


def write_outputs(folder: Path, store: Store, keys: list[str], paper_layout: bool) -> pd.DataFrame:
    """Write the summary, problems and tables of these cells, in place of an earlier run's."""

    def records() -> Iterator[Record]:
        for key in keys:
            if (record := store.read_cell(key)) is None:
                raise InputError(f"A result vanished from {store.folder}: run the command again.")
            yield record

    summary, problems = summarise(records())
    files = {"summary.csv": to_csv(summary)}
    if len(problems):
        files["problems.csv"] = to_csv(problems)
    if paper_layout:
        tables = {f"tables/{name}": table for name, table in paper_tables(summary).items()}
        if len(comparison := against_print(summary)):
            files["comparison.csv"] = to_csv(comparison)
            tables["tables/comparison"] = comparison_table(comparison)
    else:
        tables = {"table": score_table(summary, "Integrated errors", errors=True)}
    for name, table in tables.items():
        files[f"{name}.md"] = f"<!-- {_STAMP} -->\n{table.markdown()}"
        files[f"{name}.tex"] = f"% {_STAMP}; needs booktabs\n{table.latex()}"

    with FileLock(store.folder / ".lock"):  # So that the files all come from one run.
        write_files(folder, files)
        for path in (path for pattern in _OURS for path in folder.glob(pattern)):
            if path.relative_to(folder).as_posix() not in files and _is_ours(path):
                path.unlink()
    return summary


def _is_ours(path: Path) -> bool:
    return path.read_bytes().lstrip(b"<!-% ").startswith((_STAMP.encode(), b"protocol,dgp,fit,"))
