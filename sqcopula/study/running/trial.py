"""One cell made ready to run: its design, its points and truth, and its fits."""

import inspect
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property, partial
from typing import Any

import numpy as np

from sqcopula.core.parallel import batches, one_thread
from sqcopula.core.rows import is_modest
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, describe
from sqcopula.study.designs import CopulaDesign, WavyLinearDesign
from sqcopula.study.paper import published
from sqcopula.study.running.methods import Sample, make_method
from sqcopula.study.running.outcomes import ESTIMATES, Fit, Outcome
from sqcopula.study.running.replication import Replication
from sqcopula.study.running.sampling import checked_sample, try_design
from sqcopula.study.settings.cell import Cell, digest
from sqcopula.study.settings.code import versions
from sqcopula.study.settings.components import Component

_TRUTHS: dict[tuple[Any, ...], Floats] = {}
_MOST_TRUTHS = 32
_IN_BULK = 25  # Fitted models held at once.
_LARGEST = 1e60  # The standard errors take fourth powers.


class Trial:
    """Builds everything that a cell needs, so that a bad setting shows before any work."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        cell.dgp.load()
        design = cell.dgp.build(**cell.dgp.arguments)
        self.design = design = design() if isinstance(design, partial) else design
        for need in ("sample", "quantile"):
            if not hasattr(design, need):
                raise InputError(f"dgp={cell.dgp.name} has no {need!r}: add it to the class.")
        self._stream = cell.stream()
        self._recycled = cell.protocol.pairing == "recycled" and isinstance(design, CopulaDesign)
        wavy = isinstance(design, WavyLinearDesign)
        self._reconstructed = wavy and cell.protocol.ll_reference == "reconstructed"
        shape = try_design(design, cell.dgp.name, cell.n)
        self._drawn = shape[1:] > (1,) or not hasattr(design, "support")
        self._flat = len(shape) == 1 or not self._drawn
        #: The points over which errors are averaged, of shape (points, covariates).
        self.points = self._draw_points() if self._drawn else self._space_points()
        covariates = self.points.shape[1]
        self.methods = {e.name: make_method(e, cell, design, covariates) for e in cell.estimators}
        self.measures = {each.name: _measure(each) for each in cell.measures}

    def keys(self, name: str) -> dict[str, str]:
        """Return the names under which an estimator's estimates and measures are stored.

        Each covers what decides those numbers and nothing else, so cells share what they can.
        """
        cell, dgp = self.cell, self.cell.dgp
        samples = [dgp.target, dgp.digest(), self._stream, self._recycled, cell.seed]
        points = [cell.grid.lower, cell.grid.upper, cell.grid.points, cell.levels]
        estimates = digest([versions(), samples, points, self.methods[name].settings])
        keys = {ESTIMATES: estimates}
        for each in cell.measures:
            own = [each.name, each.target, each.arguments, each.digest()]
            keys[each.name] = digest([estimates, self._scoring(), own])
        return {part: key[:20] for part, key in keys.items()}

    def identity(self) -> str:
        """Return a name that two cells share exactly if they give the same numbers."""
        keys = [self.keys(name) for name in self.methods]
        return digest([keys, self._scoring(), self.cell.replications])

    def target(self) -> tuple[Floats, Floats]:
        """Return the curves that estimates are scored against, and the weight of each point."""
        return self._target

    def true_quantiles(self, X: Floats, levels: Floats) -> Floats:
        """Return the reference quantiles for rows of shape (rows, covariates)."""
        curve = published.ll_reference if self._reconstructed else self.design.quantile
        return _checked(curve(X[:, 0].copy() if self._flat else X.copy(), levels), len(X), levels)

    def sample(self, index: int) -> Sample:
        """Return a replication's sample."""
        rng = self._rng(index)
        drawn = checked_sample(self.design.sample(self.cell.n, rng), self.cell.n)
        y = published.recycle(drawn.y) if self._recycled else drawn.y
        return Sample(drawn.X, y, drawn.extras, int(rng.integers(2**31)))

    def new_data(self, index: int, rows: int, rng: np.random.Generator) -> Sample:
        """Return rows on which to try a replication's predictions."""
        if hasattr(self.design, "future"):
            return checked_sample(self.design.future(self.cell.n, self._rng(index)), None)
        return checked_sample(self.design.sample(rows, rng), rows)

    def estimate(self, name: str, sample: Sample) -> tuple[list[Any], Floats]:
        """Return an estimator's fitted models, and its curves."""
        models = self.methods[name].fit(sample)
        return models, self._curves(name, models)

    def measure(self, measure: str, fit: Fit, sample: Sample, fitted: Any) -> dict[str, Floats]:
        """Return a measure's values for what `estimate` returned, each of shape (levels,)."""
        (models, curves), (truth, weights) = fitted, self.target()
        levels, method = np.array(self.cell.levels), self.methods[fit.estimator]
        # Copies, so that one measure cannot spoil what the next is shown.
        arrays: tuple[Floats, Floats, Floats, Floats]
        arrays = self.points.copy(), weights.copy(), truth.copy(), curves.copy()
        own, rng = sample.take(np.arange(len(sample.y))), self._rng(fit.replication, 1)
        found = self.measures[measure](
            Replication(
                own, self.design, levels, *arrays, models, rng, method, self, fit.replication
            )
        )
        named = found if isinstance(found, Mapping) else {measure: found}
        return {str(name): _per_level(values, levels) for name, values in named.items()}

    def run(self, fits: Sequence[Fit], *, in_bulk: bool = False) -> Iterator[Outcome]:
        """Yield each fit's estimates and then its measures, recording failures and warnings.

        Small fits are bound by the processor's cache of instructions. They are quicker in
        bulk: all samples are drawn first, and some fits are made before any of them predicts.
        """
        samples: dict[int, Sample] = {}
        with suppress(Exception), warnings.catch_warnings(action="error"):  # It will come again.
            for index in {fit.replication for fit in fits if in_bulk}:
                samples[index] = self.sample(index)

        def fitted(fit: Fit) -> dict[str, Any]:
            if fit.replication not in samples:
                samples[fit.replication] = self.sample(fit.replication)
            start = time.perf_counter()
            models = self.methods[fit.estimator].fit(samples[fit.replication])
            return {"models": models, "seconds": time.perf_counter() - start}

        def predicted(made: Outcome) -> dict[str, Any]:
            start = time.perf_counter() - made.values["seconds"]
            curves = self._curves(made.fit.estimator, made.values["models"])
            return {"curves": curves, "seconds": time.perf_counter() - start}

        def finished(made: Outcome) -> Iterator[Outcome]:
            fit, first = made.fit, made
            if made.failure is None:
                first = _attempt(fit, ESTIMATES, partial(predicted, made), caught, made.warnings)
            yield first
            for part in fit.measures:
                if first.failure is None:
                    given = (
                        samples[fit.replication],
                        (made.values["models"], first.values["curves"]),
                    )
                    yield _attempt(fit, part, partial(self.measure, part, fit, *given), caught)
                else:
                    yield Outcome(fit, part, failure=first.failure)

        with one_thread(), warnings.catch_warnings(record=True, action="always") as caught:
            for some in batches(len(fits), _IN_BULK if in_bulk else 1):
                steps = [(fits[i], partial(fitted, fits[i])) for i in some]
                for made in [_attempt(fit, ESTIMATES, step, caught) for fit, step in steps]:
                    yield from finished(made)

    def _curves(self, name: str, models: list[Any]) -> Floats:
        method = self.methods[name]
        return _checked(method.predict(models, self.points, {}), len(self.points), method.levels)

    def _rng(self, *key: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.cell.seed, spawn_key=(self._stream, *key))
        return np.random.Generator(np.random.PCG64(seeds))

    def _scoring(self) -> list[bool]:
        return [self._reconstructed, self._weighted]

    @property
    def _weighted(self) -> bool:
        return self.cell.grid.weights == "density" and not self._drawn  # Drawn points already are.

    @cached_property
    def _target(self) -> tuple[Floats, Floats]:
        try:
            truth = self._truth()
            weights = np.ones(len(self.points))
            if self._weighted:
                weights = weights * self.design.density(self.points[:, 0])
            if not 0 < weights.sum() < np.inf:
                raise ValueError("its density has no finite mass on the grid")
        except Exception as error:
            raise InputError(
                f"dgp={self.cell.dgp.name} gives no true curve ({describe(error)}). Check it."
            ) from error
        return truth, weights / weights.sum()

    def _truth(self) -> Floats:
        """Return the true curves, which can cost more than a batch and which many cells share."""
        dgp, levels = self.cell.dgp, self.cell.levels
        design = digest([dgp.target, dgp.arguments, dgp.digest(), self._reconstructed])
        if (key := (design, self.points.tobytes(), levels)) not in _TRUTHS:
            if len(_TRUTHS) >= _MOST_TRUTHS:
                _TRUTHS.clear()
            _TRUTHS[key] = self.true_quantiles(self.points, np.array(levels))
        return _TRUTHS[key].copy()

    def _space_points(self) -> Floats:
        grid, design = self.cell.grid, self.design
        if self._weighted and not hasattr(design, "density"):
            raise InputError(f"dgp={self.cell.dgp.name} has no 'density': add it to the class.")
        lower = design.support[0] if grid.lower is None else grid.lower
        upper = design.support[1] if grid.upper is None else grid.upper
        if not lower < upper:
            raise InputError(f"grid.lower={lower} must be below grid.upper={upper}.")
        return np.linspace(lower, upper, grid.points)[:, None]

    def _draw_points(self) -> Floats:
        grid = self.cell.grid
        for key in (key for key in ("lower", "upper") if asdict(grid)[key] is not None):
            raise InputError(
                f"grid.{key} needs a design with one covariate and a support; dgp="
                f"{self.cell.dgp.name} is scored on rows drawn from it. Leave it out."
            )
        # One fixed stream, so that all sizes and seeds are scored on the same rows.
        rng, rows = np.random.default_rng(0), max(grid.points, 10)
        try:
            return checked_sample(self.design.sample(rows, rng), rows).X[: grid.points]
        except Exception as error:
            raise InputError(
                f"dgp={self.cell.dgp.name} cannot draw grid.points={grid.points} rows "
                f"({describe(error)}). Check the design."
            ) from error


