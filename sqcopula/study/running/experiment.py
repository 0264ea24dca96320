"""The `Experiment` class, which holds the objects that are built from one cell's settings."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.model.ramp import ramp_width
from sqcopula.study.designs import Design
from sqcopula.study.running.estimator import Estimator
from sqcopula.study.running.points import weighted_points
from sqcopula.study.running.sampling import (
    CovariateRows,
    Levels,
    Sample,
    as_rows,
    is_on_line,
    quantiles_of,
)
from sqcopula.study.settings.cell import Cell, digest
from sqcopula.study.settings.components import Component
from sqcopula.study.settings.versions import versions

#: Results are reported separately for each evaluation point only up to this many points.
FEW_POINTS = 24
_RUG_SIZE = 200  # A figure's rug plot shows at most this many covariate values.
# These attributes of an `Experiment` may hold plug-ins, so each process builds its own copies.
_NOT_PICKLED = ("design", "estimators", "measures")


class Experiment:
    """The design, estimators, measures and true quantiles that a cell's replications share.

    The constructor raises InputError for an invalid setting, before any replication runs.

    Pickling keeps the attributes below. The design, the estimators and the measures are not
    pickled, but are rebuilt in each process that uses them. The main process can therefore receive
    an `Experiment` from a subprocess without importing any plug-in.

    Attributes
    ----------
    cell : Cell
    fingerprint : str
        The cell's fingerprint at the start of the run.
    points : ndarray of shape (points, covariates), or DataFrame
        The evaluation points: the covariate values over which estimation errors are averaged. Each
        sample's X has the same type and columns as the points.
    has_named_points : bool
        Whether the design supplies its own evaluation points, and at most `FEW_POINTS` of them.
    weights : ndarray of shape (points,)
        The weight of each point. The weights add up to 1.
    truth : ndarray of shape (points, levels)
        The reference quantiles at the points, or NaN if the design has no ``quantile``.
    names : list or None
        The names of the covariates, if the design draws a DataFrame that is converted to a matrix.
    takes_vector : bool
        Whether the design's ``quantile`` expects its single covariate as a 1-D array.
    fit_label : str
        A short label for the fitted copula families, such as FC for Frank and Clayton.
    design_digest, estimator_digests
        Digests of the settings that determine the samples, and of each estimator's settings.
    cell_values : dict
        The value of each ``${cell:NAME}`` placeholder of the configs, for use in captions.
    rug : list of float
        Covariate values from the first sample, for a rug plot that shows where the data lie.
    mismatch : str or None
        A warning, if a large sample from the design contradicts the design's ``quantile``.
    """

    fingerprint = ""
    names: list[Any] | None = None
    mismatch: str | None = None

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        drawn = self._example_covariates()
        X = as_rows(drawn)
        self.takes_vector = np.ndim(drawn) == 1 or is_on_line(self.design, X)
        self.points, self.weights = weighted_points(cell, self.design, X)
        is_named = hasattr(self.design, "evaluation_points")
        self.has_named_points = is_named and len(self.points) <= FEW_POINTS
        self.truth = self._reference_at_points()
        if not self.has_truth and not self.measures:
            raise InputError(
                f"dgp={cell.dgp.name} has no 'quantile', and so no IMSE: add it to the class, or "
                "give a measure that needs no truth, as in measures=[pinball]."
            )
        self.fit_label = cell.protocol.fit_label(self.design, cell.dgp.name, cell.fit)
        recycles = cell.protocol.recycles(self.design)
        self.design_digest = digest([cell.dgp.target, cell.dgp.taken_texts(), recycles])
        self.estimator_digests = {
            name: digest(each.settings) for name, each in self.estimators.items()
        }
        self.cell_values = {name: _json_value(value) for name, value in self._from_cell.items()}
        self.rug = self._rug()
        self.load()

    @cached_property
    def design(self) -> Design:
        """The design that generates the samples, built on first use."""
        component = self.cell.dgp
        design = self._build_design()
        if isinstance(design, partial):
            design = design()
        if not hasattr(design, "sample"):
            raise InputError(f"dgp={component.name} has no 'sample': add it to the class.")
        return design

    @cached_property
    def estimators(self) -> dict[str, Estimator]:
        """The cell's estimators by name, built on first use."""
        from_cell = self._from_cell
        return {each.name: self._build_estimator(each, from_cell) for each in self.cell.estimators}

    @property
    def _from_cell(self) -> dict[str, Any]:
        cell = self.cell
        covariates = self.points.shape[1]
        return cell.protocol.estimator_settings(self.design, cell.fit, cell.delta, covariates)

    @cached_property
    def measures(self) -> dict[str, Callable[[Any], Any]]:
        """The cell's measure functions by name, built on first use."""
        return {measure.name: self._build_measure(measure) for measure in self.cell.measures}

    def load(self) -> None:
        """Build the design, estimators and measures now, rather than during the first fit."""
        for name in _NOT_PICKLED:
            getattr(self, name)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _NOT_PICKLED}

    @property
    def has_truth(self) -> bool:
        """Whether the design has true quantiles, against which estimates can be scored."""
        return not np.isnan(self.truth[0, 0])

    def basis(self) -> dict[str, Any]:
        """Return the code versions that must be unchanged for stored fits to be reused.

        If a value changes, its key is shown to the user in the message "KEY has changed".
        """
        return {"sqcopula or one of its libraries": versions()}

    def draw_sample(self, index: int) -> Sample:
        """Draw the sample of replication ``index``, which is the same for all estimators."""
        rng = self.random_stream(index)
        sample = self.as_sample(self.design.sample(self.cell.n, rng), self.cell.n)
        y = self.cell.protocol.paired(self.design, sample.y)
        return Sample(sample.X, y, sample.extras, int(rng.integers(2**31)), self.names)

    def draw_new_rows(self, index: int, rows: int, rng: np.random.Generator) -> Sample:
        """Draw a test sample on which to evaluate the predictions of replication ``index``."""
        if hasattr(self.design, "future"):
            return self.as_sample(self.design.future(self.cell.n, self.random_stream(index)), None)
        return self.as_sample(self.design.sample(rows, rng), rows)

    def as_sample(self, drawn: object, rows: int | None) -> Sample:
        """Check a design's draw, and return it as a `Sample` whose X has the type of `points`."""
        sample = Sample.checked(drawn, rows)
        if isinstance(self.points, np.ndarray) and isinstance(sample.X, pd.DataFrame):
            return replace(sample, X=sample.X.to_numpy(float), names=self.names)
        return sample

    def reference(self, X: CovariateRows, levels: Levels) -> Floats:
        """Return the quantiles against which estimates at the rows of ``X`` are scored.

        The result is the design's true quantiles, unless the protocol substitutes another curve.
        """
        width = ramp_width(self.cell.n, self.cell.delta)
        curve = self.cell.protocol.reference_curve(self.design, width)
        return quantiles_of(curve, X, levels, as_vector=self.takes_vector)

    def random_stream(self, *key: int) -> np.random.Generator:
        """Return a generator that depends only on the study's seed, the design, n and ``key``."""
        seeds = np.random.SeedSequence(self.cell.seed, spawn_key=(self._stream, *key))
        return np.random.Generator(np.random.PCG64(seeds))

    @cached_property
    def _stream(self) -> int:
        return self.cell.stream()

    def _build_design(self) -> Design:
        self.cell.dgp.load()
        return self.cell.dgp.build(**self.cell.dgp.arguments)

    def _build_estimator(self, component: Component, from_cell: Mapping[str, Any]) -> Estimator:
        allow_negative = bool(getattr(self.design, "allow_negative", False))
        return Estimator(component, self.cell.levels, from_cell, allow_negative, self.names)

    def _build_measure(self, component: Component) -> Callable[[Any], Any]:
        if component.target is None:
            raise InputError(f"measures.{component.name} needs a _target_: the function to import.")
        is_function = inspect.isfunction(component.load())
        measure = component.build(**{"_partial_": is_function, **component.arguments})
        try:
            inspect.signature(measure).bind(None)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"measures.{component.name} must take one replication "
                f"({error.__cause__ or error}). Check its settings."
            ) from None
        return measure

    def _example_covariates(self) -> CovariateRows:
        """Draw example covariates with a fixed seed, to find the type and shape of X."""
        return self.design.sample(self.cell.n, np.random.default_rng(0))[0]

    def _reference_at_points(self) -> Floats:
        if not hasattr(self.design, "quantile"):
            return np.full((len(self.points), len(self.cell.levels)), np.nan)
        try:
            return self.reference(self.points, self.cell.levels)
        except Exception as error:
            raise InputError(
                f"dgp={self.cell.dgp.name} gives no true curve ({describe(error)}). Check it."
            ) from error

    def _rug(self) -> list[float]:
        if self.points.shape[1] > 1:
            return []
        try:
            return np.asarray(self.draw_sample(0).X, float)[:_RUG_SIZE, 0].tolist()
        except Exception:
            # A categorical covariate has no rug plot. If the draw itself fails, the replication
            # records that failure later.
            return []


def _json_value(value: object) -> object:
    """Return a setting in a form that JSON can store.

    A dataclass, such as the settings of the margins, is replaced by a short description.
    """
    return "the protocol's" if is_dataclass(value) else value
