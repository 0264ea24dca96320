"""The base class of the three quantile regressors: input validation, prediction and scoring."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from sqcopula.core.migration import compat
from sqcopula.core.types import Floats, Selection
from sqcopula.errors import InputError, require_choice
from sqcopula.inputs.columns import Encoder, InputTable, as_table, require_size, take_rows
from sqcopula.inputs.levels import check_levels
from sqcopula.inputs.rounding import warn_of_rounding_errors
from sqcopula.inputs.rows import (
    Rows,
    check_flags,
    check_groups,
    check_outcome,
    check_weights,
    label_codes,
    repeated,
    warn_of_counts,
)
from sqcopula.inputs.support import Support

#: The version of the format in which estimators are pickled. Older formats are upgraded on loading.
FORMAT_VERSION = 5
# Predictions are computed in blocks of about this many values (rows times values per row), which
# bounds memory use and keeps each block in the CPU cache.
_VALUES_PER_BLOCK = 60_000


class QuantileRegressor(RegressorMixin, BaseEstimator, ABC):
    """Base class of the quantile regressors.

    This class validates and encodes the input. A subclass receives a numeric matrix whose rows are
    sorted by the outcome, so the fit does not depend on the order of the user's rows.
    """

    #: If True, the quantile formula of the paper's Section 2.3 is applied even if the smallest
    #: outcome is not zero. Its three pieces are zero, a linear ramp and the non-zero outcomes'
    #: quantiles, so it ranks the zeros below any negative outcomes. True also turns off some
    #: warnings, such as the warnings about extrapolation.
    three_pieces_as_printed: ClassVar[bool] = False

    quantile: float
    allow_negative: bool
    weight_kind: str

    @abstractmethod
    def _fit(self, rows: Rows) -> None:
        """Fit the model to rows that have been validated, encoded and sorted by the outcome."""

    def _predict(self, X: Floats, levels: Floats) -> Floats:
        """Return the predicted quantiles, with one column per level.

        A subclass implements this method, unless it overrides `predict` itself.
        """
        raise NotImplementedError

    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, **unsupported: Any
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : DataFrame, array-like or sparse matrix of shape (rows, covariates)
            Covariates. In a DataFrame, text and categorical columns are treated as categories, and
            dates as a continuous time variable.
        y : array-like of shape (rows,)
            Outcomes: zero or positive, unless ``allow_negative`` is set.
        sample_weight : array-like of shape (rows,), optional
            Sampling or frequency weights, as set by the constructor's ``weight_kind``.

        Returns
        -------
        self
        """
        self._refuse(unsupported)
        return self._check_and_fit(X, y, sample_weight, clusters=unsupported.get("clusters"))

    def predict(self, X: Any, *, quantiles: ArrayLike | None = None, **unsupported: Any) -> Floats:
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
        self._refuse(unsupported)
        matrix = self._matrix(X)
        levels = self._levels(quantiles)
        taus = np.atleast_1d(levels)
        if not self.three_pieces_as_printed:
            self._before_predicting(matrix, taus)
        predictions = np.concatenate(
            [self._predict(matrix[rows], taus) for rows in blocks(len(matrix), taus.size)]
        )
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
        return self._score(self.predict(X), y, sample_weight)

    def _check_and_fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
        censored: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        clusters: ArrayLike | None = None,
    ) -> Self:
        self._fitted = False
        if check_levels(self.quantile, "quantile").ndim:
            raise InputError(
                f"quantile={self.quantile} is not allowed: give a single level. To predict "
                "several levels, call predict(X, quantiles=[...])."
            )
        require_choice("weight_kind", self.weight_kind, ("sampling", "frequency"))
        table = as_table(X)
        size = len(table)
        weights_are_counts = self.weight_kind == "frequency"
        outcome = check_outcome(y, size, self.allow_negative)
        weights = check_weights(sample_weight, size)
        is_weighted = bool((weights != (1 if weights_are_counts else weights[0])).any())
        flags = None if censored is None else check_flags(censored, outcome)
        self._check_columns(table, reset=True)

        kept: Selection = slice(None)
        if sample_weight is not None:
            if weights_are_counts:
                kept, weights = repeated(weights)
            else:
                kept = np.flatnonzero(weights)
                weights = weights[kept]
            table = take_rows(table, kept)
            outcome = outcome[kept]
        self._encoder = Encoder.fit(table, outcome, weights)
        require_size(len(outcome), len(self._encoder.labels))
        matrix = self._encoder.transform(table)
        if sample_weight is not None and not weights_are_counts:
            warn_of_counts(matrix, outcome, weights)
        flags = flags[kept] if flags is not None and flags[kept].any() else None

        self._groups = None
        group_codes = None
        cluster_codes = None
        if groups is not None:
            group_codes, self._groups = label_codes(check_groups(groups, size)[kept])
        if clusters is not None:
            cluster_codes = label_codes(check_groups(clusters, size, name="clusters")[kept])[0]
        used = {
            "sample_weight": is_weighted,
            "censored": flags is not None,
            "groups": groups is not None,
            "clusters": clusters is not None,
        }
        self._row_arguments = [name for name, is_used in used.items() if is_used]
        relative = weights if sample_weight is None else weights / weights.max()
        rows = Rows(matrix, outcome, relative, flags, group_codes, cluster_codes).in_order()
        self._support = Support()
        if not self.three_pieces_as_printed:
            count = weights.sum() if weights_are_counts else None
            self._support = Support.of(rows, count, self._encoder)
            warn_of_rounding_errors(rows.y)
        self._fit(rows)
        self._fitted = True
        return self

    def _has_jump(self, rows: Rows) -> bool:
        """Return whether the quantile function is modelled as starting at zero and then jumping.

        The result is True if the smallest outcome is zero, or if ``three_pieces_as_printed`` is
        set. Without this jump, the estimators use no ramp.
        """
        return self.three_pieces_as_printed or bool(rows.y[0] == 0)

    @property
    def ceiling_(self) -> float:
        """The upper bound of the outcome under the fitted model, or infinity if there is none."""
        return np.inf

    def _levels(self, quantiles: ArrayLike | None) -> Floats:
        self._require_fit()
        levels = check_levels(self.quantile if quantiles is None else quantiles, "quantiles")
        self._support.warn_of_levels(levels)
        return levels

    def _before_predicting(self, X: Floats, levels: Floats) -> None:
        """Let a subclass issue warnings once per `predict` call, before X is split into blocks."""

    def _score(
        self,
        predictions: Floats,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
        censored: ArrayLike | None = None,
    ) -> float:
        outcome = check_outcome(y, len(predictions), self.allow_negative)
        if censored is not None:
            # A censored outcome may lie anywhere above its recorded value. A prediction above that
            # value could be exactly right, so it incurs no loss.
            flags = check_flags(censored, outcome)
            outcome = np.where(flags, np.maximum(outcome, predictions), outcome)
        losses = pinball(outcome, predictions, self.quantile)
        return -float(np.average(losses, weights=check_weights(sample_weight, len(outcome))))

    def _refuse(self, arguments: dict[str, Any]) -> None:
        for name, value in arguments.items():
            if name not in ("censored", "groups", "clusters"):
                raise TypeError(f"{type(self).__name__} got an unexpected argument {name!r}")
            # Clusters are accepted and ignored: they affect only the amount of smoothing, and the
            # linear models do not smooth.
            if value is not None and name != "clusters":
                raise InputError(
                    f"{type(self).__name__} cannot use {name}. Use TwoPartCopulaRegressor, or "
                    "leave it out."
                )

    def _matrix(self, X: Any) -> Floats:
        self._require_fit()
        table = as_table(X)
        self._check_columns(table, reset=False)
        matrix = self._encoder.transform(table)
        self._support.warn_of_rows(matrix)
        return matrix

    def _require_fit(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet: call fit first.")

    def _check_columns(self, table: InputTable, *, reset: bool) -> None:
        # An array has no column names, so only its number of columns needs checking. A direct
        # comparison is faster than scikit-learn's `validate_data`.
        if isinstance(table, np.ndarray) and not hasattr(self, "feature_names_in_"):
            if reset:
                self.n_features_in_ = table.shape[1]
            if self.n_features_in_ == table.shape[1]:
                return
        validate_data(self, table, reset=reset, skip_check_array=True)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_format_version": FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.pop("_format_version", 1)
        if version > FORMAT_VERSION:
            raise InputError(
                "This model was saved by a later release: upgrade sqcopula to load it."
            )
        # Format 3 needs no conversion to format 4. It stores a pandas Index where format 4 stores
        # an array, and the code accepts either type.
        if version < 3:
            state = compat("pickles").upgraded(self, state)
        if version < 5:
            state = compat("pickles").with_row_arguments(state)
        super().__setstate__(state)

    def __sklearn_is_fitted__(self) -> bool:
        return getattr(self, "_fitted", False)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.positive_only = not self.allow_negative
        # scikit-learn's estimator checks expect a high R-squared, but score returns minus a loss.
        tags.regressor_tags.poor_score = True
        return tags


#: A sqcopula regressor, or a scikit-learn pipeline whose last step is a sqcopula regressor.
Model: TypeAlias = QuantileRegressor | Pipeline


def final_step(model: BaseEstimator) -> BaseEstimator:
    """Return the last estimator of a pipeline, or ``model`` itself if it is not a pipeline."""
    while isinstance(model, Pipeline):
        model = model.steps[-1][1]
    return model


def blocks(rows: int, values_per_row: int) -> list[slice]:
    """Return slices that split the rows into blocks of about ``_VALUES_PER_BLOCK`` values."""
    size = max(_VALUES_PER_BLOCK // values_per_row, 1)
    return [slice(start, start + size) for start in range(0, rows, size)]


def pinball(y: Floats, predictions: Floats, levels: float | Floats) -> Floats:
    """Return each prediction's pinball loss, e * (level - 1[e < 0]) with e = y - prediction."""
    errors = y - predictions
    return errors * (levels - (errors < 0))
