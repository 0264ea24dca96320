"""One replication: draw a sample, fit an estimator, and predict where the truth is known."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.study.running.methods import Method
from sqcopula.study.running.sampling import Sample, as_curves, as_rows, nan_where_undefined
from sqcopula.study.running.trial import Trial

_MEASURES_STREAM = 1


def run_replication(trial: Trial, estimator: str, index: int) -> "Replication":
    """Fit one estimator to the sample that has this index."""
    method, points = trial.methods[estimator], trial.target.points
    sample = trial.draw_sample(index)
    trial.seed_plug_ins(sample.seed)
    start = time.perf_counter()
    models = method.fit(sample)
    estimates = as_curves(method.predict(models, points, {}), len(points), method.levels)
    return Replication(trial, method, index, sample, models, estimates, time.perf_counter() - start)


def take_measure(replication: "Replication", name: str) -> dict[str, Floats]:
    """Return a measure's named values, each with one number for each level; NaN is undefined."""
    trial, sample = replication.trial, replication.sample
    shown = replace(  # Copies, so that one measure cannot spoil what the next is shown.
        replication,
        sample=sample.take(np.arange(len(sample.y))),
        estimates=replication.estimates.copy(),
        rng=trial.start_stream(replication.index, _MEASURES_STREAM),
    )
    returned = trial.measures[name](shown)
    named = returned if isinstance(returned, Mapping) else {name: returned}
    failed = np.isnan(replication.estimates[0])
    if any(np.shape(values) not in ((), failed.shape) for values in named.values()):
        raise ValueError("must return a number, or one for each level")
    return {
        str(key): nan_where_undefined(np.where(failed, np.nan, np.asarray(values, float))[None])[0]
        for key, values in named.items()
    }


@dataclass(frozen=True)
class Replication:
    """One estimator, fitted to one sample.

    A measure is a function of this. It returns a number, a number for each level, or a dict of
    either, with NaN where it is undefined. The summary gives its mean, with a standard error.

    Attributes
    ----------
    index : int
        The replication's number, from 0.
    sample : Sample
        The data: ``X`` in the form of `points`, ``y``, and ``extras`` for ``fit``.
    models : list
        The fitted model, or one for each level if it cannot predict all.
    estimates : ndarray of shape (points, levels)
        The estimated quantiles at the points.
    seconds : float
        The time to fit and to predict.
    rng : numpy.random.Generator
        For the measure's own randomness. Every estimator gets the same stream.
    """

    trial: Trial
    method: Method
    index: int
    sample: Sample
    models: list[Any]
    estimates: Floats
    seconds: float
    rng: Any = None

    @property
    def design(self) -> Any:
        """The design that drew the sample."""
        return self.trial.design

    @property
    def levels(self) -> Floats:
        """The quantile levels."""
        return np.array(self.method.levels)

    @property
    def points(self) -> Any:
        """Where errors are averaged: a matrix of shape (points, d), or a DataFrame."""
        return self.trial.target.points.copy()

    @property
    def weights(self) -> Floats:
        """The weight of each point; they add up to 1."""
        return self.trial.target.weights.copy()

    @property
    def truth(self) -> Floats:
        """The true quantiles at the points, of shape (points, levels)."""
        self.trial.require_truth()
        return self.trial.target.truth.copy()

    def predict(self, X: Any, **extras: Any) -> Floats:
        """Return the estimated quantiles for any rows, of shape (rows, levels)."""
        quantiles = self.method.predict(self.models, as_rows(X), extras)
        return np.asarray(quantiles, dtype=float).reshape(len(X), len(self.levels))

    def true_quantiles(self, X: Any, levels: Floats) -> Floats:
        """Return the design's quantiles for rows of shape (rows, d), at any levels."""
        return self.trial.true_quantiles(X, levels)

    def new_data(self, rows: int) -> Sample:
        """Draw rows that the fit has not seen; a design with ``future`` decides how many."""
        return self.trial.draw_new_rows(self.index, rows, self.rng)
