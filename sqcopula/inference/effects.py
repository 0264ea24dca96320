"""Average effects: the mean change in a prediction between two values of one covariate."""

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

# The approximate upper limit on the total number of rows over which an effect is averaged.
_ROWS_FOR_ESTIMATE = 10_000
_ROWS_FOR_REFIT = 100  # A half-sampling refit averages over at most this many rows per subgroup.
_ROWS_AT_ONCE = 50_000  # Predictions are computed in batches of about this many rows.
# To form strata, rows are sorted by their predicted quantile at this level. The level is high so
# that the quantile is positive in most rows, which avoids ties at zero.
_ORDERING_LEVEL = 0.9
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
    """A callable that computes a model's average effects, without the bias correction.

    An effect is a difference of predictions, averaged over representative rows. The result has the
    shape (subgroups, contrasts, measures). ``labels`` names the measures: the quantiles, then
    P(Y > 0) if the model predicts it, and then the mean if the mean is needed.
    """

    contrasts: Sequence[Contrast]
    labels: pd.DataFrame
    strata: Strata

    def predictions(self, fitted: Fitted) -> dict[Setting, Floats]:
        """Predict the representative rows at both values of every contrast.

        Each prediction fixes one covariate at one value, and leaves the other covariates as
        observed. The result maps (column, value) to an array of shape (strata, measures).
        """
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
        """Average each contrast's difference of predictions within each subgroup.

        ``weights`` holds one weight for each row of the full sample.
        """
        shares = self.strata.shares(weights)
        effects = np.empty((self.strata.subgroup.max() + 1, len(self.contrasts), len(self.labels)))
        for j, contrast in enumerate(self.contrasts):
            before = predictions[contrast.column, contrast.before]
            after = predictions[contrast.column, contrast.after]
            effects[:, j] = self.strata.averages(after - before, shares)
        return effects

    def __call__(self, fitted: Fitted, weights: Floats) -> Floats:
        """Return a fitted model's average effects. ``weights`` holds each sample row's weight."""
        return self.averages(self.predictions(fitted), weights)


@dataclass(frozen=True)
class AverageEffects:
    """Estimated average effects, in arrays of shape (subgroups, contrasts, measures).

    Attributes
    ----------
    estimates : ndarray
        The effects. An effect is NaN if either compared value lies outside its subgroup's data.
    standard_errors, freedom : ndarray
        The standard error of each bias-corrected effect, and its degrees of freedom. Uncorrected
        effects have NaN.
    labels : DataFrame
        The name (``measure``) and quantile level (``tau``) of each entry on the last axis.
    coarse : ModelEffects
        Computes the uncorrected effects from only a few representative rows, so that each
        half-sampling refit is fast.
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
        """Estimate each contrast's effects, with the one-step bias correction where it applies."""
        order = _order_of_predictions(fitted, data)
        most = max(_ROWS_FOR_ESTIMATE // len(subgroups.labels), _ROWS_FOR_REFIT)
        strata = Strata.of(data, subgroups, order, most)
        labels = measure_labels(levels)
        labels = labels[labels["measure"].isin(fitted.measures)]
        without_mean = labels[labels["measure"] != "mean"]
        # Means are much slower to predict than the other measures, so they are skipped if unwanted.
        if "mean" not in measures:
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
        """A mask of the bias-corrected effects, whose standard errors need no refits."""
        return ~np.isnan(self.standard_errors)

    @property
    def needs_refits(self) -> Booleans:
        """A mask of the uncorrected effects, whose intervals come from half-sampling refits."""
        return ~self.is_corrected & ~np.isnan(self.estimates)

    def of_refit(self, fitted: Fitted, weights: Floats) -> Floats:
        """Return the uncorrected effects of one refit, padded with zeros to the estimates' shape.

        Half-sampling computes this statistic for each refit, to obtain the effects' intervals.
        """
        effects = np.zeros(self.estimates.shape)
        computed = self.coarse(fitted, weights)
        effects[:, :, : computed.shape[2]] = computed
        return effects

    def columns(self, refits: Refits | None, confidence: float) -> dict[str, np.ndarray]:
        """Return the estimates, confidence limits, standard errors and correction flags, by name.

        ``refits`` holds the half-sampling results for `of_refit`. It may be None if no uncorrected
        effect needs an interval.
        """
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
    """Return a table that labels the prediction columns: each quantile, P(Y > 0) and the mean.

    The table's ``measure`` and ``tau`` are in the column order of `Fitted.curves_and_mean`.
    """
    measures = ["quantile"] * len(levels) + ["positive_proba", "mean"]
    return pd.DataFrame({"measure": measures, "tau": [*levels, np.nan, np.nan]})


def _order_of_predictions(fitted: Fitted, data: Data) -> Integers:
    """Return the indices that sort the rows by a high predicted quantile, and then by P(Y > 0).

    Remaining ties are broken by the rows' contents, so the input order of the rows has no effect.
    """
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        predictions = fitted.curves(data.X, np.array([_ORDERING_LEVEL]))
    return np.lexsort((data.numbered(None), *predictions.T[::-1]))


def _warn(
    message: str, flags: Booleans, data: Data, contrasts: Sequence[Contrast], subgroups: Subgroups
) -> None:
    """Issue ``message`` once for each covariate that has a flagged effect, naming the subgroups.

    ``flags`` has the shape (subgroups, contrasts).
    """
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
