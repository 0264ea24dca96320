"""Running replications in batches, and recording what fails, warns, hangs or crashes."""

import math
import traceback
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sqcopula.core.compiled import load_kernels
from sqcopula.errors import InputError, describe
from sqcopula.study.running.outcomes import ESTIMATES, MISTAKES, UNDEFINED, Chunk, Fit, Outcome
from sqcopula.study.running.preparation import Prepared
from sqcopula.study.running.processes import LostError, Processes
from sqcopula.study.running.replication import Replication, run_replication, take_measure
from sqcopula.study.running.trial import Trial
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.code import module_digest, versions

_MOST_ROWS = 100_000
_MOST_QUICK, _MOST_OF_UNKNOWN_COST = 250, 20  # Replications.


@dataclass(frozen=True)
class Batch:
    """Some fits of one cell, and a description of the code that is to make them."""

    prepared: Prepared
    fits: list[Fit]
    code: Any

    @property
    def size(self) -> int:
        """The number of its replications."""
        return len({fit.replication for fit in self.fits})

    @classmethod
    def of(cls, prepared: Prepared, fits: list[Fit]) -> "Batch":
        """Return these fits as one batch."""
        return cls(prepared, fits, _code(prepared.cell))

    @classmethod
    def split(cls, prepared: Prepared, fits: list[Fit]) -> list["Batch"]:
        """Divide a cell's fits. Those of one replication stay together, and share its sample."""
        cell, by_index = prepared.cell, defaultdict(list)
        for fit in fits:
            by_index[fit.replication].append(fit)
        indices = sorted(by_index)
        size = _MOST_QUICK
        if not is_quick(cell):
            size = min(_MOST_OF_UNKNOWN_COST, math.ceil(len(indices) / 4))
        size, code = max(min(size, _MOST_ROWS // cell.n), 1), _code(cell)
        groups = (indices[start : start + size] for start in range(0, len(indices), size))
        by_estimator = partial(sorted, key=lambda fit: fit.estimator)
        return [
            cls(prepared, by_estimator(fit for index in group for fit in by_index[index]), code)
            for group in groups
        ]


def is_quick(cell: Cell) -> bool:
    """Tell whether a cell has only the paper's estimators, whose cost is known and small."""
    paper = all(str(each.target).startswith("sqcopula.study.paper.") for each in cell.estimators)
    return paper and not cell.measures and not cell.has_plug_ins


def run_batch(
    batch: Batch, processes: Processes, timeout: float | None
) -> dict[tuple[str, str], Chunk]:
    """Return the outcomes by estimator and part. After a lost process, a new one goes on."""
    outcomes: list[Outcome] = []
    remaining = batch.fits
    while remaining:
        expected = [(fit, part) for fit in remaining for part in (ESTIMATES, *fit.measures)]
        stream = processes.stream(batch.prepared.cell, _outcomes, batch, remaining, timeout=timeout)
        next(stream)  # Starting and building count against no fit.
        start = len(outcomes)
        try:
            for outcome in stream:
                outcomes.append(outcome)
            remaining = []
        except LostError as lost:
            remaining = _after_loss(expected[len(outcomes) - start :], str(lost), outcomes)
    parts = defaultdict(list)
    for outcome in outcomes:
        parts[outcome.fit.estimator, outcome.part].append(outcome)
    return {key: Chunk.of(each) for key, each in parts.items()}


def _after_loss(
    unanswered: list[tuple[Fit, str]], cause: str, outcomes: list[Outcome]
) -> list[Fit]:
    """Record the part that was lost as a failure, and return the fits that are still to make."""
    if not unanswered:
        return []
    fit, part = unanswered[0]
    rest_of_fit = [name for other, name in unanswered[1:] if other == fit]
    lost_parts = [part, *rest_of_fit] if part == ESTIMATES else [part]
    outcomes += [Outcome(fit, name, failure=cause) for name in lost_parts]
    later = [other for other, name in unanswered if name == ESTIMATES and other != fit]
    if part == ESTIMATES or not rest_of_fit:
        return later
    return [Fit(fit.replication, fit.estimator, tuple(rest_of_fit)), *later]  # They need a model.


def _outcomes(batch: Batch, fits: Sequence[Fit]) -> Iterator[Outcome | None]:
    """Yield None when all is ready, and then each fit's estimates and each of its measures."""
    if _code(batch.prepared.cell) != batch.code:
        raise InputError(
            "A worker has other code or package versions than this command had at its start. Give "
            "all the same environment, restart any workers, and run the command again."
        )
    with warnings.catch_warnings(action="ignore"):  # The command has given those on settings.
        trial = Trial(batch.prepared.cell, batch.prepared.target)
    load_kernels()
    if not trial.has_own_design:  # Ours cannot fail. Drawing ahead saves a tenth of the time.
        for fit in fits:
            trial.draw_sample(fit.replication)
    yield None
    with warnings.catch_warnings(record=True, action="always") as caught:
        for fit in fits:
            replicate = partial(run_replication, trial, fit.estimator, fit.replication)
            replication, failure, cautions = _attempt(replicate, caught)
            if replication and math.isnan(np.fmax.reduce(replication.estimates[0])):
                replication, failure = None, UNDEFINED
            yield Outcome(fit, ESTIMATES, _values(replication), failure, cautions)
            for name in fit.measures:
                if replication is None:
                    yield Outcome(fit, name, failure=failure)
                else:
                    measure = partial(take_measure, replication, name)
                    values, cause, cautions = _attempt(measure, caught)
                    yield Outcome(fit, name, values or {}, cause, cautions)


def _attempt(
    compute: Callable[[], Any], caught: list[warnings.WarningMessage]
) -> tuple[Any, str | None, tuple[str, ...]]:
    """Return a result or the cause of its failure, and the warnings that it gave."""
    result = failure = None
    try:
        result = compute()
    except (Exception, SystemExit) as error:
        failure = describe(error)
        if isinstance(error, MISTAKES):
            frame = traceback.extract_tb(error.__traceback__)[-1]
            failure += f" ({Path(frame.filename).name}, line {frame.lineno})"
    cautions = tuple(dict.fromkeys(describe(each.message) for each in caught)) if caught else ()
    caught.clear()
    return result, failure, cautions


def _values(replication: Replication | None) -> dict[str, Any]:
    if replication is None:
        return {}
    checksum = replication.sample.checksum() if replication.trial.has_own_design else 0
    return {"curves": replication.estimates, "seconds": replication.seconds, "sample": checksum}


def _code(cell: Cell) -> Any:
    """Return what must be the same in the command and in a worker."""
    modules = [
        (t.partition(".")[0], each.folder) for each in cell.components for t in each.plug_ins
    ]
    return versions(), [module_digest(*module) for module in modules if module[0] != "__main__"]
