"""Running cells in batches, resuming from whatever is stored."""

from collections.abc import Iterable
from concurrent.futures import BrokenExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import delayed

from sqcopula.core.parallel import batches, check_n_jobs, progress_bar
from sqcopula.errors import InputError
from sqcopula.rendering.files import writable_folder
from sqcopula.study.results.outputs import write_outputs
from sqcopula.study.results.scores import outline, score
from sqcopula.study.running.backends import Backend
from sqcopula.study.running.methods import fit_label
from sqcopula.study.running.store import Record, Store
from sqcopula.study.running.trial import Batch, Trial
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.components import versions

_ROWS_PER_BATCH = 50_000
_MOST_PER_BATCH = 100


def run_study(
    cells: Iterable[Cell],
    *,
    output_dir: str | Path,
    n_jobs: int = -1,
    backend: Backend | None = None,
    paper_layout: bool = False,
    progress: bool = False,
) -> pd.DataFrame:
    """Run cells, or reuse their stored results, and write the summary and the tables.

    Parameters
    ----------
    cells : iterable of Cell
        All are checked before any runs. Repeats are run once.
    output_dir : str or Path
        The study's folder. Its summary and tables describe the latest run.
    n_jobs : int, default=-1
        Worker processes; -1 starts one for each core.
    backend : Backend, optional
        Where they run. By default, on this machine.
    paper_layout : bool, default=False
        Write the paper's four tables for each protocol, instead of one table.
    progress : bool, default=False
        Show a progress bar.

    Returns
    -------
    DataFrame
        The content of ``summary.csv``.
    """
    check_n_jobs(n_jobs)
    unique = {cell.fingerprint(): cell for cell in cells}
    if not unique:
        raise InputError("The study has no cells: give at least one.")
    for cell in unique.values():
        Trial(cell).target()
    folder = writable_folder("output_dir", output_dir)
    store = Store(folder)
    missing = {key: cell for key, cell in unique.items() if store.read_cell(key) is None}
    _compute(missing, store, backend or Backend(), n_jobs, progress)
    return write_outputs(folder, store, list(unique), paper_layout)


def _compute(
    cells: dict[str, Cell], store: Store, backend: Backend, n_jobs: int, progress: bool
) -> None:
    # A cell is split by its own settings alone, so that any run can resume any other.
    planned = {
        key: batches(cell.replications, min(_ROWS_PER_BATCH // cell.n, _MOST_PER_BATCH))
        for key, cell in cells.items()
    }
    done: dict[str, dict[int, Batch]] = {key: {} for key in cells}

    def keep(key: str, start: int, batch: Batch) -> None:
        done[key][start] = batch
        if len(done[key]) == len(planned[key]):
            parts = [part for _, part in sorted(done.pop(key).items())]
            store.write_cell(key, _record(cells[key], parts))

    tasks = []
    for key, cell in cells.items():
        for indices in planned[key]:
            if stored := store.read_batch(key, indices.start):
                keep(key, indices.start, stored)
            else:
                tasks.append((key, cell, indices))
    if not tasks:
        return
    total = sum(len(indices) for *_, indices in tasks)
    try:
        with backend.workers(n_jobs) as pool, progress_bar("Replications", total, progress) as step:
            for key, start, batch in pool(delayed(_run_batch)(*task) for task in tasks):
                store.write_batch(key, start, batch)
                keep(key, start, batch)
                step(len(batch.estimates))
    except (BrokenExecutor, ChildProcessError) as error:
        raise ChildProcessError(
            "A worker died, perhaps for lack of memory. Finished work is stored: run the same "
            "command to resume."
        ) from error


def _run_batch(fingerprint: str, cell: Cell, indices: range) -> tuple[str, int, Batch]:
    if cell.fingerprint() != fingerprint:
        raise InputError(
            "A worker has other code or package versions than this command. Give all the same "
            "environment, restart the workers, and run the command again."
        )
    return fingerprint, indices.start, Trial(cell).run(indices)


def _record(cell: Cell, parts: list[Batch]) -> Record:
    trial = Trial(cell)
    truth, weights = trial.target()
    problems = [problem for batch in parts for problem in batch.problems]
    rows = []
    for k, level in enumerate(cell.levels):
        for j, name in enumerate(trial.methods):
            estimates = np.concatenate([batch.estimates[:, j, :, k] for batch in parts])
            good = estimates[~np.isnan(estimates[:, 0])]
            warned = {index for index, *what, _ in problems if what == [name, "warning"]}
            row = {"tau": level, "estimator": name, "failures": len(estimates) - len(good)}
            row |= {"warnings": len(warned), "truth": truth[:, k].tolist()}
            if len(good) > 1:
                row |= score(good, truth[:, k], weights) | outline(good)
            rows.append(row)
    return {
        "settings": cell.settings(),
        "versions": versions(),
        "fingerprint": cell.fingerprint(),
        "fit": fit_label(cell, trial.design),
        "x": trial.x.tolist(),
        "rug": trial.rug(),
        "results": rows,
        "problems": problems,
    }
