"""A cell, built: its design, estimators and measures, its points and its reference curve."""

import inspect
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.core.migration import compat
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.model.ramp import ramp_width
from sqcopula.study.designs import Design
from sqcopula.study.running.design_checks import try_design
from sqcopula.study.running.estimator import Estimator
from sqcopula.study.running.points import weighted_points
from sqcopula.study.running.reads import watching
from sqcopula.study.running.sampling import (
    CovariateRows,
    Levels,
    Sample,
    as_bytes,
    as_rows,
    is_on_line,
    quantiles_of,
)
from sqcopula.study.running.seeding import seed_globals, with_seed
from sqcopula.study.settings.cell import Cell, digest
from sqcopula.study.settings.components import Component

FEW_POINTS = 24
_RUG = 200
_BUILT = ("design", "estimators", "measures")


class Experiment:
    """All that a cell's replications share. A bad setting shows here, before any work.

    Only the attributes below travel between processes. Each process that needs the design, the
    estimators or the measures builds its own, so the command never has to import a plug-in.

    Attributes
    ----------
    cell : Cell
    fingerprint : str
        The cell's, when the run began.
    points : ndarray of shape (points, covariates), or DataFrame
        Where errors are averaged. The samples' X has the same form.
    has_named_points : bool
        Whether the design names them, and they are few enough to be shown one by one.
    weights : ndarray of shape (points,)
        They add up to 1.
    truth : ndarray of shape (points, levels)
        The reference curve there; NaN if the design has no ``quantile``.
    names : list or None
        The columns' names, if the design draws a DataFrame and the points are a matrix.
    takes_vector : bool
        Whether the design takes its one covariate as a vector.
    fit_label : str
        The fitted families, such as FC.
    keys : dict
        For each estimator, a digest of the settings that decide its estimates, and no others. So
        cells share what they can.
    rug : list of float
        Some of the first sample's x, to show where the data lie.
    draw_checksum : int
        Of one large draw from a plug-in's design.
    mismatch : str or None
        A warning, if that draw contradicts the design's ``quantile``.
    """

    fingerprint = ""
    draw_checksum = 0
    mismatch: str | None = None

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        drawn = try_design(self.design, cell.dgp.name, cell.n)
        self.names = None
        if isinstance(drawn, pd.DataFrame) and compat("designs").wants_arrays(self.design, drawn):
            self.names = list(drawn)
            drawn = drawn.to_numpy(float)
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
        self.fit_label = cell.fit.label(self.design, cell.dgp.name)
        self.keys = {name: self._key(estimator) for name, estimator in self.estimators.items()}
        self.rug = self._rug()
        self.load()

    @cached_property
    def design(self) -> Design:
        """The design. Every process builds the same, even if importing it draws numbers."""
        component = self.cell.dgp
        with watching(component):
            seed_globals(0)
            component.load()
            seed_globals(1)
            design = component.build(**with_seed(str(component.target), component.arguments, 0))
            if isinstance(design, partial):
                design = design()
        if not hasattr(design, "sample"):
            raise InputError(f"dgp={component.name} has no 'sample': add it to the class.")
        return design

    @cached_property
    def estimators(self) -> dict[str, Estimator]:
        """The estimators, by name."""
        cell = self.cell
        covariates = self.points.shape[1]
        from_cell = cell.protocol.estimator_settings(self.design, cell.fit, cell.delta, covariates)
        negative = bool(getattr(self.design, "allow_negative", False))
        estimators = {}
        for component in cell.estimators:
            with watching(component):
                estimators[component.name] = Estimator(
                    component, cell.levels, from_cell, negative, self.names
                )
        return estimators

    @cached_property
    def measures(self) -> dict[str, Callable[[Any], Any]]:
        """The measures, by name."""
        return {measure.name: _build_measure(measure) for measure in self.cell.measures}

    def load(self) -> None:
        """Build the design, the estimators and the measures now, rather than within a fit."""
        for name in _BUILT:
            getattr(self, name)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _BUILT}

    @property
    def has_truth(self) -> bool:
        """Whether there is a reference curve."""
        return not np.isnan(self.truth[0, 0])

    def draw_sample(self, index: int) -> Sample:
        """Return a replication's sample, which all estimators share."""
        rng = self.random_stream(index)
        with watching(self.cell.dgp):
            sample = self.as_sample(self.design.sample(self.cell.n, rng), self.cell.n)
        y = self.cell.protocol.paired(self.design, sample.y)
        return Sample(sample.X, y, sample.extras, int(rng.integers(2**31)), self.names)

    def draw_new_rows(self, index: int, rows: int, rng: np.random.Generator) -> Sample:
        """Return rows on which to try a replication's predictions."""
        if hasattr(self.design, "future"):
            return self.as_sample(self.design.future(self.cell.n, self.random_stream(index)), None)
        return self.as_sample(self.design.sample(rows, rng), rows)

    def as_sample(self, drawn: object, rows: int | None) -> Sample:
        """Return what the design drew, with covariates in the form of the points."""
        sample = Sample.checked(drawn, rows)
        if isinstance(self.points, np.ndarray) and isinstance(sample.X, pd.DataFrame):
            return replace(sample, X=sample.X.to_numpy(float), names=self.names)
        return sample

    def reference(self, X: CovariateRows, levels: Levels) -> Floats:
        """Return the true quantiles of some rows, or what the protocol puts in their place."""
        width = ramp_width(self.cell.n, self.cell.delta)
        curve = self.cell.protocol.reference_curve(self.design, width)
        return quantiles_of(curve, X, levels, as_vector=self.takes_vector)

    def random_stream(self, *key: int) -> np.random.Generator:
        """Return the generator that depends on the seed, the design, n and this key alone."""
        seeds = np.random.SeedSequence(self.cell.seed, spawn_key=(self._stream, *key))
        if self.cell.has_plug_ins:  # Our own code never uses the global generators.
            seed_globals(int(seeds.generate_state(1)[0]))
        return np.random.Generator(np.random.PCG64(seeds))

    @cached_property
    def _stream(self) -> int:
        return self.cell.stream()

    def _reference_at_points(self) -> Floats:
        if not hasattr(self.design, "quantile"):
            return np.full((len(self.points), len(self.cell.levels)), np.nan)
        try:
            seed_globals(0)  # The truth may be simulated.
            return self.reference(self.points, self.cell.levels)
        except Exception as error:
            raise InputError(
                f"dgp={self.cell.dgp.name} gives no true curve ({describe(error)}). Check it."
            ) from error

    def _key(self, estimator: Estimator) -> str:
        cell = self.cell
        design = [cell.dgp.target, cell.dgp.taken_texts(), cell.protocol.recycles(self.design)]
        points = zlib.crc32(as_bytes(self.points))
        settings = [design, self._stream, cell.seed, points, cell.levels, estimator.settings]
        return digest(settings)[:20]

    def _rug(self) -> list[float]:
        if self.points.shape[1] > 1:
            return []
        try:
            return np.asarray(self.draw_sample(0).X, float)[:_RUG, 0].tolist()
        except Exception:  # A category has no rug, and a failed draw is counted later.
            return []


def _build_measure(component: Component) -> Callable[[Any], Any]:
    if component.target is None:
        raise InputError(f"measures.{component.name} needs a _target_: the function to import.")
    with watching(component):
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
