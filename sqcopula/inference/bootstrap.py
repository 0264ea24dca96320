"""Bootstrap bands for curves, and intervals for average quantile effects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.core.parallel import one_thread
from sqcopula.core.types import Floats
from sqcopula.errors import require_between
from sqcopula.estimators.base import check_levels
from sqcopula.inference.data import Data, Fitted
from sqcopula.inference.effects import Contrast, with_value
from sqcopula.inference.resampling import check_resampling, interval, resample


@dataclass(frozen=True)
class Band:
    """An estimate with its uncertainty. All arrays have the same shape.

    Attributes
    ----------
    estimate : ndarray
        From the fit to the data.
    lower, upper : ndarray
        Pointwise percentile limits, widened if need be to hold the estimate.
    simultaneous_lower, simultaneous_upper : ndarray
        Limits that hold for all rows of a column at once.
    """

    estimate: Floats
    lower: Floats
    upper: Floats
    simultaneous_lower: Floats
    simultaneous_upper: Floats


@dataclass(frozen=True)
class Bands:
    """What `bootstrap_bands` returns.

    Attributes
    ----------
    quantiles : Band
        Of shape (rows, levels).
    positive_proba : Band or None
        For P(Y > 0 | x), of shape (rows,). None for the linear model.
    failures : dict
        The number of failed resamples, by cause.
    """

    quantiles: Band
    positive_proba: Band | None
    failures: dict[str, int]


def bootstrap_bands(
    model: Any,
    X: Any,
    y: ArrayLike,
    *,
    at: Any,
    quantiles: ArrayLike = (0.5, 0.7, 0.9),
    confidence: float = 0.95,
    n_resamples: int = 300,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    seed: int = 1,
    n_jobs: int = -1,
    progress: bool | str = False,
) -> Bands:
    """Compute pointwise and simultaneous bands for quantile curves and for P(Y > 0 | x).

    Each resample weighs the families afresh, so the bands include that uncertainty. It also keeps
    every covariate, has no ramp, and smooths less than the default model does, so that the bands
    cover the truth and not only what the model makes of it.

    Parameters
    ----------
    model : estimator
        Any of the three regressors, or a Pipeline that ends in one. It is copied, and need not be
        fitted. If its ``weight_kind`` is ``frequency``, the rows that are counted are resampled.
    X, y, sample_weight, censored, groups
        As in the model's ``fit``. With groups, the curves are the population's.
    at : DataFrame or array-like of shape (rows, covariates)
        Where to evaluate the curves.
    quantiles : sequence of float, default=(0.5, 0.7, 0.9)
        The levels.
    confidence : float, default=0.95
        The coverage to aim for.
    n_resamples : int, default=300
        Failed ones are counted and warned of, never redrawn.
    clusters : array-like of shape (rows of X,), optional
        Labels. Whole clusters are then resampled, instead of rows. The default is ``groups``.
    seed : int, default=1
        With the data, it alone decides the result.
    n_jobs : int, default=-1
        Worker processes; -1 starts one for each core.
    progress : bool or str, default=False
        Show a progress bar, with this label if it is text.

    Returns
    -------
    Bands

    Examples
    --------
    >>> from sqcopula import TwoPartCopulaRegressor, load_health_spending
    >>> data = load_health_spending()
    >>> X, y = data[["age"]], data["spending"]
    >>> model = TwoPartCopulaRegressor()
    >>> bands = bootstrap_bands(model, X, y, at=X.head(4), n_resamples=20, n_jobs=1)
    >>> bands.quantiles.lower.shape, bands.positive_proba.lower.shape
    ((4, 3), (4,))
    """
    levels = np.atleast_1d(check_levels(quantiles, "quantiles"))
    require_between("confidence", confidence, 0, 1)
    check_resampling(n_resamples, seed, n_jobs)
    data = Data.of(X, y, sample_weight, clusters, censored, groups)
    with one_thread():
        original = data.fit(model)
        estimate = original.curves(at, levels)
    options: Any = {
        "n_resamples": n_resamples,
        "seed": seed,
        "n_jobs": n_jobs,
        "progress": progress,
    }
    draws = resample(model, original, data, lambda fitted, _: fitted.curves(at, levels), **options)

    def band(columns: slice | int, ceiling: float) -> Band:
        return _band(estimate[:, columns], draws.values[:, :, columns], confidence, ceiling)

    two_part = estimate.shape[1] > len(levels)
    return Bands(
        band(slice(len(levels)), original.model._ceiling),
        band(-1, 1) if two_part else None,
        draws.failures,
    )


def average_quantile_effect(
    model: Any,
    X: Any,
    y: ArrayLike,
    *,
    covariate: str | int,
    values: tuple[Any, Any],
    quantiles: ArrayLike = (0.5, 0.7, 0.9),
    confidence: float = 0.95,
    n_resamples: int = 300,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    seed: int = 1,
    n_jobs: int = -1,
    progress: bool | str = False,
) -> pd.DataFrame:
    """Estimate the average quantile effect of Ling et al. (2022), with a percentile interval.

    It is the change in a quantile when one covariate goes from one value to another, averaged over
    the sample's values of the other covariates. That average is resampled too. The fit drops no
    covariate, since that would set a weak effect to exactly 0, and the default model smooths less
    than it does for predictions.

    Parameters
    ----------
    covariate : str or int
        The column's name or position.
    values : pair
        The value before, and the value after.
    model, X, y, sample_weight, clusters, censored, groups
        As in `bootstrap_bands`.
    quantiles, confidence, n_resamples, seed, n_jobs, progress
        As in `bootstrap_bands`.

    Returns
    -------
    DataFrame
        One row per level, with ``tau``, ``estimate``, ``lower``, ``upper`` and the number of
        resamples that failed, ``failures``.
    """
    levels = np.atleast_1d(check_levels(quantiles, "quantiles"))
    require_between("confidence", confidence, 0, 1)
    check_resampling(n_resamples, seed, n_jobs)
    data = Data.of(X, y, sample_weight, clusters, censored, groups)
    contrast = Contrast.checked(data.X, covariate, values)
    tables = [
        with_value(data.X, contrast.column, each) for each in (contrast.before, contrast.after)
    ]

    def effect(fitted: Fitted, weights: Floats) -> Floats:
        before, after = (fitted.model.predict(fitted.prepared(t), quantiles=levels) for t in tables)
        return np.average(after - before, axis=0, weights=weights)

    with one_thread():
        original = data.fit(model, keep_all=True)
        estimate = effect(original, data.weights)
    options: Any = {
        "n_resamples": n_resamples,
        "seed": seed,
        "n_jobs": n_jobs,
        "progress": progress,
    }
    draws = resample(model, original, data, effect, **options)
    lower, upper = interval(estimate, draws.values, confidence)
    table = pd.DataFrame({"tau": levels, "estimate": estimate, "lower": lower, "upper": upper})
    return table.assign(failures=sum(draws.failures.values()))


def _band(estimate: Floats, values: Floats, confidence: float, ceiling: float) -> Band:
    """Widen the pointwise band by the bootstrap's largest standardised deviation."""
    lower, upper = interval(estimate, values, confidence)
    spread = np.sqrt(np.mean((values - estimate) ** 2, axis=0))
    largest = (np.abs(values - estimate) / np.where(spread > 0, spread, 1)).max(axis=1)
    reach = np.quantile(largest, confidence, axis=0, method="weibull") * spread
    floor = 0 if min(values.min(), estimate.min()) >= 0 else -np.inf
    outer = (
        np.clip(estimate - reach, floor, lower),
        np.maximum(np.minimum(estimate + reach, ceiling), upper),
    )
    return Band(estimate, lower, upper, *outer)
