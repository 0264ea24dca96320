"""Average effects: what changes when one covariate is set to one value and then to another."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sqcopula.core.types import Booleans, Floats, Integers
from sqcopula.errors import FitWarning
from sqcopula.inference.contrast import Contrast, with_value
from sqcopula.inference.correction import Correction, corrected_measures
from sqcopula.inference.data import Data, Fitted
from sqcopula.inference.resampling import Refits
from sqcopula.inference.strata import Strata
from sqcopula.inference.subgroups import Subgroups
from sqcopula.inputs.columns import InputTable

_ROWS_FOR_ESTIMATE = 10_000
_ROWS_FOR_REFIT = 100
_ROWS_AT_ONCE = 50_000
_ORDERING_LEVEL = 0.9  # The quantile at this level is positive in most rows.
_MOST_NAMED = 5
_LACKING = (
    "In {where}, covariate {name!r} does not cover both of the compared values. Its effect cannot "
    "be estimated there, and is left empty. Compare other values, or merge subgroups."
)
_UNIDENTIFIED = (
    "In {where}, the effect of covariate {name!r} cannot be separated from those of the other "
    "covariates. It is not corrected, and depends on the model's smoothing. Leave out the "
    "covariates that determine it, or use fewer covariates."
)

#: A covariate's position, and the value to which it is set.
Setting = tuple[int, Hashable]


@dataclass(frozen=True)
class ModelEffects:
    """Computes the average differences of a model's predictions, over some representative rows.

    Effects have the shape (subgroups, contrasts, measures). The ``labels`` name the measures: the
    quantiles, then P(Y > 0) if the model has it, and then the mean if it is needed.
    """

    contrasts: Sequence[Contrast]
    labels: pd.DataFrame
    strata: Strata

    def predictions(self, fitted: Fitted) -> dict[Setting, Floats]:
        """Return the predictions at each value of each contrast, of shape (strata, measures)."""
        levels = self.labels["tau"].dropna().to_numpy()
        predict = fitted.curves_and_mean if "mean" in set(self.labels["measure"]) else fitted.curves
        ends = [(c.column, value) for c in self.contrasts for value in (c.before, c.after)]
        settings = list(dict.fromkeys(ends))
        at_once = max(_ROWS_AT_ONCE // len(self.strata.rows), 1)
        predictions: dict[Setting, Floats] = {}
        for start in range(0, len(settings), at_once):
            batch = settings[start : start + at_once]
            rows = _stacked([with_value(self.strata.X, *setting) for setting in batch])
            predictions |= zip(batch, np.split(predict(rows, levels), len(batch)), strict=True)
        return predictions

    def averages(self, predictions: dict[Setting, Floats], weights: Floats) -> Floats:
        """Return the effects, if the rows of the data have these weights."""
        shares = self.strata.shares(weights)
        effects = np.empty((self.strata.subgroup.max() + 1, len(self.contrasts), len(self.labels)))
        for j, contrast in enumerate(self.contrasts):
            before = predictions[contrast.column, contrast.before]
            after = predictions[contrast.column, contrast.after]
            effects[:, j] = self.strata.averages(after - before, shares)
        return effects

    def __call__(self, fitted: Fitted, weights: Floats) -> Floats:
        """Return the effects of a fit to the rows that have these weights."""
        return self.averages(self.predictions(fitted), weights)


@dataclass(frozen=True)
class AverageEffects:
    """Estimated effects. Each array has the shape (subgroups, contrasts, measures).

    Attributes
    ----------
    estimates : ndarray
        NaN for a subgroup that lacks one of the contrast's values.
    standard_errors, freedom : ndarray
        The standard error of each corrected effect, and its degrees of freedom. NaN for the others.
    labels : DataFrame
        The ``measure`` and the ``tau`` of each measure.
    coarse : ModelEffects
        The model's effects over few rows, which are quick to compute in each refit.
    """

    estimates: Floats
    standard_errors: Floats
    freedom: Floats
    labels: pd.DataFrame
    coarse: ModelEffects

    @classmethod
    def estimate(
        cls,
        fitted: Fitted,
        data: Data,
        contrasts: Sequence[Contrast],
        subgroups: Subgroups,
        levels: Floats,
        measures: Sequence[str],
    ) -> "AverageEffects":
        """Estimate the effects on these measures, and correct those that the model allows."""
        order = _order_of_predictions(fitted, data)
        most = max(_ROWS_FOR_ESTIMATE // len(subgroups.labels), _ROWS_FOR_REFIT)
        strata = Strata.of(data, subgroups, order, most)
        labels = measure_labels(levels)
        labels = labels[labels["measure"].isin(fitted.measures)]
        without_mean = labels[labels["measure"] != "mean"]
        if "mean" not in measures:  # It takes far longer to predict than the other measures.
            labels = without_mean
        model_effects = ModelEffects(contrasts, labels, strata)
        predictions = model_effects.predictions(fitted)
        estimates = model_effects.averages(predictions, data.weights)
        errors = np.full(estimates.shape, np.nan)
        freedom = np.full(estimates.shape, np.nan)
        is_unidentified = np.zeros(estimates.shape[:2], bool)
        for k, measure in enumerate(labels["measure"]):
            if measure not in measures or measure not in corrected_measures(fitted, data):
                continue
            correction = Correction(measure, fitted, data, subgroups, strata)
            for j, contrast in enumerate(contrasts):
                before = predictions[contrast.column, contrast.before][:, k]
                after = predictions[contrast.column, contrast.after][:, k]
                for i, effect in enumerate(correction.effects(contrast, before, after)):
                    if effect is None:
                        is_unidentified[i, j] = True
                    else:
                        estimates[i, j, k], errors[i, j, k], freedom[i, j, k] = effect

        is_lacking = np.zeros(estimates.shape[:2], bool)
        for j, contrast in enumerate(contrasts):
            is_lacking[:, j] = subgroups.lacking(data, contrast)
        estimates[is_lacking] = np.nan
        errors[is_lacking] = np.nan
        _warn(_LACKING, is_lacking, data, contrasts, subgroups)
        _warn(_UNIDENTIFIED, is_unidentified & ~is_lacking, data, contrasts, subgroups)
        mean_needs_refits = np.isnan(errors[~is_lacking, -1]).any()
        few_rows = Strata.of(data, subgroups, order, _ROWS_FOR_REFIT)
        coarse = ModelEffects(contrasts, labels if mean_needs_refits else without_mean, few_rows)
        return cls(estimates, errors, freedom, labels, coarse)

    @property
    def is_corrected(self) -> Booleans:
        """Which effects are corrected, and so have a standard error that needs no refits."""
        return ~np.isnan(self.standard_errors)

    @property
    def needs_refits(self) -> Booleans:
        """Which effects are the model's own, and so get their intervals from half-sampling."""
        return ~self.is_corrected & ~np.isnan(self.estimates)

    def of_refit(self, fitted: Fitted, weights: Floats) -> Floats:
        """Return the statistic whose half-sampling error serves for the uncorrected effects."""
        effects = np.zeros(self.estimates.shape)
        computed = self.coarse(fitted, weights)
        effects[:, :, : computed.shape[2]] = computed
        return effects

    def columns(self, refits: Refits | None, confidence: float) -> dict[str, np.ndarray]:
        """Return each effect with its interval. Uncorrected effects need refits of `of_refit`."""
        errors = self.standard_errors
        margins = stdtrit(self.freedom, (1 + confidence) / 2) * errors
        if refits:
            errors = np.where(self.needs_refits, refits.standard_error, errors)
            margins = np.where(self.needs_refits, refits.margin(confidence), margins)
        bound = np.where(self.labels["measure"] == "positive_proba", 1, np.inf)
        return {
            "estimate": np.clip(self.estimates, -bound, bound),
            "lower": np.clip(self.estimates - margins, -bound, bound),
            "upper": np.clip(self.estimates + margins, -bound, bound),
            "standard_error": errors,
            "corrected": self.is_corrected,
        }


