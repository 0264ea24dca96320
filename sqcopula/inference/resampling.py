"""Refitting a model to resampled rows or clusters, in parallel."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from joblib import delayed
from sklearn.base import clone

from sqcopula.core.parallel import batches, check_n_jobs, local_workers, one_thread, progress_bar
from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning, InputError, describe, require_integer
from sqcopula.estimators.base import QuantileRegressor
from sqcopula.estimators.rows import check_weights

MOST_RESAMPLES = 100_000
_ROWS_PER_TASK = 20_000

#: A function of a fitted model and of the row weights that it was fitted with.
Statistic = Callable[[Any, Floats], Floats]


@dataclass(frozen=True)
class Draws:
    """A statistic of the fitted model, its value in each resample, and the causes of failures."""

    estimate: Floats
    values: Floats
    failures: dict[str, int]


def cluster_codes(clusters: Any, rows: int) -> Integers:
    """Return cluster numbers by first appearance; without any, each row is its own."""
    if clusters is None:
        return np.arange(rows)
    labels = np.asarray(clusters, dtype=object)
    if labels.shape != (rows,) or pd.isna(labels).any():
        raise InputError(f"clusters needs one label for each of the {rows:,} rows, none missing.")
    codes = pd.factorize(labels)[0]
    if codes.max() < 1:
        raise InputError("clusters has a single label: resampling needs at least two.")
    return codes


def resample(
    model: QuantileRegressor,
    X: Any,
    y: Any,
    statistic: Statistic,
    *,
    n_resamples: int,
    sample_weight: Any,
    clusters: Any,
    seed: int,
    n_jobs: int,
    progress: bool | str,
) -> Draws:
    """Fit a copy of the model to the data and to each resample."""
    require_integer("n_resamples", n_resamples, 2, MOST_RESAMPLES)
    require_integer("seed", seed, 0)
    check_n_jobs(n_jobs)
    with one_thread():
        fitted = clone(model).fit(X, y, sample_weight)
        weights, codes = check_weights(sample_weight, len(y)), cluster_codes(clusters, len(y))
        estimate = statistic(fitted, weights)
    ramp = getattr(fitted, "ramp_width_", None)
    refit = _Refit(clone(model), X, y, weights, codes, ramp, statistic, seed)

    tasks = batches(n_resamples, min(_ROWS_PER_TASK // len(y), 10))
    results: dict[int, Floats | str] = {}
    label = progress if isinstance(progress, str) else "Resamples"
    with local_workers(n_jobs) as pool, progress_bar(label, n_resamples, bool(progress)) as step:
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
    return Draws(estimate, values, dict(failures))


@dataclass(frozen=True)
class _Refit:
    model: QuantileRegressor
    X: Any
    y: Any
    weights: Floats
    codes: Integers
    ramp_width: float | None
    statistic: Statistic
    seed: int

    def __call__(self, indices: range) -> dict[int, Floats | str]:
        # The fit to the data has already given any warning that is about the data.
        with one_thread(), warnings.catch_warnings(action="ignore", category=FitWarning):
            return {index: self._one(index) for index in indices}

    def _one(self, index: int) -> Floats | str:
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        size = self.codes.max() + 1
        # Counts go in as weights: repeated rows would look like structure to a smoother.
        counts = np.bincount(rng.integers(size, size=size), minlength=size)[self.codes]
        try:
            fitted = clone(self.model).fit(self.X, self.y, self.weights * counts)
            if self.ramp_width is not None:
                fitted.ramp_width_ = self.ramp_width  # Rows that were not drawn still count in n.
            return self.statistic(fitted, self.weights * counts)
        except (ValueError, ArithmeticError) as error:
            return describe(error)
