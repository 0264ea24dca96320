"""The replication loop: each estimator is fitted to each sample, and each fit is measured."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from sqcopula.core.compiled import load_kernels
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import (
    UNDEFINED,
    Failure,
    Locations,
    Outcome,
    Outcomes,
    Quantity,
)
from sqcopula.study.running.replication import Replication, run_replication, take_measure

#: A function ``compute(index, estimator, measure)`` that performs one step of replication
#: ``index``. If ``measure`` is None, the function fits the named estimator. Otherwise it evaluates
#: the named measure on the latest fit.
Compute = Callable[[int, str, str | None], Outcome]


@dataclass(frozen=True)
class Task:
    """A batch of replications of one experiment, which is the unit of work for a worker.

    Attributes
    ----------
    experiment : Experiment
    indices : list of int
        The indices of the replications to run.
    locations : dict
        The storage folder of each (estimator, measure) pair to compute. The pair (estimator, None)
        stands for the estimator's predicted quantiles.
    code : list
        The versions of the code and libraries in the main process. A worker's versions must match.
    """

    experiment: Experiment
    indices: list[int]
    locations: Locations
    code: list[Any]

    @property
    def estimators(self) -> list[str]:
        """The names of the estimators that this task fits."""
        return [estimator for estimator, measure in self.locations if measure is None]

    def measures(self, estimator: str) -> list[str]:
        """Return the names of the measures that this task evaluates on an estimator's fits."""
        return [measure for name, measure in self.locations if name == estimator and measure]


def run_task(task: Task, compute: Compute) -> dict[Quantity, Outcomes]:
    """Fit each estimator in each of a task's replications, and evaluate the measures on each fit.

    ``compute`` runs one fit or evaluates one measure, in this process or in a subprocess. If a fit
    fails, its measures are skipped, and the fit's failure is recorded as each measure's outcome.
    """
    outcomes = {quantity: Outcomes() for quantity in task.locations}
    for estimator in task.estimators:
        measures = task.measures(estimator)
        for index in task.indices:
            fit = compute(index, estimator, None)
            outcomes[estimator, None].add(index, fit)
            for measure in measures:
                if fit.failure:
                    outcomes[estimator, measure].add(index, Outcome(failure=fit.failure))
                else:
                    outcomes[estimator, measure].add(index, compute(index, estimator, measure))
    return outcomes


class Replicator:
    """The object that runs a task's fits and measures, and returns an `Outcome` for each.

    Exceptions and warnings are caught, and recorded in the outcome.
    """

    def __init__(self, task: Task) -> None:
        self.experiment = task.experiment
        if task.experiment.cell.code() != task.code:
            raise InputError(
                "A worker has other code or package versions than this command had at its start. "
                "Install the same versions on every machine, restart any workers, and run the "
                "command again."
            )
        # Any warnings about the settings were already shown when the experiment was first built.
        with warnings.catch_warnings(action="ignore"):
            self.experiment.load()
        load_kernels()
        self._sample = cache(self.experiment.draw_sample)
        self._draw_ahead(task.indices)

    def compute(self, index: int, estimator: str, measure: str | None) -> Outcome:
        """Fit an estimator or, if ``measure`` is given, evaluate that measure on the latest fit."""
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                if measure:
                    outcome = Outcome(self.measure(measure, self._last_fit))
                else:
                    self._last_fit: Replication = self.fit(index, estimator)
                    outcome = Outcome(self._values(self._last_fit))
            except (Exception, SystemExit) as error:
                outcome = Outcome(failure=Failure.of(error))
        if caught:
            outcome.warnings = list(dict.fromkeys(describe(each.message) for each in caught))
        return outcome

    def fit(self, index: int, estimator: str) -> Replication:
        """Fit the named estimator to the sample of replication ``index``."""
        return run_replication(self.experiment, estimator, index, self._sample(index))

    def measure(self, name: str, fit: Replication) -> dict[str, Floats]:
        """Evaluate the named measure on a fitted replication."""
        return take_measure(self.experiment, name, fit)

    def _values(self, fit: Replication) -> dict[str, Any]:
        """Return the values to store for a fit, or raise ValueError if all estimates are NaN."""
        if np.isnan(fit.estimates[0]).all():
            raise ValueError(UNDEFINED)
        return {"curves": fit.estimates, "seconds": fit.seconds, "sample": 0}

    def _draw_ahead(self, indices: list[int]) -> None:
        """Draw and cache all the task's samples before the first fit.

        The paper's study takes 8% less time this way than if draws and fits alternate.
        """
        for index in indices:
            self._sample(index)
