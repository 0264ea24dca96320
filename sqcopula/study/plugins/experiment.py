"""Building and running a cell that has plug-ins.

Unlike the built-in components, a plug-in may use the global random generators, read files or
contain errors. Each class here extends a class of `sqcopula.study.running`: it seeds the
generators, records the files that are read, and checks for common mistakes.
"""

import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from copy import copy
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.core.types import Floats
from sqcopula.study.designs import Design
from sqcopula.study.plugins.design_checks import check_design, try_design
from sqcopula.study.plugins.reads import files_read, watching
from sqcopula.study.plugins.seeding import seed_globals, seed_parameters, with_seed
from sqcopula.study.plugins.state import own_options
from sqcopula.study.running.estimator import Estimator, QuantileModel
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.outcomes import Outcome
from sqcopula.study.running.replication import Replication
from sqcopula.study.running.sampling import CovariateRows, Levels, Sample
from sqcopula.study.running.task import Replicator, Task
from sqcopula.study.settings.cell import Cell, digest
from sqcopula.study.settings.components import Component

#: This cache maps a digest of a design's settings to the result of `check_design` for that design.
DesignChecks = dict[str, tuple[int, str | None]]


def experiment_for(cell: Cell, checks: DesignChecks | None = None) -> Experiment:
    """Build the `Experiment` of a cell, as a `PlugInExperiment` if the cell has plug-ins.

    If ``checks`` is given, `check_design` is also run on a plug-in design. ``checks`` caches the
    results, so that each design is checked only once.
    """
    if not cell.has_plug_ins:
        return Experiment(cell)
    experiment = PlugInExperiment(cell)
    # The built-in designs need no check here, because the package's tests cover them.
    if cell.dgp.is_plug_in and checks is not None:
        design = digest([cell.dgp.name, cell.dgp.target, cell.dgp.arguments, cell.levels])
        if design not in checks:
            # The design's warnings are ignored here, because the replications record them later.
            with _running(cell.dgp), warnings.catch_warnings(action="ignore"):
                checks[design] = check_design(experiment)
        experiment.draw_checksum, experiment.mismatch = checks[design]
    return experiment


def replicator_for(task: Task) -> Replicator:
    """Return the `Replicator` for a task, which is a `PlugInReplicator` if there are plug-ins."""
    if isinstance(task.experiment, PlugInExperiment):
        return PlugInReplicator(task)
    return Replicator(task)


class PlugInExperiment(Experiment):
    """An experiment whose design, estimators or measures include a plug-in.

    Attributes
    ----------
    draw_checksum : int
        A checksum of the samples that `check_design` drew from a plug-in design. Stored fits are
        reused only while this checksum is unchanged.
    """

    draw_checksum = 0

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        # The design is built first, because it may set process-wide options (such as np.seterr)
        # that must apply when the base class draws trial samples.
        _ = self.design
        with _running(cell.dgp):
            super().__init__(cell)

    def basis(self) -> dict[str, Any]:
        """Return the versions and digests that must be unchanged for stored fits to be reused.

        A plug-in design adds three entries: a digest of its code or file, a checksum of its
        samples, and a checksum of its true quantiles.
        """
        basis = super().basis()
        design = self.cell.dgp
        if design.is_plug_in:
            basis["the design's file" if design.file else "the design's code"] = design.digest()
            basis["what the design draws"] = self.draw_checksum
            basis["the design's truth"] = zlib.crc32(self.truth.tobytes())
        return basis

    def draw_sample(self, index: int) -> Sample:
        """Draw a replication's sample, and record the files that the design reads."""
        with _running(self.cell.dgp):
            return super().draw_sample(index)

    def draw_new_rows(self, index: int, rows: int, rng: np.random.Generator) -> Sample:
        """Draw a test sample for a replication, and record the files that the design reads."""
        with _running(self.cell.dgp):
            return super().draw_new_rows(index, rows, rng)

    def reference(self, X: CovariateRows, levels: Levels) -> Floats:
        """Return the true quantiles at the rows of ``X``, and record the files the design reads."""
        with _running(self.cell.dgp):
            return super().reference(X, levels)

    def random_stream(self, *key: int) -> np.random.Generator:
        """Return a replication's generator, and seed the global generators from the same seed."""
        rng = super().random_stream(*key)
        seed_globals(int(rng.bit_generator.seed_seq.generate_state(1)[0]))
        return rng

    def _build_design(self) -> Design:
        # Every process must build the same design, so the global generators are seeded. They are
        # seeded again after the import, because importing a module may consume random numbers,
        # whereas a module that is already imported consumes none.
        component = self.cell.dgp
        with _running(component, is_building=True):
            seed_globals(0)
            component.load()
            seed_globals(1)
            return component.build(**with_seed(str(component.target), component.arguments, 0))

    def _build_estimator(self, component: Component, from_cell: Mapping[str, Any]) -> Estimator:
        if not component.is_plug_in:
            return super()._build_estimator(component, from_cell)
        # A user's own class gets a plain matrix, which it may index by position. Estimators from R
        # and scikit-learn get a DataFrame, because they may select columns by name.
        takes_names = all(target.startswith("sklearn.") for target in component.plug_ins)
        names = self.names if takes_names else None
        with _running(component, is_building=True):
            return PlugInEstimator(component, self.cell.levels, from_cell, False, names)

    def _build_measure(self, component: Component) -> Callable[[Any], Any]:
        with _running(component, is_building=True):
            return super()._build_measure(component)

    def _example_covariates(self) -> CovariateRows:
        drawn = try_design(self.design, self.cell.dgp.name, self.cell.n)
        if isinstance(drawn, pd.DataFrame) and compat("designs").wants_arrays(self.design, drawn):
            self.names = list(drawn)
            drawn = drawn.to_numpy(float)
        seed_globals(0)  # The evaluation points are drawn next, and must be reproducible.
        return drawn

    def _reference_at_points(self) -> Floats:
        seed_globals(0)  # A design may compute its true quantiles by simulation.
        return super()._reference_at_points()


