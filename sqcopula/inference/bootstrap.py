"""Bands for curves, and intervals for average quantile effects."""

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
    """An estimate with its uncertainty. All arrays have the same shape.

    Attributes
    ----------
    estimate : ndarray
        From the fit to the data.
    lower, upper : ndarray
        Pointwise limits. They are equally far from the estimate, but stay within what can occur.
    simultaneous_lower, simultaneous_upper : ndarray
        Limits that hold for all rows of a column at once.
    standard_error : ndarray
    """

    estimate: Floats
    lower: Floats
    upper: Floats
    simultaneous_lower: Floats
    simultaneous_upper: Floats
    standard_error: Floats | None = None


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

    This is half-sampling: the model is refitted to random halves of the rows. A band lies around
    the estimate, as far as the spread and the mean shift of the refits say; docs/method.md has the
    formula. Each refit makes all its choices afresh, so the bands include their uncertainty.

    Parameters
    ----------
    model : estimator
        Any of the three regressors, or a Pipeline that ends in one. It is copied, and need not be
        fitted. If it was fitted with weights, censoring, groups or clusters, give those here too.
        If its ``weight_kind`` is ``frequency``, the rows that are counted are resampled.
    X, y, sample_weight, censored, groups
        As in the model's ``fit``. With groups, the curves are the population's.
    at : DataFrame or array-like of shape (rows, covariates)
        Where to evaluate the curves.
    quantiles : sequence of float, default=(0.5, 0.7, 0.9)
        The levels.
    confidence : float, default=0.95
        The coverage to aim for.
    n_resamples : int, default=40
        The number of refits. More give steadier and slightly narrower bands.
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

    It is the change in a quantile when one covariate goes from one value to another, averaged over
    the sample's values of the other covariates. Effects on the mean and on P(Y > 0) are defined in
    the same way. `analyze` gives the same numbers for the same rows and seed.

    The default model's effects on the mean and on P(Y > 0) are corrected by its residuals, unless
    outcomes are censored. They can therefore differ from the differences of its predictions, and
    their intervals need no refits. Every other effect is a difference of predictions, with an
    interval from half-sampling, as in `bootstrap_bands`. docs/method.md has the formulas.

    Parameters
    ----------
    covariate : str or int
        The column's name or position.
    values : pair
        The value before, and the value after.
    measures : str or list of str, default="quantile"
        What the effect is on: ``quantile``, ``mean``, or ``positive_proba`` for P(Y > 0). ZILQR
        has no mean, and the linear model has only quantiles.
    by : str or int, optional
        A categorical covariate, or one with at most 12 values. The effect is then averaged within
        each of its values, from one fit to all rows. With ``by=covariate``, the treated subgroup
        has the effect on the treated.
    model, X, y, sample_weight, clusters, censored, groups
        As in `bootstrap_bands`.
    quantiles, confidence, n_resamples, seed, n_jobs, progress
        As in `bootstrap_bands`.

    Returns
    -------
    DataFrame
        One row per level or other measure, with ``tau``, ``estimate``, ``lower``, ``upper``, the
        number of refits that failed, ``failures``, ``standard_error``, ``measure`` and whether the
        effect is ``corrected``. With ``by``, each ``subgroup`` has these rows. A subgroup that
        lacks one of the ``values`` gets NaN, and a warning.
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
            f"No fit let {covariate!r} move these predictions, so the interval has no width and "
            "says nothing. The two values may be equal, the predictions may be zero, or the model "
            "may leave the covariate out; occurrence_order and magnitude_order can keep it in."
        )
        warnings.warn(note, FitWarning, stacklevel=2)
    return table


def _warn_of_dropped(model: Model, **row_arguments: ArrayLike | None) -> None:
    """Warn if the model was fitted with an argument that the refits are not given."""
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
    whole = refits.simultaneous_margin(confidence)
    # An estimate that is too low has too small an error as well, and a whole curve has such points.
    upward = whole * (1 + whole / np.maximum(np.maximum(np.abs(estimate), whole), 1e-300))
    return Band(
        estimate=estimate,
        lower=np.clip(estimate - pointwise, lowest, highest),
        upper=np.clip(estimate + pointwise, lowest, highest),
        simultaneous_lower=np.clip(estimate - whole, lowest, highest),
        simultaneous_upper=np.clip(estimate + upward, lowest, highest),
        standard_error=refits.standard_error,
    )


def _columns(band: Band, columns: int | slice) -> Band:
    return Band(**{name: array[:, columns] for name, array in vars(band).items()})
