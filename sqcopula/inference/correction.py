"""The default model's effects on the mean and on P(Y > 0), corrected by its residuals.

A smoothed model shrinks an effect, and leaves some confounding in it. So the residuals are
regressed on the covariates without a penalty, and the effect is that of the updated predictions.
This is a one-step, or doubly robust, estimator (Robins, Rotnitzky and Zhao 1994).
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.errors import FitWarning
from sqcopula.estimators.arguments import DEFAULT, model_name, part_settings
from sqcopula.estimators.copula import TwoPartCopulaRegressor
from sqcopula.inference.contrast import Contrast, with_value
from sqcopula.inference.data import Data, Fitted
from sqcopula.inference.one_step import OneStep, Residuals, variances_of_amounts
from sqcopula.inference.regressors import (
    ROWS_PER_TERM,
    Regressors,
    Rise,
    Spline,
    splines,
)
from sqcopula.inference.strata import Strata
from sqcopula.inference.subgroups import Subgroups
from sqcopula.inputs.columns import MOST_VALUES, InputTable
from sqcopula.margins.ranks import RankMargin

_PARTS = {"positive_proba": ["occurrence"], "mean": ["occurrence", "magnitude"]}
_CLEAR_RISE = 3.0  # The standard errors by which a `Rise` must differ from zero to be kept.
_LEAST_SLOPE = 1e-12  # As a share of the largest outcome. It keeps every row in the regression.


class Corrected(NamedTuple):
    """A corrected effect, its standard error, and that error's degrees of freedom."""

    estimate: float
    standard_error: float
    freedom: float


def corrected_measures(fitted: Fitted, data: Data) -> list[str]:
    """Return the measures to correct: those that rest on parts of the default model alone."""
    model = fitted.model
    is_censored = data.censored is not None and data.censored.any()
    if is_censored or not isinstance(model, TwoPartCopulaRegressor):
        return []
    default_parts = {part for part in _PARTS["mean"] if model_name(model, part) == DEFAULT}
    return [measure for measure, parts in _PARTS.items() if default_parts >= set(parts)]


