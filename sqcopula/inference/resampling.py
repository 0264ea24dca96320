"""Refitting a model to resampled rows or clusters, in parallel, and intervals from the results."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from joblib import delayed
from sklearn.base import clone

from sqcopula.core.compiled import load_kernels
from sqcopula.core.parallel import batches, check_n_jobs, local_workers, one_thread, progress_bar
from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning, InputError, describe, require_integer
from sqcopula.estimators.base import final_step
from sqcopula.estimators.rows import repeated
from sqcopula.inference.data import Data, Fitted

MOST_RESAMPLES = 100_000
_ROWS_PER_TASK = 20_000

#: A function of a fitted model, and of the weight that each row of the data had in its fit.
Statistic = Callable[[Fitted, Floats], Floats]


@dataclass(frozen=True)
class Draws:
    """A statistic's value in each resample, and the causes of failures."""

    values: Floats
    failures: dict[str, int]


def check_resampling(n_resamples: int, seed: int, n_jobs: int) -> None:
    """Raise `InputError` unless these settings are usable."""
    require_integer("n_resamples", n_resamples, 2, MOST_RESAMPLES)
    require_integer("seed", seed, 0)
    check_n_jobs(n_jobs)


def resample(
    model: Any,
    original: Fitted,
    data: Data,
    statistic: Statistic,
    *,
    n_resamples: int,
    seed: int,
    n_jobs: int,
    progress: bool | str,
) -> Draws:
    """Fit a copy of the model to each resample; ``original`` is its fit to the data.

    These fits drop no covariate and have no ramp. Both would bias them where the truth is near
    zero, and intervals would inherit that.
    """
    refit = _Refit.of(model, original, data, statistic, seed)
    tasks = batches(n_resamples, min(_ROWS_PER_TASK // len(refit.rows), 10))
    results: dict[int, Floats | str] = {}
    label = progress if isinstance(progress, str) else "Resamples"
    load_kernels()
    workers = local_workers(n_jobs if len(tasks) > 1 else 1)
    with workers as pool, progress_bar(label, n_resamples, bool(progress)) as step:
        for batch in pool(delayed(refit)(task) for task in tasks):
            results |= batch
            step(len(batch))
    ordered = [results[index] for index in range(n_resamples)]
    failures = Counter(result for result in ordered if isinstance(result, str))
    if failures:
        cause = failures.most_common(1)[0][0]
        message = f"{failures.total()} of {n_resamples} resamples failed, most with {cause}"
        if n_resamples - failures.total() < max(n_resamples / 2, 2):
            raise InputError(message)
        warnings.warn(f"{message} Intervals rest on the others.", FitWarning, stacklevel=3)
    values = np.array([result for result in ordered if not isinstance(result, str)])
    return Draws(values, dict(failures))


def percentiles(values: Floats, confidence: float) -> Floats:
    """Return the lower and upper limits along the first axis."""
    # Order statistic (B + 1) p, which does not come out too narrow for few resamples.
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    return np.quantile(values, levels, axis=0, method="weibull")


def interval(estimate: Floats, values: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Return the percentile limits, widened if need be to hold the estimate."""
    lower, upper = percentiles(values, confidence)
    return np.minimum(lower, estimate), np.maximum(upper, estimate)


@dataclass(frozen=True)
class _Refit:
    """Draws and fits the resample that has a given index.

    Attributes
    ----------
    rows, units : ndarray of int
        The rows of the data, repeated if their weights are counts; and the unit of each.
    worth : ndarray or None
        How many rows each stands for, if that is not always one.
    """

    model: Any
    original: Fitted
    data: Data
    statistic: Statistic
    seed: int
    rows: np.ndarray
    units: np.ndarray
    worth: Floats | None

    @classmethod
    def of(
        cls, model: Any, original: Fitted, data: Data, statistic: Statistic, seed: int
    ) -> "_Refit":
        if final_step(model).weight_kind != "frequency":
            return cls(
                model, original, data, statistic, seed, np.arange(len(data.y)), data.units, None
            )
        rows, worth = repeated(data.weights)
        model = clone(model)
        final_step(model).weight_kind = "sampling"
        alone = data.clusters is None and data.groups is None
        each = replace(
            data, weights=data.weights / np.maximum(np.bincount(rows, minlength=len(data.y)), 1)
        )
        units = np.arange(len(rows)) if alone else data.units[rows]
        return cls(
            model,
            original,
            each,
            statistic,
            seed,
            rows,
            units,
            worth if alone and worth.max() > 1 else None,
        )

    def __call__(self, indices: range) -> dict[int, Floats | str]:
        # The fit to the data has already given any warning that is about the data.
        with one_thread(), warnings.catch_warnings(action="ignore", category=FitWarning):
            return {index: self._one(index) for index in indices}

    def _one(self, index: int) -> Floats | str:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        if self.worth is None:
            size = self.units.max() + 1
            times = np.bincount(rng.integers(size, size=size), minlength=size)[self.units]
        else:
            times = (
                rng.multinomial(round(self.worth.sum()), self.worth / self.worth.sum()) / self.worth
            )
        # Counts go in as weights: repeated rows would look like structure to a smoother.
        drawn = self.data.take(self.rows[times > 0])
        drawn = replace(drawn, weights=drawn.weights * times[times > 0])
        try:
            weights = self.data.weights * np.bincount(self.rows, times, len(self.data.y))
            return self.statistic(drawn.fit(self.model, original=self.original), weights)
        except (ValueError, ArithmeticError) as error:
            return describe(error)
