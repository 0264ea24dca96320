"""Deciding which stored results still hold, so that a rerun equals a run from nothing.

Results are stored under a *key*, which covers their settings, and rest on a *basis*: digests of the
code, and checksums of the design's draws. Where a plug-in took part, two more things must hold. A
few of the fits, made again, give the same. And the files that the plug-in read are unchanged.
"""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sqcopula.study.running.executor import Executor
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import Failure, FailureKind, Folders, Outcomes, Quantity
from sqcopula.study.running.reads import file_digest
from sqcopula.study.running.sampling import as_bytes
from sqcopula.study.running.store import Store
from sqcopula.study.running.task import Task
from sqcopula.study.settings.cell import Cell, digest
from sqcopula.study.settings.code import versions

_REDONE = 3
_ROUNDING = 1e-9
_LOST = (FailureKind.TIMEOUT, FailureKind.CRASH)  # Redoing these would be slow, and may differ.
_UNKNOWN = "It reads a file or module that has changed, or draws numbers that no seed reaches"

# The size of a task.
_MOST_ROWS = 100_000
_MOST_QUICK_REPLICATIONS = 250
_MOST_OTHER_REPLICATIONS = 20


def folders_of(experiment: Experiment, store: Store) -> Folders:
    """Return the folder in which each of an experiment's quantities is, or is to be, stored."""
    cell = experiment.cell
    truth = zlib.crc32(experiment.truth.tobytes())
    shared: dict[str, Any] = {"sqcopula or one of its libraries": versions()}
    if cell.dgp.is_plug_in:
        source = "the design's file" if cell.dgp.file else "the design's code"
        shared[source] = cell.dgp.digest()
        shared["what the design draws"] = experiment.draw_checksum
        shared["the design's truth"] = truth
    scoring = [truth, zlib.crc32(as_bytes(experiment.weights))]
    folders: Folders = {}
    for estimator in cell.estimators:
        name = estimator.name
        basis = shared | {"its code": estimator.digest()}
        folders[name, None] = store.folder_for(experiment.keys[name], basis, name)
        for measure in cell.measures:
            settings = [measure.name, measure.target, measure.arguments]
            key = digest([folders[name, None], scoring, settings])[:20]
            basis = {f"the code of the measure {measure.name}": measure.digest()}
            folders[name, measure.name] = store.folder_for(key, basis, name)
    return folders


def missing_tasks(
    experiments: dict[Experiment, Folders], store: Store, is_final: Callable[[Failure], bool]
) -> list[Task]:
    """Return tasks for all that is not stored. ``is_final`` tells which stored failures stand."""
    planned: Counter[str] = Counter()  # Cells that share a folder need its first replications.
    tasks = []
    for experiment, folders in experiments.items():
        cell = experiment.cell
        lacking: dict[int, list[Quantity]] = defaultdict(list)
        for quantity, folder in folders.items():
            stored = store.load(folder)
            for index in range(planned[folder], cell.replications):
                failure = stored.failures.get(index)
                if index not in stored.values or (failure and not is_final(failure)):
                    lacking[index].append(quantity)
            planned[folder] = max(planned[folder], cell.replications)
        alike: dict[tuple[Quantity, ...], list[int]] = defaultdict(list)
        for index in sorted(lacking):
            alike[tuple(lacking[index])].append(index)
        code = cell.code()
        for quantities, indices in alike.items():
            needed = {*quantities, *[(estimator, None) for estimator, _ in quantities]}
            chosen = {quantity: folders[quantity] for quantity in folders if quantity in needed}
            size = _task_size(cell, len(indices))
            for start in range(0, len(indices), size):
                tasks.append(Task(experiment, indices[start : start + size], chosen, code))
    return tasks


