"""One replication: fitting an estimator to a sample, predicting, and evaluating measures."""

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
    """Fit the named estimator to a sample, and predict its quantiles at the evaluation points."""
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
    """Evaluate the named measure on a fit, and return a dict of arrays with an entry per level."""
    # The arrays are copied, so that a measure which modifies them cannot affect the next measure.
    shown = Replication(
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
    """A measure's estimate of a parameter, with the parameter's true value (NaN if unknown)."""

    value: float
    truth: float


def _by_level(value: Any, failed: Booleans) -> Any:
    """Broadcast a measure's value to an array with one entry for each quantile level.

    ``failed`` marks the levels at which the fit failed. There, a number becomes NaN and a string
    becomes empty. An `Estimate` gives two columns: the estimate and the true value.
    """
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

    A measure is a function that takes a `Replication`. The measure returns a number, a number for
    each level, a string, or a dict of such values. It returns NaN if its value is undefined, and
    None if it does not apply to the estimator. The study's summary reports the mean of each number
    and the relative frequency of each string, with standard errors.

    To test a measure, build a `Replication` with keyword arguments, and give only the attributes
    that the measure reads.

    Attributes
    ----------
    sample : Sample
        The training data: ``X``, ``y``, and the ``extras`` that are offered to ``fit``. ``X`` has
        the same type and columns as `points`.
    design : Design
    levels : ndarray of shape (levels,)
    points : ndarray of shape (points, covariates), or DataFrame
        The evaluation points: the covariate values over which estimation errors are averaged.
    weights : ndarray of shape (points,)
        The weight of each point; they add up to 1.
    truth, estimates : ndarray of shape (points, levels)
        The true and the estimated quantiles at `points`.
    models : list
        One fitted model if that model predicts all levels, and otherwise a model for each level.
    rng : numpy.random.Generator
        The generator for any random numbers that the measure needs. Within a replication, it
        gives the same numbers for every estimator.
    method, experiment, trial
        Internal objects that the runner sets. Omit them when you build a `Replication` yourself.
    index : int
        The replication's number, from 0.
    seconds : float
        The time taken to fit the models and to predict at `points`.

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
    # The next three arguments are accepted only because versions 0.2 and 0.3 required them.
    _trial: InitVar[Any] = None
    _index: InitVar[Any] = None
    trial: Any = None

    def predict(self, X: CovariateRows, **extras: ArrayLike) -> Floats:
        """Return the estimated quantiles at the rows of ``X``, with the shape (rows, levels)."""
        if self.method:
            quantiles = self.method.predict(self.models, as_rows(X), extras)
        else:
            at_once = predicts_at_once(self.models[0])
            quantiles = predict_levels(
                self.models, as_rows(X), self.levels, extras, at_once=at_once
            )
        return np.asarray(quantiles, dtype=float).reshape(len(X), len(self.levels))

    def true_quantiles(self, X: CovariateRows, levels: Floats) -> Floats:
        """Return the design's true quantiles at the rows of ``X``, for any quantile ``levels``."""
        if not hasattr(self.design, "quantile"):
            raise InputError(_NO_TRUTH)
        if self.experiment:
            return self.experiment.reference(X, levels)
        return quantiles_of(self.design.quantile, X, levels, as_vector=is_on_line(self.design, X))

    def new_data(self, rows: int) -> Sample:
        """Draw a new test sample with the given number of ``rows``.

        In a study, if the design has a ``future`` method, that method supplies the test sample and
        ``rows`` is ignored.
        """
        if self.experiment:
            return self.experiment.draw_new_rows(self.index, rows, self.rng)
        return Sample.checked(self.design.sample(rows, self.rng), rows)


class _NoTruth(np.lib.mixins.NDArrayOperatorsMixin):
    """A placeholder for `Replication.truth` when the design has no true quantiles.

    Any use of the placeholder raises InputError. An array of NaN would hide the mistake, because a
    comparison with NaN silently gives False.
    """

    def _refuse(self, *arguments: object, **options: object) -> Any:
        raise InputError(_NO_TRUTH)

    __array__ = __array_ufunc__ = __getattr__ = __getitem__ = __len__ = _refuse
