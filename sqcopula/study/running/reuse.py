"""Deciding where each result is stored, and which replications remain to be computed.

A stored result is reused only if a run from scratch would give the same result. Three identifiers
organise a study's work:

- The *stream* (`Cell.stream`) determines the random numbers. It depends only on the design's
  settings and n, so that all estimators get the same samples.
- A *location* is a folder, named ``KEY/ID``, that holds one estimator's fits or one measure's
  values for those fits. KEY is a digest of only the settings that affect those results, so cells
  that differ in other settings share the location. Each location records its *basis*: the versions
  and digests of the code that computed its results. When the basis changes, a location with the
  same KEY and a new random ID is created, and the old location is kept.
- The *fingerprint* (`Cell.fingerprint`) is a digest of all a cell's settings. It is the file name
  of the finished cell's record, which lists the locations from which the scores were computed. The
  fingerprint plays no part in deciding which fits are reused.
"""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable

from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import Failure, Locations, Quantity
from sqcopula.study.running.sampling import as_bytes
from sqcopula.study.running.store import Store
from sqcopula.study.running.task import Task
from sqcopula.study.settings.cell import Cell, digest

# A task's samples have at most this many rows in total, unless a single sample is larger.
_MAX_ROWS_PER_TASK = 100_000
# A task has at most this many replications if its cell is known to be fast (`Cell.is_quick`).
_MOST_QUICK_REPLICATIONS = 250
# A task has at most this many replications if its cell is not known to be fast.
_MOST_OTHER_REPLICATIONS = 20


def locations_of(experiment: Experiment, store: Store) -> Locations:
    """Return the storage folder for each estimator's fits, and for each measure's values on them.

    A folder that does not exist yet is created.
    """
    cell = experiment.cell
    truth = zlib.crc32(experiment.truth.tobytes())
    points = zlib.crc32(as_bytes(experiment.points))
    sampling = [experiment.design_digest, cell.stream(), cell.seed, points, cell.levels]
    scoring = [truth, zlib.crc32(as_bytes(experiment.weights))]
    locations: Locations = {}
    for estimator in cell.estimators:
        name = estimator.name
        key = digest([sampling, experiment.estimator_digests[name]])[:20]
        basis = experiment.basis() | {"its code": estimator.digest()}
        locations[name, None] = store.location_for(key, basis, name)
        for measure in cell.measures:
            settings = [measure.name, measure.target, measure.arguments]
            key = digest([locations[name, None], scoring, settings])[:20]
            basis = {f"the code of the measure {measure.name}": measure.digest()}
            locations[name, measure.name] = store.location_for(key, basis, name)
    return locations


def missing_tasks(
    experiments: dict[Experiment, Locations], store: Store, is_final: Callable[[Failure], bool]
) -> list[Task]:
    """Return the tasks that compute all the replications that the store lacks.

    A replication that is stored as a failure is retried, unless ``is_final(failure)`` is True.
    """
    # Several cells may share a location, and no replication should be computed twice. Earlier cells
    # have already handled the replications with indices below planned[location].
    planned: Counter[str] = Counter()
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


def _task_size(cell: Cell, replications: int) -> int:
    """Return the number of replications per task, which is small unless the cell is fast to fit."""
    size = _MOST_QUICK_REPLICATIONS
    if not cell.is_quick:
        size = min(_MOST_OTHER_REPLICATIONS, math.ceil(replications / 4))
    return max(min(size, _MAX_ROWS_PER_TASK // cell.n), 1)
