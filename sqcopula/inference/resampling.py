"""Half-sampling: standard errors from refits to random halves of the rows, or of the clusters.

An estimate from half of a sample differs from that of the whole by about as much as the whole's
differs from the truth (Shao and Wu 1989). A half is smoothed more, so the halves' mean shift
shows the smoother's bias. Unlike a bootstrap sample, a half has no copies for it to learn.
"""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtr, stdtrit

from sqcopula.core.compiled import load_kernels
from sqcopula.core.parallel import batches, check_n_jobs, map_calls, one_thread, progress_bar
from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.errors import FitWarning, InputError, describe, require_integer
from sqcopula.estimators.base import Model
from sqcopula.inference.data import Data, Fitted

REFITS = 40
MOST_RESAMPLES = 100_000
_ROWS_PER_TASK = 10_000
_SIMULATED_CURVES = 2000

#: A function of a fitted model, and of the weight that each row of the data had in its fit.
Statistic = Callable[[Fitted, Floats], Floats]


@dataclass(frozen=True)
class Refits:
    """How far each refit lies from the estimate.

    Attributes
    ----------
    deviations : ndarray of shape (refits, ...)
    freedom : int
        The degrees of freedom of the standard error.
    failures : dict
        The number of failed refits, by cause.
    """

    deviations: Floats
    freedom: int
    failures: dict[str, int]

    @property
    def standard_error(self) -> Floats:
        """The root mean squared deviation."""
        return np.sqrt(np.mean(self.deviations**2, axis=0))

    def split(self, shapes: Sequence[tuple[int, ...]]) -> list["Refits"]:
        """Separate the refits of several statistics that were flattened and joined."""
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        parts = np.split(self.deviations, ends[:-1], axis=1)
        return [
            replace(self, deviations=part.reshape(len(part), *shape))
            for part, shape in zip(parts, shapes, strict=True)
        ]

    def margin(self, confidence: float) -> Floats:
        """Return half the width of a pointwise interval: for the spread, and for bias.

        Near the jump most refits are exactly zero, and the others reach further than t says. The
        bias is known only as well as a mean of the refits is, so its own error is added.
        """
        student = stdtrit(self.freedom, (1 + confidence) / 2) * self.standard_error
        reach = np.quantile(np.abs(self.deviations), confidence, axis=0)
        shift = np.abs(self.deviations.mean(axis=0))
        error_of_shift = self.standard_error / np.sqrt(len(self.deviations))
        return np.maximum(student, reach) + shift + error_of_shift

    def simultaneous_margin(self, confidence: float) -> Floats:
        """Return half the width of a band that holds for all rows of a column at once.

        Normal curves with the refits' covariance give the pointwise level that this needs.
        """
        error = self.standard_error
        count = len(self.deviations)
        standardised = self.deviations / np.where(error > 0, error * np.sqrt(count), 1)
        multipliers = np.random.default_rng(0).standard_normal((_SIMULATED_CURVES, count))
        largest = np.zeros((_SIMULATED_CURVES, error.shape[1]))
        for row in range(len(error)):
            largest = np.maximum(largest, np.abs(multipliers @ standardised[:, row]))
        level = np.maximum(ndtr(np.quantile(largest, confidence, axis=0)), (1 + confidence) / 2)
        widening = stdtrit(self.freedom, level) / stdtrit(self.freedom, (1 + confidence) / 2)
        return widening * self.margin(confidence)


def check_resampling(n_resamples: int, seed: int, n_jobs: int) -> None:
    """Raise `InputError` unless these settings are usable."""
    require_integer("n_resamples", n_resamples, 2, MOST_RESAMPLES)
    require_integer("seed", seed, 0)
    check_n_jobs(n_jobs)


def refit_halves(
    model: Model,
    data: Data,
    statistic: Statistic,
    estimate: Floats,
    *,
    n_resamples: int,
    seed: int,
    n_jobs: int,
    progress: bool | str,
) -> Refits:
    """Fit a copy of the model to each half; ``estimate`` is the statistic of its fit to all."""
    counted = data.is_counted(model)
    refit = _Refit(model, data, statistic, seed, data.units, counted)
    tasks = batches(n_resamples, min(_ROWS_PER_TASK // len(data.y), 5))
    results: dict[int, Floats | str] = {}
    label = progress if isinstance(progress, str) else "Refits"
    load_kernels()
    with progress_bar(label, n_resamples, bool(progress)) as step:
        for _, batch in map_calls([partial(refit, task) for task in tasks], n_jobs):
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
    units = data.weights.sum() if counted else refit.units.max() + 1
    freedom = int(min(len(values), max(units - 1, 1)))
    return Refits(values - estimate, freedom, dict(failures))


def random_half(units: Integers, rng: np.random.Generator) -> Booleans:
    """Tell which rows belong to a random half of the units."""
    count = units.max() + 1
    return (rng.permutation(count) < count / 2)[units]


@dataclass(frozen=True)
class _Refit:
    """Draws and fits the half that has a given index.

    If the weights are ``counted``, each stands for so many unrelated rows, and those are halved.
    """

    model: Model
    data: Data
    statistic: Statistic
    seed: int
    units: Integers
    counted: bool

    def __call__(self, indices: range) -> dict[int, Floats | str]:
        # The fit to the data has already given any warning that is about the data.
        with one_thread(), warnings.catch_warnings(action="ignore", category=FitWarning):
            return {index: self._one(index) for index in indices}

    def _one(self, index: int) -> Floats | str:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        weights = self.data.weights
        if self.counted:
            counts = weights[self.units.argsort()].astype(np.int64)
            weights = rng.binomial(counts, 0.5)[self.units].astype(float)
        else:
            weights = weights * random_half(self.units, rng)
        try:
            half = replace(self.data, weights=weights).take(np.flatnonzero(weights))
            return self.statistic(half.fit(self.model), weights)
        except (ValueError, ArithmeticError) as error:
            return describe(error)
