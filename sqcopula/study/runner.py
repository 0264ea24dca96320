"""The study runner: it runs the fits that are not stored, scores each cell and writes tables."""

import warnings
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from sqcopula.core.parallel import check_n_jobs, progress_bar
from sqcopula.errors import InputError, require_between, require_choice, say
from sqcopula.rendering.files import writable_folder
from sqcopula.study.plugins.inputs import Inputs
from sqcopula.study.plugins.recheck import retire_stale_results
from sqcopula.study.results.outputs import write_outputs
from sqcopula.study.results.printed import PrintedTable
from sqcopula.study.results.provenance import Provenance
from sqcopula.study.results.records import cell_record, rows_to_come
from sqcopula.study.results.spread import spread_key
from sqcopula.study.results.view import TableLayout
from sqcopula.study.running.building import build_experiments
from sqcopula.study.running.executor import Backend, Executor
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import EarlyFailures, Failure, Locations
from sqcopula.study.running.reuse import locations_of, missing_tasks
from sqcopula.study.running.store import Store
from sqcopula.study.running.task import Task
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
    printed: str | Path | None = None,
    printed_scale: float | Mapping[str, float] = 1,
    printed_replications: int | None = None,
    table_columns: str | None = None,
    relative_to: str | None = None,
    progress: bool = False,
    command: str = "sqcopula.study.run_study, from Python",
) -> pd.DataFrame:
    """Run the fits that are not stored yet, and write the summary and the tables.

    Parameters
    ----------
    cells : iterable of Cell
        The cells to run. Every cell is validated before the first fit, and duplicates are run once.
    output_dir : str or Path
        The folder for the study's output. The summary and the tables there describe the latest run.
        When a run replaces an output file, the old file is moved to the subfolder ``earlier``.
    n_jobs : int, default=-1
        The number of worker processes; -1 starts one worker for each core.
    backend : Backend, optional
        Where the workers run. By default, they run on this machine.
    timeout : float, optional
        The time limit, in seconds, for each fit and for each evaluation of a measure. A call that
        exceeds the limit is stopped and counted as a failure.
    retry_failed : bool, default=False
        Rerun the fits that failed, on the same samples.
    fresh : bool, default=False
        Rerun every fit, even if it is stored. The old fits stay on disk beside the new fits.
    paper_layout : bool, default=False
        Write the paper's four tables for each protocol, instead of one table.
    printed : str or Path, optional
        A file of published ("printed") results to compare with this run's results. Its columns are
        named as in the summary: some identify a row, and the others hold scores or measures. The
        comparison is written to ``comparison.csv`` and to a table, and affects no result.
    printed_scale : float or dict, default=1
        The factor by which the printed values were multiplied, or a dict of factors by column name.
    printed_replications : int, optional
        The number of replications in the published study; by default, the same as in this run.
    table_columns : str, optional
        The name of a setting, such as ``fit``, whose values become the columns of the tables.
    relative_to : str, optional
        The estimator in the denominator of the ratios of IMSE. The default is ZILQR, or the last
        estimator if the study does not include ZILQR.
    progress : bool, default=False
        Show a progress bar.
    command : str, optional
        The command that started the run, which is recorded with the results.

    Returns
    -------
    DataFrame
        The content of ``summary.csv``.
    """
    check_n_jobs(n_jobs)
    if timeout is not None:
        require_between("timeout", timeout, 0, 1e6)
    cells = list({cell.fingerprint(): cell for cell in cells}.values())
    if not cells:
        raise InputError("The study has no cells: give at least one.")
    if relative_to is not None:
        names = dict.fromkeys(each.name for cell in cells for each in cell.estimators)
        require_choice("relative_to", relative_to, names)
    printed_table = None
    if printed is not None:
        printed_table = PrintedTable.read(printed, printed_scale, printed_replications)
    elif printed_scale != 1 or printed_replications is not None:
        raise InputError("printed_scale and printed_replications need a file: give printed=FILE.")

    def is_final(failure: Failure) -> bool:
        return failure.is_reusable(timeout) and not retry_failed

    store = Store(Path(output_dir).expanduser(), fresh=fresh)
    # An existing study is marked as unfinished before anything is built. If this run stops early,
    # the mark shows that the summary in the folder belongs to an earlier run.
    if store.folder.is_dir():
        writable_folder("output_dir", output_dir)
        store.mark_unfinished(command)
    inputs = Inputs(cells)
    provenance = Provenance(cells, timeout, command, TableLayout(table_columns, relative_to))
    with Executor(cells, backend or Backend(), n_jobs, timeout) as executor:
        experiments = build_experiments(cells, executor)
        if table_columns is not None:
            spread_key(table_columns, rows_to_come(experiments))
        if printed_table:
            has_measures = any(cell.measures for cell in cells)
            to_come = rows_to_come(experiments)
            printed_table.for_summary(to_come).check(to_come, measures_to_come=has_measures)
        folder = writable_folder("output_dir", output_dir)
        store.mark_unfinished(command)

        redone = retire_stale_results(experiments, store, executor, inputs, is_final)
        locations = {experiment: locations_of(experiment, store) for experiment in experiments}
        cautions = []
        tasks = missing_tasks(locations, store, is_final)
        for experiment in _run_tasks(tasks, locations, executor, store, inputs, progress):
            record = cell_record(experiment, locations[experiment], store)
            store.write_cell(record)
            cautions += record["cautions"]
            provenance.copies.add_files_read(experiment.cell, record["files"])

    inputs.check()
    for caution in dict.fromkeys(cautions):
        warnings.warn(caution, stacklevel=2)
    fingerprints = [experiment.fingerprint for experiment in experiments]
    summary = write_outputs(folder, store, fingerprints, paper_layout, printed_table, provenance)
    store.mark_unfinished(None)
    say(_fit_count_message(tasks, locations, redone))
    return summary


def _run_tasks(
    tasks: list[Task],
    locations: dict[Experiment, Locations],
    executor: Executor,
    store: Store,
    inputs: Inputs,
    progress: bool,
) -> Iterator[Experiment]:
    """Run the tasks, store their results, and yield each experiment once its tasks are complete."""
    unfinished = Counter(location for task in tasks for location in task.locations.values())

    def is_finished(experiment: Experiment) -> bool:
        return not any(unfinished[location] for location in locations[experiment].values())

    early_failures = EarlyFailures()
    waiting = deque(locations)
    total = sum(len(task.indices) for task in tasks)
    with progress_bar("Replications", total, progress) as advance:
        for task, results in executor.map(tasks):
            files = (file for outcomes in results.values() for file in outcomes.files)
            inputs.add(task.experiment.cell, files)
            for quantity, location in task.locations.items():
                store.save(location, results[quantity])
                unfinished[location] -= 1
            advance(len(task.indices))
            early_failures.add(results)
            while waiting and is_finished(waiting[0]):
                yield waiting.popleft()
    yield from waiting


def _fit_count_message(
    tasks: list[Task], locations: dict[Experiment, Locations], redone: int
) -> str:
    """Return the closing message, which counts the fits that were made, reused and spot-checked."""
    needed: Counter[str] = Counter()
    for experiment, own_locations in locations.items():
        for estimator in experiment.cell.estimators:
            location = own_locations[estimator.name, None]
            needed[location] = max(needed[location], experiment.cell.replications)
    made = {
        (location, index)
        for task in tasks
        for location in task.locations.values()
        for index in task.indices
        if location in needed
    }
    account = f"made {len(made):,} fits, and reused {needed.total() - len(made):,}"
    if redone:
        account += f", after redoing {redone:,} to check them"
    return f"{account}."
