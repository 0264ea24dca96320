"""One replication: fit an estimator to a sample, and predict where the truth is known."""

import time
from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import InputError
from sqcopula.study.designs import Design
from sqcopula.study.running.estimator import Estimator, predict_levels, predicts_at_once
from sqcopula.study.running.experiment import Experiment
from sqcopula.study.running.sampling import (
    CovariateRows,
    Sample,
    as_curves,
    as_rows,
    is_on_line,
    nan_where_undefined,
    quantiles_of,
)

_MEASURES_STREAM = 1
_LEFT_OUT: Any = None
_NO_TRUTH = "The design has no true quantile: use measures=[pinball]."


def run_replication(
    experiment: Experiment, estimator: str, index: int, sample: Sample
) -> "Replication":
    """Fit one estimator to the sample that has this index."""
    method = experiment.estimators[estimator]
    start = time.perf_counter()
    models = method.fit(sample)
    predicted = method.predict(models, experiment.points, {})
    estimates = as_curves(predicted, len(experiment.points), method.levels)
    seconds = time.perf_counter() - start
    return Replication(
        sample=sample,
        estimates=estimates,
        models=models,
        method=method,
        index=index,
        seconds=seconds,
        rng=_LEFT_OUT,
    )


def take_measure(experiment: Experiment, name: str, fitted: "Replication") -> dict[str, Any]:
    """Return a measure's named values, each as an array with an entry for each level."""
    shown = Replication(  # With copies, so that one measure cannot spoil what the next is shown.
        sample=fitted.sample.take(np.arange(len(fitted.sample.y))),
        design=experiment.design,
        levels=np.array(experiment.cell.levels),
        points=experiment.points.copy(),
        weights=experiment.weights.copy(),
        truth=experiment.truth.copy() if experiment.has_truth else cast(Floats, _NoTruth()),
        estimates=fitted.estimates.copy(),
        models=fitted.models,
        rng=experiment.random_stream(fitted.index, _MEASURES_STREAM),
        method=fitted.method,
        experiment=experiment,
        trial=experiment,
        index=fitted.index,
        seconds=fitted.seconds,
    )
    returned = experiment.measures[name](shown)
    named = returned if isinstance(returned, Mapping) else {name: returned}
    failed = np.isnan(fitted.estimates[0])
    return {str(key): _by_level(value, failed) for key, value in named.items() if value is not None}


class Estimate(NamedTuple):
    """A measure's estimate of a parameter, and its true value, which is NaN if it is unknown."""

    value: float
    truth: float


def _by_level(value: Any, failed: Booleans) -> Any:
    """Return a measure's value for each level, with NaN or an empty name where the fit failed."""
    if isinstance(value, Estimate):
        return np.column_stack([_by_level(number, failed) for number in value])
    if np.shape(value) not in ((), failed.shape):
        raise ValueError("must return a number or a name, or one for each level")
    if np.asarray(value).dtype.kind == "U":
        return np.where(failed, "", value)
    return nan_where_undefined(np.where(failed, np.nan, np.asarray(value, float))[None])[0]


@dataclass(frozen=True)
class Replication:
    """One estimator, fitted to one sample.

    A measure is a function of this. It returns a number, a number for each level, a name, or a dict
    of those. It returns NaN where it is undefined, and None for an estimator to which it does not
    apply. The summary gives the mean of a number and the share of each name, with standard errors.
    To test a measure, build a replication by keyword, with only what that measure reads.

    Attributes
    ----------
    sample : Sample
        The data: ``X`` in the form of `points`, ``y``, and ``extras`` for ``fit``.
    design : Design
    levels : ndarray of shape (levels,)
    points : ndarray of shape (points, covariates), or DataFrame
        Where errors are averaged.
    weights : ndarray of shape (points,)
        The weight of each point; they add up to 1.
    truth, estimates : ndarray of shape (points, levels)
        The true and the estimated quantiles there.
    models : list
        The fitted model, or one for each level if it cannot predict all.
    rng : numpy.random.Generator
        For the measure's own randomness. Every estimator gets the same stream.
    method, experiment, trial
        The runner's estimator and cell. Leave them out.
    index : int
        The replication's number, from 0.
    seconds : float
        The time to fit and to predict.

    Examples
    --------
    >>> def worst_error(fit):
    ...     return np.abs(fit.estimates - fit.truth).max(axis=0)
    >>> worst_error(Replication(truth=np.zeros((2, 1)), estimates=np.array([[1.0], [-3.0]])))
    array([3.])
    """

    sample: Sample = _LEFT_OUT
    design: Design = _LEFT_OUT
    levels: Floats = _LEFT_OUT
    points: CovariateRows = _LEFT_OUT
    weights: Floats = _LEFT_OUT
    truth: Floats = _LEFT_OUT
    estimates: Floats = _LEFT_OUT
    models: list[Any] = field(default_factory=list)
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    method: Estimator | None = None
    experiment: Experiment | None = None
    index: int = 0
    seconds: float = 0.0
    # Versions 0.2 and 0.3 required these.
    _trial: InitVar[Any] = None
    _index: InitVar[Any] = None
    trial: Any = None

    def predict(self, X: CovariateRows, **extras: ArrayLike) -> Floats:
        """Return the estimated quantiles for any rows, of shape (rows, levels)."""
        if self.method:
            quantiles = self.method.predict(self.models, as_rows(X), extras)
        else:
            at_once = predicts_at_once(self.models[0])
            quantiles = predict_levels(
                self.models, as_rows(X), self.levels, extras, at_once=at_once
            )
        return np.asarray(quantiles, dtype=float).reshape(len(X), len(self.levels))

    def true_quantiles(self, X: CovariateRows, levels: Floats) -> Floats:
        """Return the design's quantiles for rows of shape (rows, covariates), at any levels."""
        if not hasattr(self.design, "quantile"):
            raise InputError(_NO_TRUTH)
        if self.experiment:
            return self.experiment.reference(X, levels)
        return quantiles_of(self.design.quantile, X, levels, as_vector=is_on_line(self.design, X))

    def new_data(self, rows: int) -> Sample:
        """Draw rows that the fit has not seen; a design with ``future`` decides how many."""
        if self.experiment:
            return self.experiment.draw_new_rows(self.index, rows, self.rng)
        return Sample.checked(self.design.sample(rows, self.rng), rows)


class _NoTruth(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands for the truth of a design that has none. NaN would pass unseen in a comparison."""

    def _refuse(self, *arguments: object, **options: object) -> Any:
        raise InputError(_NO_TRUTH)

    __array__ = __array_ufunc__ = __getattr__ = __getitem__ = __len__ = _refuse