def retire_stale_results(
    experiments: Sequence[Experiment],
    store: Store,
    executor: Executor,
    is_final: Callable[[Failure], bool],
) -> int:
    """Give up the plug-ins' stored results that do not hold; return the number of fits redone."""
    tasks = []
    seen: set[str] = set()
    for experiment, folders in _plug_in_folders(experiments, store):
        if not seen.issuperset(folders.values()):
            seen.update(folders.values())
            tasks += _tasks_to_redo(experiment, folders, store, is_final)
    for task, redone in executor.map(tasks):
        for (estimator, measure), folder in task.folders.items():
            if what := _difference(store.load(folder), redone[estimator, measure], measure):
                store.retire(folder, estimator, f"when redone, {what}. {_UNKNOWN}")
                if measure is None:
                    break  # Its measures go with it.
    for experiment, folders in _plug_in_folders(experiments, store):
        homes = [Path(home) for home in experiment.cell.folders or ["."]]
        for (estimator, _), folder in folders.items():
            for name, content in store.load(folder).files.items():
                if all(file_digest(home / name) != content for home in homes):
                    store.retire(folder, estimator, f"{name}, which a plug-in reads, has changed")
    return sum(len(task.indices) for task in tasks)


def _plug_in_folders(
    experiments: Sequence[Experiment], store: Store
) -> Iterator[tuple[Experiment, Folders]]:
    """Yield the folders of each estimator whose results involve a plug-in."""
    for experiment in experiments:
        cell = experiment.cell
        for estimator in cell.estimators:
            if any(part.is_plug_in for part in (cell.dgp, estimator, *cell.measures)):
                folders = folders_of(experiment, store)
                own = {
                    (name, measure): folder
                    for (name, measure), folder in folders.items()
                    if name == estimator.name
                }
                yield experiment, own


def _tasks_to_redo(
    experiment: Experiment,
    folders: Folders,
    store: Store,
    is_final: Callable[[Failure], bool],
) -> list[Task]:
    """Choose among one estimator's stored fits: a failure, the first, the last and the middle."""
    indices = set(range(experiment.cell.replications))
    failed = set()
    checked = {}
    for (estimator, measure), folder in folders.items():
        stored = store.load(folder)
        if stored.values or measure is None:
            checked[estimator, measure] = folder
            indices &= set(stored.values)
        for index, failure in stored.failures.items():
            failed.add(index)
            if failure.kind in _LOST or not is_final(failure):
                indices.discard(index)
    if not indices:
        return []
    sound = sorted(indices - failed or indices)
    choices = [*sorted(indices & failed)[:1], sound[0], sound[-1], sound[len(sound) // 2]]
    chosen = list(dict.fromkeys(choices))[:_REDONE]
    return [Task(experiment, chosen, checked, experiment.cell.code())]


def _difference(stored: Outcomes, redone: Outcomes, measure: str | None) -> str | None:
    """Say what differs between redone fits and the stored ones."""
    for index, now in redone.values.items():
        before = stored.values[index]
        if index in redone.failures and redone.failures[index].kind == FailureKind.TIMEOUT:
            continue  # That says nothing of the numbers.
        if (index in stored.failures) != (index in redone.failures):
            return "other replications fail"
        if measure is None and before.get("sample") != now.get("sample"):
            return "a sample differs"
        if measure is None and not _is_same(before, now, "curves"):
            return "an estimate differs"
        if measure is not None and not all(_is_same(before, now, name) for name in before | now):
            return f"the measure {measure} differs"
    return None


def _is_same(before: dict[str, Any], now: dict[str, Any], name: str) -> bool:
    old = before.get(name, np.nan)
    new = now.get(name, np.nan)
    return np.allclose(old, new, rtol=_ROUNDING, atol=0, equal_nan=True)


def _task_size(cell: Cell, replications: int) -> int:
    """Return how many replications to run at a time: few, unless they are known to be quick."""
    size = _MOST_QUICK_REPLICATIONS
    if not cell.is_quick:
        size = min(_MOST_OTHER_REPLICATIONS, math.ceil(replications / 4))
    return max(min(size, _MOST_ROWS // cell.n), 1)
