"""Running some replications of an experiment, and recording what fails, warns, hangs or crashes."""

import traceback
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sqcopula.core.compiled import load_kernels
from sqcopula.errors import InputError, describe
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.isolation import Isolation, stream
from sqcopula.study.running.reads import files_read, watching
from sqcopula.study.running.replication import Replication, run_replication, take_measure
from sqcopula.study.running.results import UNDEFINED, Folders, Quantity, Results

#: Exceptions that come from a slip in the code far more often than from a hard sample.
SLIPS = (NameError, AttributeError, TypeError, ImportError, SyntaxError)

#: One thing to compute: a replication's index, and a quantity.
Step = tuple[int, Quantity]


@dataclass(frozen=True)
class Task:
    """Some replications of one experiment.

    Attributes
    ----------
    experiment : Experiment
    indices : list of int
    folders : dict
        The quantities to compute, and where each is stored. Estimates come before their measures.
    code : list
        The command's versions and digests, which a worker must share.
    """

    experiment: Experiment
    indices: list[int]
    folders: Folders
    code: list[Any]

    def steps(self) -> list[Step]:
        """Return what there is to compute, one estimator after another."""
        estimators = [estimator for estimator, measure in self.folders if measure is None]
        return [
            (index, quantity)
            for estimator in estimators
            for index in self.indices
            for quantity in self.folders
            if quantity[0] == estimator
        ]


def run_task(
    task: Task, isolation: Isolation | None, timeout: float | None
) -> dict[Quantity, Results]:
    """Return the results of each quantity. If a process hangs or crashes, a new one goes on."""
    results = {quantity: Results() for quantity in task.folders}
    steps = deque(task.steps())
    while steps:
        folders = task.experiment.cell.folders
        answers = stream(isolation, folders, _compute, task, list(steps), timeout=timeout)
        next(answers)  # Starting and building count against no fit.
        try:
            for answer in answers:
                _, quantity = steps.popleft()
                results[quantity].update(answer)
        except (TimeoutError, ChildProcessError) as loss:
            _record_loss(steps, results, str(loss))
    return results


def _record_loss(steps: deque[Step], results: dict[Quantity, Results], cause: str) -> None:
    """Fail the step that was under way, and settle the measures that wait for its model."""
    if not steps:
        return
    index, (estimator, lost_measure) = steps.popleft()
    results[estimator, lost_measure].update(Results.failure(index, cause))
    while steps and steps[0][0] == index and steps[0][1][0] == estimator:
        if lost_measure is not None:
            steps.appendleft((index, (estimator, None)))  # Fit the model again.
            return
        _, quantity = steps.popleft()
        results[quantity].update(Results.failure(index, cause))


def _compute(task: Task, steps: Sequence[Step]) -> Iterator[Results]:
    """Yield empty results when all is ready, and then the results of each step."""
    experiment = task.experiment
    cell = experiment.cell
    if cell.code() != task.code:
        raise InputError(
            "A worker has other code or package versions than this command had at its start. Give "
            "all the same environment, restart any workers, and run the command again."
        )
    with warnings.catch_warnings(action="ignore"):  # The command has given those on settings.
        experiment.load()
    load_kernels()
    sample_of = cache(experiment.draw_sample)
    # Our own designs cannot fail, and drawing their samples in a row saves 8% of the time.
    if not cell.dgp.is_plug_in:
        for index in task.indices:
            sample_of(index)
    estimators = {component.name: component for component in cell.estimators}
    measures = {component.name: component for component in cell.measures}
    yield Results()

    fit_failure = None
    with warnings.catch_warnings(record=True, action="always") as caught:
        for index, (estimator, measure) in steps:
            if measure is not None and fit_failure:
                yield Results.failure(index, fit_failure)
                continue
            component = estimators[estimator] if measure is None else measures[measure]
            try:
                if measure is None:
                    sample = sample_of(index)
                    with watching(component):
                        replication = run_replication(experiment, estimator, index, sample)
                    results = Results({index: _estimates(replication, cell.dgp.is_plug_in)})
                else:
                    with watching(component):
                        results = Results({index: take_measure(experiment, measure, replication)})
            except (Exception, SystemExit) as error:
                results = Results.failure(index, _cause(error))
            if measure is None:
                fit_failure = results.failures.get(index)
            if caught:
                results.warnings[index] = list(dict.fromkeys(describe(w.message) for w in caught))
                caught.clear()
            results.files = files_read([cell.dgp, component])
            yield results


def _estimates(replication: Replication, with_checksum: bool) -> dict[str, Any]:
    if np.isnan(replication.estimates[0]).all():
        raise ValueError(UNDEFINED.removeprefix("ValueError: "))
    checksum = replication.sample.checksum() if with_checksum else 0
    return {"curves": replication.estimates, "seconds": replication.seconds, "sample": checksum}


def _cause(error: BaseException) -> str:
    if not isinstance(error, SLIPS):
        return describe(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{describe(error)} ({Path(frame.filename).name}, line {frame.lineno})"
