"""Confidence bands for quantile curves, and confidence intervals for average effects."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sqcopula.core.parallel import one_thread
from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning, InputError, require_between, require_choice
from sqcopula.estimators.base import Model, final_step
from sqcopula.inference.contrast import Contrast
from sqcopula.inference.data import Data
from sqcopula.inference.effects import AverageEffects
from sqcopula.inference.resampling import REFITS, Refits, check_resampling, refit_halves
from sqcopula.inference.subgroups import Subgroups
from sqcopula.inputs.levels import check_levels

_EFFECT_COLUMNS = [
    "tau",
    "estimate",
    "lower",
    "upper",
    "failures",
    "standard_error",
    "measure",
    "corrected",
]


@dataclass(frozen=True)
class Band:
    """An estimate with pointwise and simultaneous confidence limits, all of the same shape.

    Attributes
    ----------
    estimate : ndarray
        The estimate from the fit to all rows.
    lower, upper : ndarray
        Pointwise limits. They are symmetric about the estimate, except where they are clipped to
        the range of possible values.
    simultaneous_lower, simultaneous_upper : ndarray
        Simultaneous limits, which hold jointly at all points of one curve. Each column of the
        arrays is one curve.
    standard_error : ndarray
        The half-sampling standard error of the estimate.
    """

    estimate: Floats
    lower: Floats
    upper: Floats
    simultaneous_lower: Floats
    simultaneous_upper: Floats
    standard_error: Floats | None = None


@dataclass(frozen=True)
class Bands:
    """The confidence bands that `bootstrap_bands` returns.

    Attributes
    ----------
    quantiles : Band
        The band for the quantiles, of shape (rows, levels).
    positive_proba : Band or None
        The band for P(Y > 0 | x), of shape (rows,), or None for the linear model.
    failures : dict
        The number of failed resamples, by cause.
    """

    quantiles: Band
    positive_proba: Band | None
    failures: dict[str, int]


def bootstrap_bands(
    model: Model,
    X: Any,
    y: ArrayLike,
    *,
    at: Any,
    quantiles: ArrayLike = (0.5, 0.7, 0.9),
    confidence: float = 0.95,
    n_resamples: int = REFITS,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    seed: int = 1,
    n_jobs: int = -1,
    progress: bool | str = False,
) -> Bands:
    """Compute pointwise and simultaneous bands for quantile curves and for P(Y > 0 | x).

    The method is half-sampling: the model is refitted to random halves of the rows. A band's width
    depends on the spread of the refitted curves, and on how far their average lies from the
    estimate; docs/method.md has the formula. Each refit repeats the selection of covariates,
    families and smoothness, so the bands include the uncertainty of model selection.

    Parameters
    ----------
    model : estimator
        A sqcopula regressor, or a Pipeline that ends in one. The model is cloned, and need not be
        fitted. If it was fitted with weights, censoring, groups or clusters, pass those here too.
        With ``weight_kind="frequency"``, a row of weight k is resampled as k separate rows, unless
        there are clusters or groups.
    X, y, sample_weight, censored, groups
        As in the model's ``fit``. With groups, the curves are marginal over the group effects.
    at : DataFrame or array-like of shape (rows, covariates)
        The covariate values at which to evaluate the curves.
    quantiles : sequence of float, default=(0.5, 0.7, 0.9)
        The quantile levels.
    confidence : float, default=0.95
        The nominal coverage probability.
    n_resamples : int, default=40
        The number of refits. More refits give more stable and slightly narrower bands. Failed
        refits are counted and reported in a warning, and are not replaced.
    clusters : array-like of shape (rows of X,), optional
        A cluster label for each row. Whole clusters are then resampled instead of rows. The
        default is ``groups``.
    seed : int, default=1
        The seed of the random halves. The same data and seed always give the same result.
    n_jobs : int, default=-1
        Worker processes; -1 starts one for each core.
    progress : bool or str, default=False
        Whether to show a progress bar. A string is used as the bar's label.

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
    _warn_of_dropped(
        model, sample_weight=sample_weight, clusters=clusters, censored=censored, groups=groups
    )
    with one_thread():
        original = data.fit(model)
        estimate = original.curves(at, levels)
    refits = refit_halves(
        model,
        data,
        lambda fitted, _: fitted.curves(at, levels),
        estimate,
        n_resamples=n_resamples,
        seed=seed,
        n_jobs=n_jobs,
        progress=progress,
    )
    lowest, highest = original.limits(estimate, levels)
    band = _band(estimate, refits, confidence, lowest, highest)
    positive_proba = None
    if "positive_proba" in original.measures:
        positive_proba = _columns(band, -1)
    return Bands(_columns(band, slice(len(levels))), positive_proba, refits.failures)


