"""Bootstrap bands for curves, and intervals for average quantile effects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.estimators.base import QuantileRegressor, check_levels
from sqcopula.estimators.columns import as_table
from sqcopula.inference.resampling import resample


@dataclass(frozen=True)
class Band:
    """An estimate with its uncertainty. All arrays have the same shape.

    Attributes
    ----------
    estimate : ndarray
        From the fit to the data.
    lower, upper : ndarray
        Pointwise percentile limits.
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
    model: QuantileRegressor,
    X: Any,
    y: ArrayLike,
    *,
    at: Any,
    quantiles: ArrayLike = (0.5, 0.7, 0.9),
    confidence: float = 0.95,
    n_resamples: int = 300,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    seed: int = 1,
    n_jobs: int = -1,
    progress: bool | str = False,
) -> Bands:
    """Compute pointwise and simultaneous bands for quantile curves and for P(Y > 0 | x).

    Each resample is fitted afresh, so whatever the model chooses from the data (families,
    covariates, their order) is chosen again, and the bands include that uncertainty.

    Parameters
    ----------
    model : estimator
        Any of the three regressors. It is copied, and need not be fitted.
    X, y, sample_weight
        As in the model's ``fit``.
    at : DataFrame or array-like of shape (rows, covariates)
        Where to evaluate the curves.
    quantiles : sequence of float, default=(0.5, 0.7, 0.9)
        The levels.
    confidence : float, default=0.95
        The coverage to aim for.
    n_resamples : int, default=300
        Failed ones are counted and warned of, never redrawn.
    clusters : array-like of shape (rows of X,), optional
        Labels. Whole clusters are then resampled, instead of rows.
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
    draws = resample(
        model,
        X,
        y,
        lambda fitted, _: curves_of(fitted, at, levels),
        n_resamples=n_resamples,
        sample_weight=sample_weight,
        clusters=clusters,
        seed=seed,
        n_jobs=n_jobs,
        progress=progress,
    )

    def band(columns: slice | int, ceiling: float) -> Band:
        return _band(draws.estimate[:, columns], draws.values[:, :, columns], confidence, ceiling)

    two_part = draws.estimate.shape[1] > len(levels)
    return Bands(
        band(slice(len(levels)), np.inf), band(-1, 1) if two_part else None, draws.failures
    )


def average_quantile_effect(
    model: QuantileRegressor,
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
    seed: int = 1,
    n_jobs: int = -1,
    progress: bool | str = False,
) -> pd.DataFrame:
    """Estimate the average quantile effect of Ling et al. (2022), with a percentile interval.

    It is the change in a quantile when one covariate goes from one value to another, averaged over
    the sample's values of the other covariates. That average is resampled too.

    Parameters
    ----------
    covariate : str or int
        The column's name or position.
    values : pair
        The value before, and the value after.
    model, X, y, quantiles, confidence, n_resamples, sample_weight, clusters, seed, n_jobs, progress
        As in `bootstrap_bands`.

    Returns
    -------
    DataFrame
        One row per level, with ``tau``, ``estimate``, ``lower``, ``upper`` and the number of
        resamples that failed, ``failures``.
    """
    levels = np.atleast_1d(check_levels(quantiles, "quantiles"))
    require_between("confidence", confidence, 0, 1)
    if np.shape(values) != (2,):
        raise InputError(
            f"values={values} is not allowed: give the value before and the one after."
        )
    before, after = (_with_value(as_table(X), covariate, value) for value in values)

    def effect(fitted: QuantileRegressor, weights: Floats) -> Floats:
        change = fitted.predict(after, quantiles=levels) - fitted.predict(before, quantiles=levels)
        return np.average(change, axis=0, weights=weights)

    draws = resample(
        model,
        X,
        y,
        effect,
        n_resamples=n_resamples,
        sample_weight=sample_weight,
        clusters=clusters,
        seed=seed,
        n_jobs=n_jobs,
        progress=progress,
    )
    lower, upper = percentiles(draws.values, confidence)
    table = pd.DataFrame(
        {"tau": levels, "estimate": draws.estimate, "lower": lower, "upper": upper}
    )
    return table.assign(failures=sum(draws.failures.values()))


def curves_of(fitted: Any, at: Any, levels: Floats) -> Floats:
    """Return a column for each quantile and then, for a two-part model, one for P(Y > 0 | x)."""
    columns = [fitted.predict(at, quantiles=levels)]
    if hasattr(fitted, "predict_positive_proba"):
        columns.append(fitted.predict_positive_proba(at))
    return np.column_stack(columns)


def percentiles(values: Floats, confidence: float) -> Floats:
    """Return the lower and upper limits along the first axis."""
    # Order statistic (B + 1) p, which does not come out too narrow for few resamples.
    return np.quantile(
        values, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0, method="weibull"
    )


def _band(estimate: Floats, values: Floats, confidence: float, ceiling: float) -> Band:
    """Widen the pointwise band by the bootstrap's largest standardised deviation."""
    lower, upper = percentiles(values, confidence)
    spread = np.sqrt(np.mean((values - estimate) ** 2, axis=0))
    largest = (np.abs(values - estimate) / np.where(spread > 0, spread, 1)).max(axis=1)
    reach = np.quantile(largest, confidence, axis=0, method="weibull") * spread
    floor = 0 if min(values.min(), estimate.min()) >= 0 else -np.inf
    outer = np.clip(estimate - reach, floor, lower), np.clip(estimate + reach, upper, ceiling)
    return Band(estimate, lower, upper, *outer)


def _with_value(table: Any, covariate: str | int, value: Any) -> Any:
    changed = table.copy()
    if isinstance(covariate, str):
        names = [str(name) for name in getattr(table, "columns", [])]
        require_choice("covariate", covariate, names)
        covariate = names.index(covariate)
    require_integer("covariate", covariate, 0, table.shape[1] - 1)
    if not isinstance(table, pd.DataFrame):
        changed[:, covariate] = value
        return changed
    column = table.iloc[:, covariate]
    if column.dtype.kind not in "biuf" and not (column == value).any():
        raise InputError(f"values has {value!r}, which {column.name!r} never takes. Check it.")
    changed[column.name] = value
    return changed
