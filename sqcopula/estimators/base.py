"""The interface that the three regressors share: checks, prediction and scoring."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags
from sklearn.utils.validation import column_or_1d, validate_data

from sqcopula.core.types import Booleans, Floats
from sqcopula.errors import InputError
from sqcopula.estimators.columns import Encoder, as_table, require_finite

MOST_VALUES = 100_000_000
_BLOCK = 30_000  # Values evaluated at once, which bounds memory and stays in the cache.


class QuantileRegressor(RegressorMixin, BaseEstimator, ABC):
    """Base class. Subclasses see checked numbers, with the rows in a canonical order."""

    quantile: float
    allow_negative: bool

    @abstractmethod
    def _fit(self, X: Floats, y: Floats, weights: Floats) -> None:
        """Fit to rows sorted by outcome, whose weights are all positive."""

    @abstractmethod
    def _predict(self, X: Floats, levels: Floats) -> Floats:
        """Return the quantiles, one column per level."""

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates. In a DataFrame, text and categorical columns are categories.
        y : array-like of shape (rows,)
            Outcomes: zero or positive, unless ``allow_negative`` is set.
        sample_weight : array-like of shape (rows,), optional
            Sampling weights. Only their ratios matter.

        Returns
        -------
        self
        """
        check_levels(self.quantile, "quantile")
        table = as_table(X)
        outcome = check_outcome(y, len(table), self.allow_negative)
        weights = check_weights(sample_weight, len(table))
        self._check_columns(table, reset=True)
        if not weights.all():
            table, outcome, weights = table[weights > 0], outcome[weights > 0], weights[weights > 0]
        self._encoder = Encoder.fit(table, outcome, weights)
        if len(outcome) * (terms := len(self._encoder.labels)) > MOST_VALUES:
            raise InputError(
                f"X has {len(outcome):,} rows and, with one for each category, {terms:,} columns; "
                f"the limit is {MOST_VALUES:,} values. Merge categories, or fit to a sample."
            )
        matrix = self._encoder.transform(table)
        # One order of rows, whatever order they came in, makes the fit exactly reproducible.
        order = np.lexsort((weights, *matrix.T, outcome))
        self._fitted = False
        self._fit(matrix[order], outcome[order], weights[order])
        self._fitted = True
        return self

    def predict(self, X: Any, *, quantiles: ArrayLike | None = None) -> Floats:
        """Predict conditional quantiles.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates, as in `fit`.
        quantiles : float or sequence of float, optional
            Levels strictly between 0 and 1. The default is the constructor's ``quantile``.

        Returns
        -------
        ndarray
            Of shape (rows, levels) for a sequence of levels, and (rows,) for a single one.
        """
        levels = check_levels(self.quantile if quantiles is None else quantiles, "quantiles")
        parts = blocks(self._matrix(X), levels.size)
        predictions = np.vstack([self._predict(part, np.atleast_1d(levels)) for part in parts])
        return predictions if levels.ndim else predictions[:, 0]

    def score(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return minus the mean pinball loss at ``quantile``, so that higher is better.

        Parameters
        ----------
        X, y, sample_weight
            As in `fit`.

        Returns
        -------
        float
        """
        predictions = self.predict(X)
        outcome = check_outcome(y, len(predictions), self.allow_negative)
        losses = pinball(outcome, predictions, self.quantile)
        return -float(np.average(losses, weights=check_weights(sample_weight, len(outcome))))

    def _matrix(self, X: Any) -> Floats:
        self._require_fit()
        table = as_table(X)
        self._check_columns(table, reset=False)
        return self._encoder.transform(table)

    def _require_fit(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet: call fit first.")

    def _check_columns(self, table: Any, *, reset: bool) -> None:
        # A bare array has only its width to check, and scikit-learn's route is slow for that.
        if isinstance(table, np.ndarray) and not hasattr(self, "feature_names_in_"):
            if reset:
                self.n_features_in_ = table.shape[1]
            if self.n_features_in_ == table.shape[1]:
                return
        validate_data(self, table, reset=reset, skip_check_array=True)

    def __sklearn_is_fitted__(self) -> bool:
        return getattr(self, "_fitted", False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = not self.allow_negative
        tags.regressor_tags.poor_score = (
            True  # The score is a loss, never the R2 that checks expect.
        )
        return tags


def final_step(model: Any) -> Any:
    """Return the estimator at the end of a pipeline, or else the model itself."""
    return final_step(model.steps[-1][1]) if hasattr(model, "steps") else model


def blocks(X: Floats, values_per_row: int) -> list[Floats]:
    """Split the rows into blocks that are quick to evaluate."""
    rows = max(_BLOCK // values_per_row, 1)
    return [X[start : start + rows] for start in range(0, len(X), rows)]


def pinball(y: Floats, predictions: Floats, levels: float | Floats) -> Floats:
    """Return the pinball loss of each prediction."""
    errors = y - predictions
    return errors * (levels - (errors < 0))


def check_levels(levels: Any, setting: str) -> Floats:
    """Return a level, or a sequence of levels, as an array."""
    try:
        values = np.asarray(levels, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim > 1 or not values.size or not ((values > 0) & (values < 1)).all():
        raise InputError(
            f"{setting}={levels} is not allowed: give levels strictly between 0 and 1."
        )
    return values


def check_outcome(y: Any, rows: int, allow_negative: bool) -> Floats:
    """Return the outcomes as an array of finite numbers."""
    if y is None:
        raise InputError("The model requires y to be passed, but the target y is None.")
    outcome = _vector(y, "y", rows)
    if not allow_negative and outcome.min() < 0:
        raise InputError(
            f"y has {(outcome < 0).sum():,} negative values, the first at position "
            f"{(outcome < 0).argmax()}. Correct them, or set allow_negative=True."
        )
    return outcome


def check_weights(sample_weight: Any, rows: int) -> Floats:
    """Return the weights as an array, all ones if there are none."""
    if sample_weight is None:
        return np.ones(rows)
    weights = _vector(sample_weight, "sample_weight", rows)
    if weights.min() < 0 or not weights.any():
        raise InputError("sample_weight must not be negative, nor all zero: check the weights.")
    return weights / weights.max()


def require_nonzero(y: Floats) -> Booleans:
    """Return which outcomes are not zero; a two-part model needs at least one."""
    if not y.any():
        raise InputError(
            "y has only zeros, so there is no positive part to fit. Check the outcome."
        )
    return y != 0


def _vector(values: Any, name: str, rows: int) -> Floats:
    if not (type(values) is np.ndarray and values.ndim == 1 and values.dtype == float):
        values = column_or_1d(np.asarray(values), warn=True)
        try:
            values = np.where(pd.isna(values), np.nan, values).astype(float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must hold numbers only: {error}.") from None
    if len(values) != rows:
        raise InputError(f"{name} has {len(values):,} rows but X has {rows:,}: they must match.")
    require_finite(name, values)
    return values