class PlugInEstimator(Estimator):
    """An `Estimator` that passes the replication's seed to each model that accepts a seed."""

    def _arguments_for(self, seed: int) -> dict[str, Any]:
        return with_seed(str(self._component.target), self._arguments, seed)

    def _build(self, level: float, seed: int) -> QuantileModel:
        model = super()._build(level, seed)
        seed_parameters(model, seed)
        return model


class PlugInReplicator(Replicator):
    """A `Replicator` that seeds each fit and records the files that the plug-ins read.

    It also detects a common mistake: an estimator that ignores the quantile level.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        cell = task.experiment.cell
        self._estimators = {component.name: component for component in cell.estimators}
        self._measures = {component.name: component for component in cell.measures}
        self._draw = cache(self._draw_with_warnings)

    def compute(self, index: int, estimator: str, measure: str | None) -> Outcome:
        """Run a fit or a measure, and add the files that the plug-ins have read to the outcome."""
        components = [self.experiment.cell.dgp, self._estimators[estimator]]
        outcome = super().compute(index, estimator, measure)
        if measure:
            components.append(self._measures[measure])
        outcome.files = files_read(components)
        return outcome

    def fit(self, index: int, estimator: str) -> Replication:
        """Fit an estimator, after seeding the global generators with the sample's seed."""
        sample, cautions = self._draw(index)
        # Each sample is drawn only once, so the draw's warnings are reissued for each estimator.
        for caution in cautions:
            warnings.warn(caution.message, stacklevel=2)
        component = self._estimators[estimator]
        seed_globals(sample.seed)
        with _running(component):
            return super().fit(index, estimator)

    def measure(self, name: str, fit: Replication) -> dict[str, Floats]:
        """Evaluate the named measure on a fitted replication.

        A built-in measure may call a plug-in estimator's code. The measure therefore runs with that
        estimator's process-wide options, and any files that it reads count as the estimator's
        inputs.
        """
        assert fit.method is not None
        component = self._measures[name]
        if not component.is_plug_in:
            component = self._estimators[fit.method.name]
        with _running(component, is_new_work=False):
            return super().measure(name, fit)

    def _values(self, fit: Replication) -> dict[str, Any]:
        assert fit.method is not None
        values = super()._values(fit)
        if self.experiment.cell.dgp.is_plug_in:
            values["sample"] = fit.sample.checksum()
        component = self._estimators[fit.method.name]
        if component.is_plug_in and (len(fit.method.levels) > 1 or fit.index == 0):
            with _running(component, is_new_work=False):
                values["ignores_level"] = self._ignores_the_level(fit)
        return values

    def _draw_ahead(self, indices: list[int]) -> None:
        """Draw no samples in advance.

        A plug-in design may fail or hang. Each sample is therefore drawn as part of the first fit
        that needs it, so that a failed draw is recorded and the fit's timeout applies.
        """

    def _draw_with_warnings(self, index: int) -> tuple[Sample, list[warnings.WarningMessage]]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            return self._sample(index), caught

    def _ignores_the_level(self, fit: Replication) -> bool:
        """Return whether an estimator seems to ignore the quantile level.

        The result is True if the estimates are equal at all levels and not all zero, although the
        sample quantiles of y differ. If the study has only one level, the estimator is fitted again
        at a second level for the comparison.
        """
        assert fit.method is not None
        levels = list(fit.method.levels)
        estimates = fit.estimates
        if len(levels) == 1:
            probe = copy(fit.method)
            probe.levels = (0.95 if levels[0] < 0.9 else 0.6,)
            seed_globals(fit.sample.seed)
            with suppress(Exception), warnings.catch_warnings(action="ignore"):
                other = probe.predict(probe.fit(fit.sample), self.experiment.points, {})
                estimates = np.column_stack([estimates, other])
                levels += probe.levels
        are_equal = estimates.any() and (estimates == estimates[:, :1]).all()
        return bool(are_equal and np.ptp(np.quantile(fit.sample.y, levels)) > 0)


@contextmanager
def _running(
    component: Component, *, is_building: bool = False, is_new_work: bool = True
) -> Iterator[None]:
    """Run a plug-in's code with its own process-wide options, and record the files it reads."""
    with ExitStack() as stack:
        if component.is_plug_in:
            stack.enter_context(watching(component, is_new_work=is_new_work))
            stack.enter_context(own_options(component, is_building=is_building))
        yield
