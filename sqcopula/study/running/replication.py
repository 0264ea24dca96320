"""What a measure is shown of one fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sqcopula.core.types import Floats
from sqcopula.study.running.methods import Method, Sample

if TYPE_CHECKING:
    from sqcopula.study.running.trial import Trial


@dataclass(frozen=True)
class Replication:
    """One estimator, fitted to one sample.

    A measure is a function of this. It returns a number, a number for each level, or a dict of
    either. The summary gives its mean over the replications, with a standard error.

    Attributes
    ----------
    sample : Sample
        The data: ``X`` of shape (n, d), ``y``, and ``extras``, the further arguments of ``fit``.
    design : Design
    levels : ndarray of shape (levels,)
    points : ndarray of shape (points, d)
        Where errors are averaged.
    weights : ndarray of shape (points,)
        The weight of each point; they add up to 1.
    truth, estimates : ndarray of shape (points, levels)
        The true and the estimated quantiles there.
    models : list
        The fitted model, or one for each level if it cannot predict all.
    rng : numpy.random.Generator
        For the measure's own randomness. Every estimator gets the same stream.
    """

    sample: Sample
    design: Any
    levels: Floats
    points: Floats
    weights: Floats
    truth: Floats
    estimates: Floats
    models: list[Any]
    rng: np.random.Generator
    method: Method
    _trial: "Trial"
    _index: int

    def predict(self, X: Floats, **extras: Any) -> Floats:
        """Return the estimated quantiles for any rows, of shape (rows, levels)."""
        found = self.method.predict(self.models, np.reshape(X, (len(X), -1)), extras)
        return np.asarray(found, dtype=float).reshape(len(X), len(self.levels))

    def true_quantiles(self, X: Floats, levels: Floats) -> Floats:
        """Return the design's quantiles for rows of shape (rows, d), at any levels."""
        return self._trial.true_quantiles(X, levels)

    def new_data(self, rows: int) -> Sample:
        """Draw rows that the fit has not seen; a design with ``future`` decides how many."""
        return self._trial.new_data(self._index, rows, self.rng)
