"""Building and running a cell that has plug-ins.

Unlike our own code, a plug-in may draw from the global generators, read files and be mistaken. Each
class here wraps its base class with the seeds, the watching and the checks that this calls for.
"""

import warnings
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.core.types import Floats
from sqcopula.study.designs import Design
from sqcopula.study.plugins.design_checks import check_design, try_design
from sqcopula.study.plugins.reads import files_read, watching
from sqcopula.study.plugins.seeding import seed_globals, seed_parameters, with_seed
from sqcopula.study.running.estimator import Estimator, QuantileModel
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import Outcome
from sqcopula.study.running.replication import Replication
from sqcopula.study.running.sampling import CovariateRows, Sample
from sqcopula.study.running.task import Replicator, Task
from sqcopula.study.settings.cell import Cell, digest
from sqcopula.study.settings.components import Component

#: The result of `check_design` for each design that a run has checked.
DesignChecks = dict[str, tuple[int, str | None]]


def experiment_for(cell: Cell, checks: DesignChecks | None = None) -> Experiment:
    """Build a cell. Given the checks made so far, also check a plug-in's design."""
    if not cell.has_plug_ins:
        return Experiment(cell)
    experiment = PlugInExperiment(cell)
    if cell.dgp.is_plug_in and checks is not None:  # The package's tests check its own designs.
        design = digest([cell.dgp.name, cell.dgp.target, cell.dgp.arguments, cell.levels])
        if design not in checks:
            with warnings.catch_warnings(action="ignore"):  # The replications count these.
                checks[design] = check_design(experiment)
        experiment.draw_checksum, experiment.mismatch = checks[design]
    return experiment


def replicator_for(task: Task) -> Replicator:
    """Return what makes a task's fits."""
    if isinstance(task.experiment, PlugInExperiment):
        return PlugInReplicator(task)
    return Replicator(task)


class PlugInExperiment(Experiment):
    """An experiment whose design, estimators or measures include a plug-in.

    Attributes
    ----------
    draw_checksum : int
        Of one large draw from a plug-in's design.
    """

    draw_checksum = 0

    def basis(self) -> dict[str, Any]:
        """Add the code of a plug-in's design, and checksums of what it gives."""
        basis = super().basis()
        design = self.cell.dgp
        if design.is_plug_in:
            basis["the design's file" if design.file else "the design's code"] = design.digest()
            basis["what the design draws"] = self.draw_checksum
            basis["the design's truth"] = zlib.crc32(self.truth.tobytes())
        return basis

    def draw_sample(self, index: int) -> Sample:
        """Return a replication's sample, and note the files that the design reads for it."""
        with watching(self.cell.dgp):
            return super().draw_sample(index)

    def random_stream(self, *key: int) -> np.random.Generator:
        """Return a replication's generator, and seed the global ones from the same numbers."""
        rng = super().random_stream(*key)
        seed_globals(int(rng.bit_generator.seed_seq.generate_state(1)[0]))
        return rng

    def _build_design(self) -> Design:
        # Every process must build the same design, even if importing it draws numbers.
        component = self.cell.dgp
        with watching(component):
            seed_globals(0)
            component.load()
            seed_globals(1)
            return component.build(**with_seed(str(component.target), component.arguments, 0))

    def _build_estimator(self, component: Component, from_cell: Mapping[str, Any]) -> Estimator:
        if not component.is_plug_in:
            return super()._build_estimator(component, from_cell)
        # A user's own class may index a matrix. R's and scikit-learn's may name columns.
        takes_names = all(target.startswith("sklearn.") for target in component.plug_ins)
        names = self.names if takes_names else None
        with watching(component):
            return PlugInEstimator(component, self.cell.levels, from_cell, False, names)

    def _build_measure(self, component: Component) -> Callable[[Any], Any]:
        with watching(component):
            return super()._build_measure(component)

    def _example_covariates(self) -> CovariateRows:
        drawn = try_design(self.design, self.cell.dgp.name, self.cell.n)
        if isinstance(drawn, pd.DataFrame) and compat("designs").wants_arrays(self.design, drawn):
            self.names = list(drawn)
            drawn = drawn.to_numpy(float)
        seed_globals(0)  # For the points, which are drawn next.
        return drawn

    def _reference_at_points(self) -> Floats:
        seed_globals(0)  # The truth may be simulated.
        return super()._reference_at_points()


class PlugInEstimator(Estimator):
    """An estimator whose models are given the replication's seed, where they take one."""

    def _arguments_for(self, seed: int) -> dict[str, Any]:
        return with_seed(str(self._component.target), self._arguments, seed)

    def _build(self, level: float, seed: int) -> QuantileModel:
        model = super()._build(level, seed)
        seed_parameters(model, seed)
        return model


class PlugInReplicator(Replicator):
    """Seeds each fit, and records the files and the sample that it rests on."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        cell = task.experiment.cell
        self._estimators = {component.name: component for component in cell.estimators}
        self._measures = {component.name: component for component in cell.measures}

    def compute(self, index: int, estimator: str, measure: str | None) -> Outcome:
        """Make a fit or take a measure, and add the files that its plug-ins have read."""
        design = self.experiment.cell.dgp
        outcome = super().compute(index, estimator, measure)
        component = self._measures[measure] if measure else self._estimators[estimator]
        outcome.files = files_read([design, component])
        if design.is_plug_in and not (measure or outcome.failure):
            outcome.values["sample"] = self._sample(index).checksum()
        return outcome

    def fit(self, index: int, estimator: str) -> Replication:
        """Fit an estimator, with the global generators seeded by the sample."""
        seed_globals(self._sample(index).seed)
        with watching(self._estimators[estimator]):
            return super().fit(index, estimator)

    def measure(self, name: str, fit: Replication) -> dict[str, Floats]:
        """Return the values of a measure."""
        with watching(self._measures[name]):
            return super().measure(name, fit)

    def _draw_ahead(self, indices: list[int]) -> None:
        """Draw nothing yet, since a plug-in's draw may fail or hang."""
