"""The replication loop: each estimator is fitted to each sample, and each fit is measured."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from sqcopula.core.compiled import load_kernels
from sqcopula.core.parallel import one_thread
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
from sqcopula.study.running.reads import files_read, watching
from sqcopula.study.running.replication import run_replication, take_measure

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
        The command's versions and digests, which a worker must share.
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


def run_here(task: Task) -> dict[Quantity, Outcomes]:
    """Run a task in this process."""
    with one_thread():
        return run_task(task, Replicator(task).compute)


class Replicator:
    """Makes a task's fits and takes its measures, and records what each raises or warns of."""

    def __init__(self, task: Task) -> None:
        self.experiment = task.experiment
        cell = task.experiment.cell
        if cell.code() != task.code:
            raise InputError(
                "A worker has other code or package versions than this command had at its start. "
                "Give all the same environment, restart any workers, and run the command again."
            )
        with warnings.catch_warnings(action="ignore"):  # The command has given those on settings.
            self.experiment.load()
        load_kernels()
        self._sample = cache(self.experiment.draw_sample)
        # Our own designs cannot fail, and drawing their samples in a row saves 8% of the time.
        if not cell.dgp.is_plug_in:
            for index in task.indices:
                self._sample(index)
        self._estimators = {component.name: component for component in cell.estimators}
        self._measures = {component.name: component for component in cell.measures}

    def compute(self, index: int, estimator: str, measure: str | None) -> Outcome:
        """Make a fit or, given a measure, take that measure of the last fit."""
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                outcome = Outcome(self.measure(measure) if measure else self.fit(index, estimator))
            except (Exception, SystemExit) as error:
                outcome = Outcome(failure=Failure.of(error))
        outcome.warnings = list(dict.fromkeys(describe(warning.message) for warning in caught))
        component = self._measures[measure] if measure else self._estimators[estimator]
        outcome.files = files_read([self.experiment.cell.dgp, component])
        return outcome

    def fit(self, index: int, estimator: str) -> dict[str, Any]:
        """Fit an estimator to the sample that has this index, and return what is to be stored."""
        sample = self._sample(index)
        with watching(self._estimators[estimator]):
            self._last_fit = run_replication(self.experiment, estimator, index, sample)
        if np.isnan(self._last_fit.estimates[0]).all():
            raise ValueError(UNDEFINED.removeprefix("ValueError: "))
        checksum = sample.checksum() if self.experiment.cell.dgp.is_plug_in else 0
        fit = self._last_fit
        return {"curves": fit.estimates, "seconds": fit.seconds, "sample": checksum}

    def measure(self, name: str) -> dict[str, Any]:
        """Return the values of a measure of the last fit."""
        with watching(self._measures[name]):
            return take_measure(self.experiment, name, self._last_fit)
