"""Half-sampling: standard errors from refits to random halves of the rows, or of the clusters.

A half-sample estimate differs from the full-sample estimate by about as much as the full-sample
estimate differs from the truth (Shao and Wu 1989). A half-sample is smoothed more heavily than the
full sample, so the average shift of the half-sample estimates indicates the smoothing bias. Unlike
a bootstrap sample, a half-sample has no duplicated rows that a flexible model could overfit.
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

#: A statistic is computed from a fitted model and from the weights of all rows of the sample. A row
#: that was left out of the fit has the weight 0.
Statistic = Callable[[Fitted, Floats], Floats]


@dataclass(frozen=True)
class Refits:
    """The deviations of the half-sample estimates from the full-sample estimate.

    Attributes
    ----------
    deviations : ndarray of shape (refits, ...)
        Each successful refit's statistic minus the full-sample statistic.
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
        """The half-sampling standard error: the root mean square of the refits' deviations."""
        return np.sqrt(np.mean(self.deviations**2, axis=0))

    def split(self, shapes: Sequence[tuple[int, ...]]) -> list["Refits"]:
        """Split the deviations into one `Refits` for each of several statistics.

        The statistics were flattened and concatenated. ``shapes`` lists their original shapes.
        """
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        parts = np.split(self.deviations, ends[:-1], axis=1)
        return [
            replace(self, deviations=part.reshape(len(part), *shape))
            for part, shape in zip(parts, shapes, strict=True)
        ]

    def margin(self, confidence: float) -> Floats:
        """Return the half-width of a pointwise confidence interval, allowing for spread and bias.

        With K refits, deviations d and standard error s, the half-width is

            max(t s, q) + |mean(d)| + s / sqrt(K),

        where t is Student's critical value and q is the ``confidence`` quantile of |d|. The last
        two terms are the estimated bias and its standard error. The term q matters at quantile
        levels near P(Y = 0 | x). There, most refits predict exactly zero, and the others deviate by
        more than t s.
        """
        student = stdtrit(self.freedom, (1 + confidence) / 2) * self.standard_error
        empirical = np.quantile(np.abs(self.deviations), confidence, axis=0)
        shift = np.abs(self.deviations.mean(axis=0))
        error_of_shift = self.standard_error / np.sqrt(len(self.deviations))
        return np.maximum(student, empirical) + shift + error_of_shift

    def simultaneous_margin(self, confidence: float) -> Floats:
        """Return the half-widths of a simultaneous confidence band for each curve (each column).

        Gaussian curves are simulated with the refits' covariance. The critical value is the
        ``confidence`` quantile of their maximum absolute z-scores. The pointwise band is widened to
        the confidence level that corresponds to this critical value.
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
    """Raise `InputError` if ``n_resamples``, ``seed`` or ``n_jobs`` is invalid."""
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
    """Refit the model to random halves of the data, and return the deviations of ``statistic``.

    ``estimate`` is the value of ``statistic`` for the fit to all rows. Failed refits give a
    warning. If fewer than half of the refits succeed, or fewer than two, `InputError` is raised.
    """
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
        warnings.warn(f"{message} Intervals use the remaining resamples.", FitWarning, stacklevel=3)
    values = np.array([result for result in ordered if not isinstance(result, str)])
    units = data.weights.sum() if counted else refit.units.max() + 1
    freedom = int(min(len(values), max(units - 1, 1)))
    return Refits(values - estimate, freedom, dict(failures))


def random_half(units: Integers, rng: np.random.Generator) -> Booleans:
    """Draw a random half of the sampling units, and return a mask of the rows in those units."""
    count = units.max() + 1
    return (rng.permutation(count) < count / 2)[units]


@dataclass(frozen=True)
class _Refit:
    """A task that draws half-samples, refits the model to each and computes the statistic.

    A half-sample is determined by ``seed`` and its index. If ``counted`` is True, a row of weight k
    represents k independent observations, and each observation is kept with probability 1/2.
    """

    model: Model
    data: Data
    statistic: Statistic
    seed: int
    units: Integers
    counted: bool

    def __call__(self, indices: range) -> dict[int, Floats | str]:
        # Warnings are suppressed, because the fit to the full sample has already issued them.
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
