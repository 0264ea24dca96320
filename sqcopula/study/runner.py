"""Running a study: check the cells, make the fits that are not stored, score them, and write."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from sqcopula.core.parallel import check_n_jobs, progress_bar
from sqcopula.errors import InputError, require_between, say
from sqcopula.rendering.files import writable_folder
from sqcopula.study.results.outputs import write_outputs
from sqcopula.study.results.records import cell_record
from sqcopula.study.running.backends import Backend
from sqcopula.study.running.batches import Batch
from sqcopula.study.running.mistakes import MistakeWatch
from sqcopula.study.running.outcomes import ESTIMATES, Fit
from sqcopula.study.running.pool import Pool
from sqcopula.study.running.preparation import Prepared, prepare
from sqcopula.study.running.processes import processes_for
from sqcopula.study.running.reuse import Folders, Generations
from sqcopula.study.running.store import Store
from sqcopula.study.settings.cell import Cell


def run_study(
    cells: Iterable[Cell],
    *,
    output_dir: str | Path,
    n_jobs: int = -1,
    backend: Backend | None = None,
    timeout: float | None = None,
    retry_failed: bool = False,
    fresh: bool = False,
    paper_layout: bool = False,
    progress: bool = False,
    command: str = "sqcopula.study.run_study, from Python",
) -> pd.DataFrame:
    """Make the fits that are not stored yet, and write the summary and the tables.

    Parameters
    ----------
    cells : iterable of Cell
        All are checked before any runs. Repeats are run once.
    output_dir : str or Path
        The study's folder. Its summary and tables describe the latest run; those that they
        replace are moved to ``earlier``.
    n_jobs : int, default=-1
        Worker processes; -1 starts one for each core.
    backend : Backend, optional
        Where they run. By default, on this machine.
    timeout : float, optional
        Seconds after which a fit, or a measure of it, is stopped and counted as a failure.
    retry_failed : bool, default=False
        Make stored failures again, on the same samples.
    fresh : bool, default=False
        Reuse nothing. The stored fits are kept, beside the new ones.
    paper_layout : bool, default=False
        Write the paper's four tables for each protocol, instead of one table.
    progress : bool, default=False
        Show a progress bar.
    command : str, optional
        What made these results, to be kept with them.

    Returns
    -------
    DataFrame
        The content of ``summary.csv``.
    """
    check_n_jobs(n_jobs)
    if timeout is not None:
        require_between("timeout", timeout, 0, 1e6)
    unique = {cell.fingerprint(): cell for cell in cells}
    if not unique:
        raise InputError("The study has no cells: give at least one.")

    backend = backend or Backend()
    on_cluster = backend.name != "local" and any(cell.has_plug_ins for cell in unique.values())
    with (
        processes_for(unique.values(), required=timeout is not None or on_cluster) as processes,
        Pool(backend, n_jobs, processes, timeout) as pool,
    ):
        prepared = prepare(list(unique.values()), processes)
        folder = writable_folder("output_dir", output_dir)
        store = Store(folder)
        store.mark_unfinished(command)

        generations = Generations(store, fresh)
        redone = generations.check(prepared, pool.map, retry_failed)
        jobs = [
            _Job(fingerprint, each, generations.folders(each))
            for fingerprint, each in zip(unique, prepared, strict=True)
        ]
        needed = _plan(jobs, store, retry_failed)
        new_count = _run(jobs, store, pool, progress)

    summary = write_outputs(folder, store, list(unique), paper_layout, command)
    store.mark_unfinished(None)
    checked = f", after redoing {redone:,} to check them" * bool(redone)
    say(f"made {new_count:,} fits, and reused {needed - new_count:,}{checked}.")
    return summary


@dataclass
class _Job:
    """A cell, the folders that hold its fits, and the batches that it has to run."""

    fingerprint: str
    prepared: Prepared
    folders: Folders
    batches: list[Batch] = field(default_factory=list)


def _plan(jobs: list[_Job], store: Store, retry_failed: bool) -> int:
    """Give each job the fits that are neither stored nor an earlier job's; count all it needs."""
    planned: Counter[str] = Counter()  # A cell needs the first replications in a folder.
    for job in jobs:
        count, fits = job.prepared.cell.replications, []
        for estimator, parts in job.folders.items():
            missing = {}
            for part, folder in parts.items():
                missing[part] = ~store.stored(folder, count, failed=not retry_failed)
                missing[part][: planned[folder]] = False
                planned[folder] = max(planned[folder], count)
            for index in np.flatnonzero(np.any(list(missing.values()), axis=0)).tolist():
                measures = (part for part in parts if part != ESTIMATES and missing[part][index])
                fits.append(Fit(index, estimator, tuple(measures)))
        job.batches = Batch.split(job.prepared, fits)
    estimates = {parts[ESTIMATES] for job in jobs for parts in job.folders.values()}
    return sum(planned[folder] for folder in estimates)


def _run(jobs: list[_Job], store: Store, pool: Pool, progress: bool) -> int:
    """Store each batch as it comes, and score the cells in order; return the number of fits."""
    batches = [batch for job in jobs for batch in job.batches]
    owners = {id(batch): job for job in jobs for batch in job.batches}
    unscored, watch, new_fits = deque(jobs), MistakeWatch(), set[tuple[str, int]]()

    def score_finished_cells() -> None:
        # In order, since a cell may use fits that an earlier one makes.
        while unscored and not any(id(batch) in owners for batch in unscored[0].batches):
            job = unscored.popleft()
            record = cell_record(job.fingerprint, job.prepared, job.folders, store)
            store.write_cell(job.fingerprint, record)

    with progress_bar("Replications", sum(batch.size for batch in batches), progress) as advance:
        for batch, chunks in pool.map(batches):
            folders = owners.pop(id(batch)).folders
            for (estimator, part), chunk in chunks.items():
                store.write_chunk(folders[estimator][part], chunk)
            new_fits.update((folders[f.estimator][ESTIMATES], f.replication) for f in batch.fits)
            watch.see(chunks)
            score_finished_cells()
            advance(batch.size)
    score_finished_cells()
    return len(new_fits)