def measure_labels(levels: Floats) -> pd.DataFrame:
    """Return the ``measure`` and ``tau`` of each column that `Fitted.curves_and_mean` can have."""
    measures = ["quantile"] * len(levels) + ["positive_proba", "mean"]
    return pd.DataFrame({"measure": measures, "tau": [*levels, np.nan, np.nan]})


def _order_of_predictions(fitted: Fitted, data: Data) -> Integers:
    """Sort the rows by a high quantile, and then by P(Y > 0). Their given order never matters."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        predictions = fitted.curves(data.X, np.array([_ORDERING_LEVEL]))
    return np.lexsort((data.numbered(None), *predictions.T[::-1]))


def _warn(
    message: str, flags: Booleans, data: Data, contrasts: Sequence[Contrast], subgroups: Subgroups
) -> None:
    """Warn of the flagged effects, of shape (subgroups, contrasts), once for each covariate."""
    names = pd.DataFrame(data.X).columns
    for column in dict.fromkeys(contrast.column for contrast in contrasts):
        is_flagged = flags[:, [contrast.column == column for contrast in contrasts]].any(axis=1)
        if not is_flagged.any():
            continue
        where = "the data"
        if subgroups.column is not None:
            labels = [repr(subgroups.labels[i]) for i in np.flatnonzero(is_flagged)]
            where = f"the rows where covariate {names[subgroups.column]!r} is "
            where += " or ".join(labels[:_MOST_NAMED])
            if len(labels) > _MOST_NAMED:
                where += f" (and {len(labels) - _MOST_NAMED} more subgroups)"
        warnings.warn(message.format(name=names[column], where=where), FitWarning, stacklevel=4)


def _stacked(tables: list[InputTable]) -> InputTable:
    if isinstance(tables[0], pd.DataFrame):
        return pd.concat(tables, ignore_index=True)
    return np.vstack(tables)