def _measure(component: Component) -> Callable[[Replication], Any]:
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


def _attempt(
    fit: Fit,
    part: str,
    compute: Callable[[], dict[str, Any]],
    caught: list[Any],
    earlier: tuple[str, ...] = (),
) -> Outcome:
    values, failure = {}, None
    try:
        values = compute()
    except (Exception, SystemExit) as error:
        failure = describe(error)
    if caught:
        earlier = tuple(dict.fromkeys([*earlier, *(describe(each.message) for each in caught)]))
        caught.clear()
    return Outcome(fit, part, values, failure, earlier)


def _checked(returned: Any, rows: int, levels: Any) -> Floats:
    curves, shape = np.array(returned, dtype=float), (rows, len(levels))
    if curves.shape != shape and (*curves.shape, 1) != shape:
        raise ValueError(f"returned the shape {curves.shape}, not (points, levels) = {shape}")
    if not is_modest(curves, _LARGEST):
        raise ValueError("returned NaN or infinite quantiles")
    return curves.reshape(shape)


def _per_level(returned: Any, levels: Floats) -> Floats:
    values = np.asarray(returned, dtype=float)
    if values.shape not in ((), levels.shape) or not is_modest(values, _LARGEST):
        raise ValueError("must return a finite number, or one for each level")
    return np.broadcast_to(values, levels.shape)
