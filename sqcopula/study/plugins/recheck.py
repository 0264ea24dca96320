"""Checking a plug-in's stored results before they are reused.

A plug-in's results can change while the digest of its code stays the same. Stored results are
therefore reused only if they pass two more checks. A few fits are recomputed, and must match the
stored fits. And every file that the plug-in read must be unchanged.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from sqcopula.study.plugins.inputs import Inputs, path_of
from sqcopula.study.running.executor import Executor
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import (
    WRITTEN,
    Failure,
    FailureKind,
    Locations,
    Outcomes,
    is_text,
)
from sqcopula.study.running.reuse import locations_of
from sqcopula.study.running.store import Store
from sqcopula.study.running.task import Task
from sqcopula.study.settings.components import SECONDS

_FITS_TO_REDO = 3  # At most this many stored fits of each estimator are recomputed as a check.
# A recomputed number counts as equal to the stored number within this relative difference.
_RELATIVE_TOLERANCE = 1e-9
_LIKELY_CAUSES = (
    "A plug-in reads a file or module that has changed, or draws unseeded random numbers"
)


def retire_stale_results(
    experiments: Sequence[Experiment],
    store: Store,
    executor: Executor,
    inputs: Inputs,
    is_final: Callable[[Failure], bool],
) -> int:
    """Prevent the reuse of stale plug-in results, and return how many fits the check recomputed.

    Stored results are stale if a recomputed fit or measure differs from the stored value, or if a
    file that a plug-in read has changed.
    """
    tasks = []
    seen: set[str] = set()
    for experiment, locations in _plug_in_locations(experiments, store):
        if not seen.issuperset(locations.values()):
            seen.update(locations.values())
            tasks += _tasks_to_redo(experiment, locations, store, is_final)
    for task, redone in executor.map(tasks):
        inputs.add(task.experiment.cell, (file for each in redone.values() for file in each.files))
        for (estimator, measure), location in task.locations.items():
            if what := _difference(store.load(location), redone[estimator, measure], measure):
                store.retire(location, estimator, f"when redone, {what}. {_LIKELY_CAUSES}")
                if measure is None:
                    # A refit also recomputes the estimator's measures, so they need no check.
                    break
    for experiment, locations in _plug_in_locations(experiments, store):
        for (estimator, _), location in locations.items():
            for name, digest in sorted(store.load(location).files):
                if digest not in (WRITTEN, inputs.digest(path_of(experiment.cell, name))):
                    store.retire(location, estimator, f"{name}, which a plug-in reads, has changed")
    return sum(len(task.indices) for task in tasks)


def _plug_in_locations(
    experiments: Sequence[Experiment], store: Store
) -> Iterator[tuple[Experiment, Locations]]:
    """Yield (experiment, storage locations) for each estimator of each cell that has plug-ins.

    Built-in estimators are included, because a plug-in in the same process can affect their fits.
    """
    for experiment in experiments:
        if not experiment.cell.has_plug_ins:
            continue
        locations = locations_of(experiment, store)
        for estimator in experiment.cell.estimators:
            own = [quantity for quantity in locations if quantity[0] == estimator.name]
            yield experiment, {quantity: locations[quantity] for quantity in own}


def _tasks_to_redo(
    experiment: Experiment,
    locations: Locations,
    store: Store,
    is_final: Callable[[Failure], bool],
) -> list[Task]:
    """Return a task that recomputes a few stored fits of one estimator, or no task if none exist.

    Up to `_FITS_TO_REDO` replications are chosen. The first failed replication has priority,
    followed by the first, the last and the middle successful replication. A replication is never
    chosen if it timed out, or if the run will retry it anyway.
    """
    indices = set(range(experiment.cell.replications))
    failed = set()
    checked = {}
    timers = [each.name for each in experiment.cell.measures if each.target == SECONDS]
    for (estimator, measure), location in locations.items():
        stored = store.load(location)
        if measure is None or (stored.values and measure not in timers):
            checked[estimator, measure] = location
            indices &= set(stored.values)
        for index, failure in stored.failures.items():
            failed.add(index)
            if failure.kind == FailureKind.TIMEOUT or not is_final(failure):
                indices.discard(index)
    if not indices:
        return []
    succeeded = sorted(indices - failed or indices)
    choices = [
        *sorted(indices & failed)[:1],
        succeeded[0],
        succeeded[-1],
        succeeded[len(succeeded) // 2],
    ]
    chosen = list(dict.fromkeys(choices))[:_FITS_TO_REDO]
    return [Task(experiment, chosen, checked, experiment.cell.code())]


def _difference(stored: Outcomes, redone: Outcomes, measure: str | None) -> str | None:
    """Describe the first difference between recomputed and stored outcomes, or return None."""
    for index, now in redone.values.items():
        before = stored.values[index]
        if index in redone.failures and not redone.failures[index].is_reusable(timeout=None):
            continue  # A timeout, crash or system error does not show that stored values are stale.
        if (index in stored.failures) != (index in redone.failures):
            return "different replications fail"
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
    if is_text(old) or is_text(new):  # A missing string value is stored as an empty string.
        old, new = (value if is_text(value) else "" for value in (old, new))
        return bool(np.all(old == new))
    return np.allclose(old, new, rtol=_RELATIVE_TOLERANCE, atol=0, equal_nan=True)
