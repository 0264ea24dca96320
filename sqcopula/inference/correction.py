"""Bias correction of the default model's effects on the mean and on P(Y > 0).

Smoothing shrinks an estimated effect and leaves some confounding in it. To remove this bias, the
model's residuals are regressed on the covariates without a penalty, the predictions are updated by
that regression, and the effect is computed from the updated predictions. This is a one-step, or
doubly robust, estimator (Robins, Rotnitzky and Zhao 1994).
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
# A `Rise` term models a jump in the outcome between the two compared values of a covariate. The
# term is added to the regression only if its score test has |z| above this threshold.
_RISE_Z_THRESHOLD = 3.0
# A row's regression weight is proportional to the derivative of the inverse link function. This
# lower bound keeps that derivative positive. For means, the bound is scaled by the largest outcome.
_MIN_SLOPE = 1e-12


class Corrected(NamedTuple):
    """A bias-corrected effect, its standard error, and the degrees of freedom for its interval."""

    estimate: float
    standard_error: float
    freedom: float


def corrected_measures(fitted: Fitted, data: Data) -> list[str]:
    """Return the measures whose effects are bias-corrected: ``positive_proba``, ``mean`` or both.

    Effects on P(Y > 0) are corrected if the occurrence part uses the default model. Effects on the
    mean are corrected if the magnitude part does too. The list is empty if any outcome is censored,
    or if the estimator is not the copula model.
    """
    model = fitted.model
    is_censored = data.censored is not None and data.censored.any()
    if is_censored or not isinstance(model, TwoPartCopulaRegressor):
        return []
    default_parts = {part for part in _PARTS["mean"] if model_name(model, part) == DEFAULT}
    return [measure for measure, parts in _PARTS.items() if default_parts >= set(parts)]


class Correction:
    """The one-step bias correction of effects on one measure, ``mean`` or ``positive_proba``."""

    def __init__(
        self, measure: str, fitted: Fitted, data: Data, subgroups: Subgroups, strata: Strata
    ) -> None:
        self._fitted = fitted
        self._subgroups = subgroups
        self._strata = strata
        self._shares = strata.shares(data.weights)
        self._slope_at = _slope_function(measure, data.y)
        self._X = self._encoded(data.X)
        self._residuals = _residuals(measure, fitted, data, self._slope_at)
        # This array counts the positive outcomes that each row represents. The count is 0 for a
        # zero outcome. Otherwise it is the row's frequency weight, or 1 without frequency weights.
        self._positives = self._residuals.copies[self._residuals.units] * (data.y != 0)
        self._splines = self._splines_of(_usable_columns(measure, fitted), data.weights > 0)
        self._common = Regressors([[]], list(self._splines.values()))
        self._common_step = self._step(self._common, np.zeros_like(subgroups.of_row))

    def effects(self, contrast: Contrast, before: Floats, after: Floats) -> list[Corrected | None]:
        """Return each subgroup's corrected effect, or None where the effect is not identified.

        ``before`` and ``after`` are the model's predictions for the strata's representative rows,
        at the contrast's two values. The list is empty if the contrast leaves all of the model's
        candidate columns unchanged.
        """
        X_before = self._encoded(with_value(self._strata.X, contrast.column, contrast.before))
        X_after = self._encoded(with_value(self._strata.X, contrast.column, contrast.after))
        columns = [j for j in self._splines if (X_before[:, j] != X_after[:, j]).any()]
        if not columns:
            return []
        subgroup = self._subgroups.of_row
        is_by_treatment = contrast.column == self._subgroups.column
        if is_by_treatment:
            # The subgroups are defined by the very covariate that the contrast changes. The change
            # would move rows between subgroups, so the regression pools all the subgroups.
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
        if not flexible.modifiers:
            return effects
        preferred = averages(flexible, self._step(flexible, subgroup))
        return [first or second for first, second in zip(preferred, effects, strict=True)]

    def _regression(
        self, regressors: Regressors, rise: Rise, subgroup: Integers
    ) -> tuple[Regressors, OneStep]:
        """Regress the residuals, and add ``rise`` as a regressor if its score test is significant.

        ``rise`` models a jump in the outcome between the two compared values, which a spline would
        smooth over. A change of policy can cause such a jump. Return the final regressors and the
        fitted regression.
        """
        if regressors.term_count == self._common.term_count and not subgroup.any():
            # The regression fitted in __init__ has the same terms, so it is reused.
            regressors = self._common
            step = self._common_step
        else:
            step = self._step(regressors, subgroup)
        terms = (rise(self._X)[:, 0] * (subgroup == k) for k in range(subgroup.max() + 1))
        if any(abs(step.score_statistic(term)) > _RISE_Z_THRESHOLD for term in terms):
            regressors = replace(regressors, rise=rise)
            step = self._step(regressors, subgroup)
        return regressors, step

    def _step(self, regressors: Regressors, subgroup: Integers) -> OneStep:
        return OneStep.fit(regressors(self._X, subgroup), self._residuals)

    def _averages(
        self, step: OneStep, differences: Floats, gradients: Floats
    ) -> Iterator[Corrected | None]:
        """Yield each subgroup's corrected effect, or None where the effect is not identified.

        ``differences`` holds each stratum's difference between the model's two predictions, and
        ``gradients`` holds the derivatives of that difference with respect to the regression
        coefficients beta. The effect is the subgroup's mean of differences + gradients @ beta.
        """
        updated = differences + gradients @ step.coefficients
        estimates = self._strata.averages(updated, self._shares)
        for k, gradient in enumerate(self._strata.averages(gradients, self._shares)):
            if not step.identifies(gradient):
                yield None
                continue
            # The effect is averaged over sampled covariate values, which adds sampling error.
            shares = self._shares * (self._strata.subgroup == k)
            sampling_errors = np.zeros(len(self._X))
            sampling_errors[self._strata.rows] = shares * (updated - estimates[k])
            yield Corrected(estimates[k], *step.error(step.row_weights(gradient), sampling_errors))

    def _regressors(self, columns: list[int], subgroup: Integers) -> Regressors:
        """Build the regressors: treatment splines per subgroup, and splines of the other columns.

        ``columns`` lists the treatment's encoded columns. ``subgroup`` holds each row's subgroup.
        """
        is_present = self._residuals.weights > 0
        treatment = [
            list(self._splines_of(columns, is_present & (subgroup == k)).values())
            for k in range(subgroup.max() + 1)
        ]
        others = [spline for j, spline in self._splines.items() if j not in columns]
        return Regressors(treatment, others)

    def _with_modifiers(self, regressors: Regressors) -> Regressors:
        """Add interactions between the treatment and each other covariate to the regressors.

        The interactions let the treatment's coefficients vary with the other covariates, whose
        distribution can differ between treated and untreated rows. The interactions are omitted if
        there are too few positive outcomes per added term, or if they would take too much memory.
        """
        others = {spline.column: spline.ranks for spline in regressors.others}
        flexible = replace(regressors, modifiers=splines(others, positive_rows=0))
        added = flexible.term_count - regressors.term_count
        if added * ROWS_PER_TERM > self._positives.sum() or added * len(self._X) > MOST_VALUES:
            return regressors
        return flexible

    def _splines_of(self, columns: Sequence[int], rows: Booleans) -> dict[int, Spline]:
        """Build a spline for each of ``columns`` that varies within the selected ``rows``."""
        weights = self._residuals.weights[rows]
        ranks = {j: RankMargin.fit(self._X[rows, j], weights) for j in columns}
        return {spline.column: spline for spline in splines(ranks, self._positives[rows].sum())}

    def _encoded(self, X: InputTable) -> Floats:
        # Extrapolation warnings are suppressed, since predicting these rows already issued them.
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            return self._fitted.encoded(X)


def _slope_function(measure: str, y: Floats) -> Callable[[Floats], Floats]:
    """Return the derivative of the inverse link function, as a function of the prediction m."""
    if measure == "positive_proba":
        return lambda m: np.maximum(m * (1 - m), _MIN_SLOPE)
    if y.min() < 0:  # A log link cannot model a negative mean, so the identity link is used.
        return np.ones_like
    least = _MIN_SLOPE * y.max()
    return lambda m: np.maximum(m, least)


def _residuals(
    measure: str, fitted: Fitted, data: Data, slope_at: Callable[[Floats], Floats]
) -> Residuals:
    X = fitted.prepared(data.X)
    is_mean = measure == "mean"
    # Warnings are suppressed, because computing the uncorrected effects has already issued them.
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        probabilities = fitted.model.predict_positive_proba(X)
        predictions = fitted.model.predict_mean(X) if is_mean else probabilities
    residuals = (data.y if is_mean else data.y != 0) - predictions
    slopes = slope_at(predictions)
    variances = variances_of_amounts(residuals, slopes, data.weights) if is_mean else slopes
    amounts = predictions / np.maximum(probabilities, np.finfo(float).tiny)
    units = data.units
    copies = np.ones(units.max() + 1)
    if data.is_counted(fitted.model):
        copies[units] = np.maximum(data.weights, 1)
    return Residuals(residuals, data.weights, slopes, variances, amounts, units, copies)


def _usable_columns(measure: str, fitted: Fitted) -> list[int]:
    """Return the encoded columns that the model may use to predict ``measure``.

    All columns qualify, unless ``occurrence_order`` or ``magnitude_order`` restricts them.
    """
    model = fitted.model
    every_column = list(range(len(model._encoder.labels)))
    parts = [part_settings(model, part, model._encoder, every_column) for part in _PARTS[measure]]
    return sorted({j for part in parts for j in part.columns})
