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

#: Given a replication's index and an estimator, it makes the fit; given also a measure, it takes
#: that measure of the fit that it made last.
Compute = Callable[[int, str, str | None], Outcome]


@dataclass(frozen=True)
class Task:
    """Some replications of one experiment.

    Attributes
    ----------
    experiment : Experiment
    indices : list of int
    locations : dict
        The quantities to compute, and where each is stored.
    code : list
        The command's versions, which a worker must share.
    """

    experiment: Experiment
    indices: list[int]
    locations: Locations
    code: list[Any]

    @property
    def estimators(self) -> list[str]:
        """The estimators to fit."""
        return [estimator for estimator, measure in self.locations if measure is None]

    def measures(self, estimator: str) -> list[str]:
        """Return the measures to take of an estimator's fits."""
        return [measure for name, measure in self.locations if name == estimator and measure]


def run_task(task: Task, compute: Compute) -> dict[Quantity, Outcomes]:
    """Return the outcomes of all fits and measures. ``compute`` runs here, or in a subprocess."""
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
    """Makes a task's fits and takes its measures, and records what each raises or warns of."""

    def __init__(self, task: Task) -> None:
        self.experiment = task.experiment
        if task.experiment.cell.code() != task.code:
            raise InputError(
                "A worker has other code or package versions than this command had at its start. "
                "Give all the same environment, restart any workers, and run the command again."
            )
        with warnings.catch_warnings(action="ignore"):  # The command has given those on settings.
            self.experiment.load()
        load_kernels()
        self._sample = cache(self.experiment.draw_sample)
        self._draw_ahead(task.indices)

    def compute(self, index: int, estimator: str, measure: str | None) -> Outcome:
        """Make a fit or, given a measure, take that measure of the last fit."""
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
        """Fit an estimator to the sample that has this index."""
        return run_replication(self.experiment, estimator, index, self._sample(index))

    def measure(self, name: str, fit: Replication) -> dict[str, Floats]:
        """Return the values of a measure."""
        return take_measure(self.experiment, name, fit)

    def _values(self, fit: Replication) -> dict[str, Any]:
        """Return what is stored of a fit."""
        if np.isnan(fit.estimates[0]).all():
            raise ValueError(UNDEFINED)
        return {"curves": fit.estimates, "seconds": fit.seconds, "sample": 0}

    def _draw_ahead(self, indices: list[int]) -> None:
        """Draw all samples in a row, which saves 8% of the time of the paper's study."""
        for index in indices:
            self._sample(index)
