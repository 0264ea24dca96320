"""One cell with its design, estimators and measures built."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.errors import InputError
from sqcopula.study.running.methods import make_method
from sqcopula.study.running.sampling import Sample
from sqcopula.study.running.seeding import seed_globals, with_seed
from sqcopula.study.running.target import Target, true_quantiles
from sqcopula.study.settings.cell import Cell
from sqcopula.study.settings.components import Component


class Trial:
    """Builds all that a cell needs, so that a bad setting shows before any work.

    Parameters
    ----------
    cell : Cell
    target : Target, optional
        The cell's, if it is known already. The truth can cost more than many fits.
    """

    def __init__(self, cell: Cell, target: Target | None = None) -> None:
        self.cell = cell
        self.has_plug_ins = cell.has_plug_ins
        self.has_own_design = cell.dgp.is_plug_in
        self.design = _build_design(cell.dgp)
        self.target = target or Target.of(cell, self.design)
        if not self.target.has_truth and not cell.measures:
            raise InputError(
                f"dgp={cell.dgp.name} has no 'quantile', and so no IMSE: add it to the class, or "
                "give a measure that needs no truth, as in measures=[pinball]."
            )
        covariates = self.target.points.shape[1]
        from_cell = cell.protocol.estimator_settings(self.design, cell.fit, cell.delta, covariates)
        negative = bool(getattr(self.design, "allow_negative", False))
        self.methods = {
            each.name: make_method(each, cell.levels, from_cell, negative)
            for each in cell.estimators
        }
        self.measures = {each.name: _build_measure(each) for each in cell.measures}
        self._stream = cell.stream()
        self._samples: dict[int, Sample] = {}

    def draw_sample(self, index: int) -> Sample:
        """Return a replication's sample, which all estimators share."""
        if index not in self._samples:
            rng = self.start_stream(index)
            drawn = self.checked(self.design.sample(self.cell.n, rng), self.cell.n)
            y = self.cell.protocol.paired(self.design, drawn.y)
            self._samples[index] = Sample(
                drawn.X, y, drawn.extras, int(rng.integers(2**31)), drawn.names
            )
        return self._samples[index]

    def draw_new_rows(self, index: int, rows: int, rng: np.random.Generator) -> Sample:
        """Return rows on which to try a replication's predictions."""
        if hasattr(self.design, "future"):
            return self.checked(self.design.future(self.cell.n, self.start_stream(index)), None)
        return self.checked(self.design.sample(rows, rng), rows)

    def checked(self, drawn: Any, n: int | None) -> Sample:
        """Return what the design drew, with covariates in the form of the target's points."""
        sample = Sample.checked(drawn, n)
        if isinstance(self.target.points, np.ndarray) and not isinstance(sample.X, np.ndarray):
            return replace(sample, X=sample.X.to_numpy(float), names=list(sample.X))
        return sample

    def require_truth(self) -> None:
        """Raise `InputError` unless the design has true quantiles."""
        if not self.target.has_truth:
            raise InputError(
                f"dgp={self.cell.dgp.name} has no true quantile: use measures=[pinball]."
            )

    def true_quantiles(self, X: Any, levels: Floats) -> Floats:
        """Return the reference quantiles for rows of shape (rows, covariates)."""
        self.require_truth()
        return true_quantiles(self.cell, self.design, X[:, 0] if self.target.flat else X, levels)

    def start_stream(self, *key: int) -> np.random.Generator:
        """Return the generator that depends on the seed, the design, n and this key alone."""
        seeds = np.random.SeedSequence(self.cell.seed, spawn_key=(self._stream, *key))
        if self.has_plug_ins:
            seed_globals(int(seeds.generate_state(1)[0]))
        return np.random.Generator(np.random.PCG64(seeds))

    def seed_plug_ins(self, seed: int) -> None:
        """Seed the global generators. Our own code never uses them."""
        if self.has_plug_ins:
            seed_globals(seed)


def _build_design(component: Component) -> Any:
    # Every process must build the same design, even if importing or building it draws numbers.
    seed_globals(0)
    component.load()
    seed_globals(1)
    design = component.build(**with_seed(str(component.target), component.arguments, 0))
    design = design() if isinstance(design, partial) else design
    if not hasattr(design, "sample"):
        raise InputError(f"dgp={component.name} has no 'sample': add it to the class.")
    return design


def _build_measure(component: Component) -> Callable[[Any], Any]:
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
