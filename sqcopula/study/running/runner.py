"""Running a study: whatever is not stored yet, then each cell's scores, then the tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd
from joblib import delayed

from sqcopula.core.compiled import load_kernels
from sqcopula.core.parallel import check_n_jobs, progress_bar
from sqcopula.errors import InputError, require_between
from sqcopula.rendering.files import writable_folder
from sqcopula.study.results.outputs import write_outputs
from sqcopula.study.results.records import cell_record
from sqcopula.study.running import guard
from sqcopula.study.running.backends import Backend
from sqcopula.study.running.cost import is_small
from sqcopula.study.running.outcomes import Chunk
from sqcopula.study.running.store import Store
from sqcopula.study.running.tasks import Keys, Task, is_quick, plan_tasks
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell


def run_study(
    cells: Iterable[Cell],
    *,
    output_dir: str | Path,
    n_jobs: int = -1,
    backend: Backend | None = None,
    timeout: float | None = None,
    retry_failed: bool = False,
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
        if not guard.AVAILABLE:
            raise InputError("timeout needs a system that can fork, such as Linux. Leave it out.")
    unique = {cell.fingerprint(): cell for cell in cells}
    if not unique:
        raise InputError("The study has no cells: give at least one.")
    keys = {fingerprint: _checked_keys(cell) for fingerprint, cell in unique.items()}
    folder = writable_folder("output_dir", output_dir)
    store = Store(folder)
    tasks = plan_tasks([(unique[each], keys[each]) for each in unique], store, retry_failed)

    store.mark_unfinished(command)
    waiting = _Waiting(keys, tasks, lambda f: store.write_cell(f, cell_record(unique[f], store)))
    if tasks:
        _compute(tasks, store, waiting, backend or Backend(), n_jobs, timeout, progress)
    summary = write_outputs(folder, store, list(unique), paper_layout, command)
    store.mark_unfinished(None)
    return summary


def _checked_keys(cell: Cell) -> Keys:
    trial = Trial(cell)
    trial.target()
    return {name: trial.keys(name) for name in trial.methods}


class _Waiting:
    """Finishes each cell as soon as the last task that it needs is done."""

    def __init__(
        self, keys: dict[str, Keys], tasks: list[Task], finish: Callable[[str], None]
    ) -> None:
        makers = defaultdict(set)
        for number, task in enumerate(tasks):
            for key in (key for key, rows in task.wanted.items() if rows.any()):
                makers[key].add(number)
        self._finish = finish
        self._needs: dict[str, set[int]] = {}
        self._users = defaultdict(list)
        for cell, own in keys.items():
            self._needs[cell] = {
                n for each in own.values() for k in each.values() for n in makers[k]
            }
            for number in self._needs[cell]:
                self._users[number].append(cell)
            if not self._needs[cell]:
                finish(cell)

    def done(self, number: int) -> None:
        for cell in self._users.pop(number):
            self._needs[cell].remove(number)
            if not self._needs[cell]:
                self._finish(cell)


def _compute(
    tasks: list[Task],
    store: Store,
    waiting: _Waiting,
    backend: Backend,
    n_jobs: int,
    timeout: float | None,
    progress: bool,
) -> None:
    in_workers = n_jobs != 1 or backend.name != "local"

    def needs_guard(cell: Cell) -> bool:
        foreign = any(each.is_plug_in for each in (cell.dgp, *cell.estimators, *cell.measures))
        return timeout is not None or (guard.AVAILABLE and in_workers and foreign)

    if is_small((len(task.replications), task.cell.n, is_quick(task.cell)) for task in tasks):
        n_jobs = 1 if backend.name == "local" else n_jobs
    load_kernels()
    total = sum(len(task.replications) for task in tasks)
    calls = (
        delayed(_run)(i, each, needs_guard(each.cell), timeout) for i, each in enumerate(tasks)
    )
    try:
        with backend.workers(n_jobs) as pool, progress_bar("Replications", total, progress) as step:
            for number, chunks in pool(calls):
                for key, chunk in chunks.items():
                    store.write_chunk(key, chunk)
                waiting.done(number)
                step(len(tasks[number].replications))
    except ChildProcessError as error:
        resume = "Finished work is stored: run the same command to resume."
        raise ChildProcessError(f"{error} {resume}") from error


def _run(
    number: int, task: Task, needs_guard: bool, timeout: float | None
) -> tuple[int, dict[str, Chunk]]:
    return number, task.run(needs_guard, timeout)
