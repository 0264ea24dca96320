"""Where each result is stored, and which are missing, so that a rerun equals a run from nothing.

Three things identify a study's work:

- The *stream* (`Cell.stream`) decides the random numbers. It covers the design's settings and n, so
  that all estimators get the same samples.
- A *location*, ``KEY/ID``, holds one estimator's fits, or one measure of them. The key covers the
  settings that decide those numbers and no others, so cells share what they can. Each location
  records its *basis*, the versions and digests of the code that filled it. When the basis changes,
  a new location is started under the same key, and the old one is kept.
- The *fingerprint* (`Cell.fingerprint`) names a finished cell, and covers all its settings. It has
  no part in reuse: the cell's record lists the locations that it was scored from.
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

# The size of a task.
_MOST_ROWS = 100_000
_MOST_QUICK_REPLICATIONS = 250
_MOST_OTHER_REPLICATIONS = 20


def locations_of(experiment: Experiment, store: Store) -> Locations:
    """Return the location in which each of an experiment's quantities is, or is to be, stored."""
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


def _task_size(cell: Cell, replications: int) -> int:
    """Return how many replications to run at a time: few, unless they are known to be quick."""
    size = _MOST_QUICK_REPLICATIONS
    if not cell.is_quick:
        size = min(_MOST_OTHER_REPLICATIONS, math.ceil(replications / 4))
    return max(min(size, _MOST_ROWS // cell.n), 1)
