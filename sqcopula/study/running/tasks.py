"""Finding the fits that are not stored yet, and running them in batches."""

import math
import warnings
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sqcopula.core.compiled import load_kernels
from sqcopula.core.parallel import batches
from sqcopula.core.types import Booleans
from sqcopula.errors import InputError
from sqcopula.study.running.guard import guarded
from sqcopula.study.running.outcomes import ESTIMATES, Chunk, Fit, Outcome
from sqcopula.study.running.store import Store
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell

_ROWS_PER_BATCH = 100_000
_MOST_PER_BATCH = 250
_MOST_OF_UNKNOWN_COST = 20

#: For each estimator, the key of each part; see `Trial.keys`.
Keys = dict[str, dict[str, str]]


@dataclass(frozen=True)
class Task:
    """Some replications of a cell.

    Attributes
    ----------
    cell : Cell
    keys : dict
    replications : ndarray of int
    wanted : dict
        For each key, which of those replications are to be computed and stored.
    """

    cell: Cell
    keys: Keys
    replications: np.ndarray
    wanted: dict[str, Booleans]

    def fits(self) -> list[Fit]:
        """Return the fits to make, estimator by estimator."""
        fits = []
        for name, keys in self.keys.items():
            for row, index in enumerate(self.replications.tolist()):
                parts = [part for part, key in keys.items() if self.wanted[key][row]]
                if parts:
                    fits.append(Fit(index, name, tuple(p for p in parts if p != ESTIMATES)))
        return fits

    def run(self, guard: bool, timeout: float | None) -> dict[str, Chunk]:
        """Compute what is wanted under each key."""
        with warnings.catch_warnings(action="ignore"):  # The command has given those on settings.
            trial = Trial(self.cell)
        if any(trial.keys(name) != keys for name, keys in self.keys.items()):
            raise InputError(
                "A worker has other code or package versions than this command. Give all the same "
                "environment, restart the workers, and run the command again."
            )
        load_kernels()  # Now, so that it counts neither in a fit's time nor against its timeout.
        fits, found = self.fits(), defaultdict[str, list[Outcome]](list)
        rows = {index: row for row, index in enumerate(self.replications.tolist())}
        bulk = is_quick(self.cell)  # Other estimators may be large, or share state between fits.
        run = guarded(trial.run, fits, timeout) if guard else trial.run(fits, in_bulk=bulk)
        for outcome in run:
            key = self.keys[outcome.fit.estimator][outcome.part]
            if self.wanted[key][rows[outcome.fit.replication]]:
                found[key].append(outcome)
        return {key: Chunk.of(outcomes) for key, outcomes in found.items()}


def is_quick(cell: Cell) -> bool:
    """Tell whether a cell has only the paper's estimators, whose cost is known and small."""
    return not cell.measures and all(each.target is None for each in cell.estimators)


def plan_tasks(cells: list[tuple[Cell, Keys]], store: Store, retry_failed: bool) -> list[Task]:
    """Return batches of the work that is neither stored nor part of an earlier cell's."""
    planned: dict[str, int] = defaultdict(int)  # Cells need the first replications under a key.
    tasks = []
    for cell, all_keys in cells:
        count, missing = cell.replications, {}
        # Two estimators with the same settings share their keys, and one fit serves both.
        owners = {own[ESTIMATES]: name for name, own in all_keys.items()}
        keys = {name: all_keys[name] for name in owners.values()}
        for key in (key for own in keys.values() for key in own.values()):
            missing[key] = ~store.stored(key, count, failed=not retry_failed)
            missing[key][: planned[key]] = False
            planned[key] = max(planned[key], count)
        indices = np.flatnonzero(np.any(list(missing.values()), axis=0))
        size = min(_ROWS_PER_BATCH // cell.n, _MOST_PER_BATCH)
        if not is_quick(cell):
            size = min(size, _MOST_OF_UNKNOWN_COST, math.ceil(len(indices) / 4))
        for batch in (indices[rows.start : rows.stop] for rows in batches(len(indices), size)):
            tasks.append(Task(cell, keys, batch, {key: m[batch] for key, m in missing.items()}))
    return tasks
