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
from sqcopula.study.running.outcomes import Failure, FailureKind, Locations, Outcomes, Quantity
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


def locations_of(experiment: Experiment, store: Store) -> Locations:
    """Return the location in which each of an experiment's quantities is, or is to be, stored."""
    cell = experiment.cell
    truth = zlib.crc32(experiment.truth.tobytes())
    shared: dict[str, Any] = {"sqcopula or one of its libraries": versions()}
    if cell.dgp.is_plug_in:
        source = "the design's file" if cell.dgp.file else "the design's code"
        shared[source] = cell.dgp.digest()
        shared["what the design draws"] = experiment.draw_checksum
        shared["the design's truth"] = truth
    scoring = [truth, zlib.crc32(as_bytes(experiment.weights))]
    locations: Locations = {}
    for estimator in cell.estimators:
        name = estimator.name
        basis = shared | {"its code": estimator.digest()}
        locations[name, None] = store.location_for(experiment.keys[name], basis, name)
        for measure in cell.measures:
            settings = [measure.name, measure.target, measure.arguments]
            key = digest([locations[name, None], scoring, settings])[:20]
            basis = {f"the code of the measure {measure.name}": measure.digest()}
            locations[name, measure.name] = store.location_for(key, basis, name)
    return locations


def missing_tasks(
    experiments: dict[Experiment, Locations], store: Store, is_final: Callable[[Failure], bool]
) -> list[Task]:
    """Return tasks for all that is not stored. ``is_final`` tells which stored failures stand."""
    planned: Counter[str] = Counter()  # Cells that share a location need its first replications.
    tasks = []
    for experiment, locations in experiments.items():
        cell = experiment.cell
        lacking: dict[int, list[Quantity]] = defaultdict(list)
        for quantity, location in locations.items():
            stored = store.load(location)
            for index in range(planned[location], cell.replications):
                failure = stored.failures.get(index)
                if index not in stored.values or (failure and not is_final(failure)):
                    lacking[index].append(quantity)
            planned[location] = max(planned[location], cell.replications)
        alike: dict[tuple[Quantity, ...], list[int]] = defaultdict(list)
        for index in sorted(lacking):
            alike[tuple(lacking[index])].append(index)
        code = cell.code()
        for quantities, indices in alike.items():
            needed = {*quantities, *[(estimator, None) for estimator, _ in quantities]}
            chosen = {quantity: locations[quantity] for quantity in locations if quantity in needed}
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
    for experiment, locations in _plug_in_folders(experiments, store):
        if not seen.issuperset(locations.values()):
            seen.update(locations.values())
            tasks += _tasks_to_redo(experiment, locations, store, is_final)
    for task, redone in executor.map(tasks):
        for (estimator, measure), location in task.locations.items():
            if what := _difference(store.load(location), redone[estimator, measure], measure):
                store.retire(location, estimator, f"when redone, {what}. {_UNKNOWN}")
                if measure is None:
                    break  # Its measures go with it.
    for experiment, locations in _plug_in_folders(experiments, store):
        homes = [Path(home) for home in experiment.cell.folders or ["."]]
        for (estimator, _), location in locations.items():
            for name, content in store.load(location).files.items():
                if all(file_digest(home / name) != content for home in homes):
                    store.retire(location, estimator, f"{name}, which a plug-in reads, has changed")
    return sum(len(task.indices) for task in tasks)


def _plug_in_folders(
    experiments: Sequence[Experiment], store: Store
) -> Iterator[tuple[Experiment, Locations]]:
    """Yield the locations of each estimator whose results involve a plug-in."""
    for experiment in experiments:
        cell = experiment.cell
        for estimator in cell.estimators:
            if any(part.is_plug_in for part in (cell.dgp, estimator, *cell.measures)):
                locations = locations_of(experiment, store)
                own = {
                    (name, measure): location
                    for (name, measure), location in locations.items()
                    if name == estimator.name
                }
                yield experiment, own


def _tasks_to_redo(
    experiment: Experiment,
    locations: Locations,
    store: Store,
    is_final: Callable[[Failure], bool],
) -> list[Task]:
    """Choose among one estimator's stored fits: a failure, the first, the last and the middle."""
    indices = set(range(experiment.cell.replications))
    failed = set()
    checked = {}
    for (estimator, measure), location in locations.items():
        stored = store.load(location)
        if stored.values or measure is None:
            checked[estimator, measure] = location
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