class Correction:
    """Corrects the effects on one measure, which is ``mean`` or ``positive_proba``."""

    def __init__(
        self, measure: str, fitted: Fitted, data: Data, subgroups: Subgroups, strata: Strata
    ) -> None:
        self._fitted = fitted
        self._subgroups = subgroups
        self._strata = strata
        self._shares = strata.shares(data.weights)
        self._slope_at = _slope_function(measure, data.y)
        self._X = self._encoded(data.X)
        self._residuals = _residuals(measure, fitted, data)
        # For each row, the number of positive outcomes that it stands for.
        self._positives = self._residuals.copies[self._residuals.units] * (data.y != 0)
        self._splines = self._splines_of(_usable_columns(measure, fitted), data.weights > 0)
        self._common = Regressors([[]], list(self._splines.values()))
        self._common_step = self._step(self._common, np.zeros_like(subgroups.of_row))

    def effects(self, contrast: Contrast, before: Floats, after: Floats) -> list[Corrected | None]:
        """Return each subgroup's effect, or None where no regression can identify it.

        ``before`` and ``after`` are the model's predictions for the strata, at the contrast's two
        values. The list is empty if the contrast changes no column that the model may use.
        """
        X_before = self._encoded(with_value(self._strata.X, contrast.column, contrast.before))
        X_after = self._encoded(with_value(self._strata.X, contrast.column, contrast.after))
        columns = [j for j in self._splines if (X_before[:, j] != X_after[:, j]).any()]
        if not columns:
            return []
        subgroup = self._subgroups.of_row
        is_by_treatment = contrast.column == self._subgroups.column
        if is_by_treatment:  # Setting the treatment moves a row into another subgroup.
            subgroup = np.zeros_like(subgroup)
        plain = self._regressors(columns, subgroup)
        rise = Rise(columns[0], X_before[0, columns[0]], X_after[0, columns[0]])
        regressors, step = self._regression(plain, rise, subgroup)

        def averages(regressors: Regressors, step: OneStep) -> list[Corrected | None]:
            of_stratum = subgroup[self._strata.rows]
            gradients = self._slope_at(after)[:, None] * regressors(X_after, of_stratum)
            gradients -= self._slope_at(before)[:, None] * regressors(X_before, of_stratum)
            return list(self._averages(step, after - before, gradients))

        effects = averages(regressors, step)
        if not is_by_treatment:
            return effects
        flexible = self._with_modifiers(replace(plain, rise=regressors.rise))
        preferred = averages(flexible, self._step(flexible, subgroup))
        return [first or second for first, second in zip(preferred, effects, strict=True)]

    def _regression(
        self, regressors: Regressors, rise: Rise, subgroup: Integers
    ) -> tuple[Regressors, OneStep]:
        """Take the step, and add the `Rise` to the regressors if the residuals clearly need it.

        A spline alone would smooth over a jump between two values, as at a change of policy.
        """
        if regressors.term_count == self._common.term_count and not subgroup.any():
            regressors = self._common  # The terms are the same, so this saves a regression.
            step = self._common_step
        else:
            step = self._step(regressors, subgroup)
        terms = (rise(self._X)[:, 0] * (subgroup == k) for k in range(subgroup.max() + 1))
        if any(abs(step.score_statistic(term)) > _CLEAR_RISE for term in terms):
            regressors = replace(regressors, rise=rise)
            step = self._step(regressors, subgroup)
        return regressors, step

    def _step(self, regressors: Regressors, subgroup: Integers) -> OneStep:
        return OneStep.fit(regressors(self._X, subgroup), self._residuals)

    def _averages(
        self, step: OneStep, differences: Floats, gradients: Floats
    ) -> Iterator[Corrected | None]:
        """Update the strata's differences of predictions, and average them in each subgroup."""
        updated = differences + gradients @ step.coefficients
        estimates = self._strata.averages(updated, self._shares)
        for k, gradient in enumerate(self._strata.averages(gradients, self._shares)):
            if not step.identifies(gradient):
                yield None
                continue
            # The rows over which the effect is averaged are a sample too.
            shares = self._shares * (self._strata.subgroup == k)
            sampling_errors = np.zeros(len(self._X))
            sampling_errors[self._strata.rows] = shares * (updated - estimates[k])
            yield Corrected(estimates[k], *step.error(step.row_weights(gradient), sampling_errors))

    def _regressors(self, columns: list[int], subgroup: Integers) -> Regressors:
        """Return B(x), given the treatment's columns and each row's subgroup."""
        is_present = self._residuals.weights > 0
        treatment = [
            list(self._splines_of(columns, is_present & (subgroup == k)).values())
            for k in range(subgroup.max() + 1)
        ]
        others = [spline for j, spline in self._splines.items() if j not in columns]
        return Regressors(treatment, others)

    def _with_modifiers(self, regressors: Regressors) -> Regressors:
        """Let the effect vary with each other covariate, if there are rows enough.

        The effect on the treated differs from that on the untreated in just this way.
        """
        others = {spline.column: spline.ranks for spline in regressors.others}
        flexible = replace(regressors, modifiers=splines(others, positive_rows=0))
        added = flexible.term_count - regressors.term_count
        if added * ROWS_PER_TERM > self._positives.sum() or added * len(self._X) > MOST_VALUES:
            return regressors
        return flexible

    def _splines_of(self, columns: Sequence[int], rows: Booleans) -> dict[int, Spline]:
        """Fit a spline to some rows of each column that varies among them."""
        weights = self._residuals.weights[rows]
        ranks = {j: RankMargin.fit(self._X[rows, j], weights) for j in columns}
        return {spline.column: spline for spline in splines(ranks, self._positives[rows].sum())}

    def _encoded(self, X: InputTable) -> Floats:
        with warnings.catch_warnings(action="ignore", category=FitWarning):  # Predicting warns.
            return self._fitted.encoded(X)


def _slope_function(measure: str, y: Floats) -> Callable[[Floats], Floats]:
    """Return v(m), the derivative of the prediction m with respect to the linear predictor."""
    if measure == "positive_proba":
        return lambda m: np.maximum(m * (1 - m), _LEAST_SLOPE)
    if y.min() < 0:  # A mean that can be negative has no logarithm, so least squares is used.
        return np.ones_like
    least = _LEAST_SLOPE * y.max()
    return lambda m: np.maximum(m, least)


def _residuals(measure: str, fitted: Fitted, data: Data) -> Residuals:
    X = fitted.prepared(data.X)
    is_mean = measure == "mean"
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # The effects have warned.
        probabilities = fitted.model.predict_positive_proba(X)
        predictions = fitted.model.predict_mean(X) if is_mean else probabilities
    residuals = (data.y if is_mean else data.y != 0) - predictions
    slopes = _slope_function(measure, data.y)(predictions)
    variances = variances_of_amounts(residuals, slopes, data.weights) if is_mean else slopes
    amounts = predictions / np.maximum(probabilities, np.finfo(float).tiny)
    units = data.units
    copies = np.ones(units.max() + 1)
    if data.is_counted(fitted.model):
        copies[units] = np.maximum(data.weights, 1)
    return Residuals(residuals, data.weights, slopes, variances, amounts, units, copies)


def _usable_columns(measure: str, fitted: Fitted) -> list[int]:
    """Return the columns of the matrix, less any that the model's two orders leave out."""
    model = fitted.model
    every_column = list(range(len(model._encoder.labels)))
    parts = [part_settings(model, part, model._encoder, every_column) for part in _PARTS[measure]]
    return sorted({j for part in parts for j in part.columns})