def average_quantile_effect(
    model: Model,
    X: Any,
    y: ArrayLike,
    *,
    covariate: str | int,
    values: tuple[Any, Any],
    measures: str | Sequence[str] = "quantile",
    by: str | int | None = None,
    quantiles: ArrayLike = (0.5, 0.7, 0.9),
    confidence: float = 0.95,
    n_resamples: int = REFITS,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    seed: int = 1,
    n_jobs: int = -1,
    progress: bool | str = False,
) -> pd.DataFrame:
    """Estimate the average quantile effect of Ling et al. (2022), with an interval.

    The effect is the change in a quantile when one covariate goes from one value to another,
    averaged over the sample's values of the other covariates. Effects on the mean and on P(Y > 0)
    are defined in the same way. `analyze` gives the same numbers for the same rows and seed.

    For the default model with uncensored outcomes, the effects on the mean and on P(Y > 0) are
    corrected for smoothing bias. The correction regresses the model's residuals on the covariates.
    A corrected effect need not equal the average difference of the predictions, and its interval
    needs no refits. Every other effect is an average difference of predictions, with an interval
    from half-sampling, as in `bootstrap_bands`. docs/method.md has the formulas.

    Parameters
    ----------
    covariate : str or int
        The column's name or position.
    values : pair
        The covariate's two values, (before, after). The effect is the prediction at ``after``
        minus the prediction at ``before``.
    measures : str or list of str, default="quantile"
        The quantities to compare: ``quantile``, ``mean``, or ``positive_proba`` for P(Y > 0). ZILQR
        does not predict the mean, and the linear model predicts only quantiles.
    by : str or int, optional
        The covariate that defines subgroups. It must be categorical or have at most 12 values. The
        model is fitted once to all rows, and the effect is averaged within each subgroup. With
        ``by=covariate``, the treated subgroup's result is the average effect on the treated.
    model, X, y, sample_weight, clusters, censored, groups
        As in `bootstrap_bands`.
    quantiles, confidence, n_resamples, seed, n_jobs, progress
        As in `bootstrap_bands`.

    Returns
    -------
    DataFrame
        One row per quantile level or other measure. The columns are ``tau``, ``estimate``,
        ``lower``, ``upper``, ``failures`` (the number of failed refits), ``standard_error``,
        ``measure`` and ``corrected``. With ``by``, the rows are repeated for each ``subgroup``. A
        subgroup gets NaN, and a warning, if either of ``values`` lies outside the subgroup's data.
    """
    levels = np.atleast_1d(check_levels(quantiles, "quantiles"))
    require_between("confidence", confidence, 0, 1)
    check_resampling(n_resamples, seed, n_jobs)
    data = Data.of(X, y, sample_weight, clusters, censored, groups)
    _warn_of_dropped(
        model, sample_weight=sample_weight, clusters=clusters, censored=censored, groups=groups
    )
    contrast = Contrast.checked(data.X, covariate, values)
    measures = [measures] if isinstance(measures, str) else list(measures)
    if not measures:
        raise InputError("measures is empty: name quantile, mean or positive_proba.")
    subgroups = Subgroups.of(data, by)
    with one_thread():
        fitted = data.fit(model)
        for measure in measures:
            require_choice("measures", measure, fitted.measures)
        effects = AverageEffects.estimate(fitted, data, [contrast], subgroups, levels, measures)
    is_wanted = effects.labels["measure"].isin(measures).to_numpy()
    refits = None
    if effects.needs_refits[:, :, is_wanted].any():
        with one_thread(), warnings.catch_warnings(action="ignore", category=FitWarning):
            reference = effects.of_refit(fitted, data.weights)
        refits = refit_halves(
            model,
            data,
            effects.of_refit,
            reference,
            n_resamples=n_resamples,
            seed=seed,
            n_jobs=n_jobs,
            progress=progress,
        )
    columns = effects.columns(refits, confidence)
    table = pd.concat([effects.labels[is_wanted]] * len(subgroups.labels), ignore_index=True)
    table = table.assign(
        **{name: values[:, 0, is_wanted].ravel() for name, values in columns.items()}
    )
    table["failures"] = sum(refits.failures.values()) if refits else 0
    table = table[_EFFECT_COLUMNS]
    if by is not None:
        table.insert(0, "subgroup", pd.Series(subgroups.labels).repeat(is_wanted.sum()).to_numpy())
    if (table["standard_error"] == 0).all():
        note = (
            f"Changing {covariate!r} left the predictions unchanged in every fit, so the interval "
            "has no width and is uninformative. The two values may be equal, the predictions may "
            "be zero, or the model may omit the covariate. To include the covariate, list it with "
            "the other covariates in occurrence_order and magnitude_order."
        )
        warnings.warn(note, FitWarning, stacklevel=2)
    return table


def _warn_of_dropped(model: Model, **row_arguments: ArrayLike | None) -> None:
    """Warn if this call omits the weights, censoring, groups or clusters of the model's fit."""
    fitted_with = getattr(final_step(model), "_row_arguments", [])
    dropped = [name for name in fitted_with if row_arguments[name] is None]
    if dropped:
        warnings.warn(
            f"The model was fitted with {' and '.join(dropped)}, which this call does not have. "
            "The call refits the model from its own arguments, so the results may be wrong. "
            f"Pass {' and '.join(f'{name}=' for name in dropped)} here too.",
            FitWarning,
            stacklevel=3,
        )


def _band(
    estimate: Floats, refits: Refits, confidence: float, lowest: Floats, highest: Floats
) -> Band:
    pointwise = refits.margin(confidence)
    simultaneous = refits.simultaneous_margin(confidence)
    # Where a curve is underestimated, its standard error tends to be underestimated too, so a
    # symmetric band would too often lie below the true curve at some point. The upper simultaneous
    # half-width h is therefore increased to h * (1 + min(h / |estimate|, 1)).
    upward = simultaneous * (
        1 + simultaneous / np.maximum(np.maximum(np.abs(estimate), simultaneous), 1e-300)
    )
    return Band(
        estimate=estimate,
        lower=np.clip(estimate - pointwise, lowest, highest),
        upper=np.clip(estimate + pointwise, lowest, highest),
        simultaneous_lower=np.clip(estimate - simultaneous, lowest, highest),
        simultaneous_upper=np.clip(estimate + upward, lowest, highest),
        standard_error=refits.standard_error,
    )


def _columns(band: Band, columns: int | slice) -> Band:
    return Band(**{name: array[:, columns] for name, array in vars(band).items()})
