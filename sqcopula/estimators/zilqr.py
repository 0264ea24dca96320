"""Zero-inflated linear quantile regression (ZILQR)."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from sqcopula.core.types import Floats
from sqcopula.errors import FitWarning
from sqcopula.estimators.linear import LinearQuantileRegressor
from sqcopula.inputs.rows import Rows
from sqcopula.model.ramp import ramp_width, signed_quantile, two_part_quantile
from sqcopula.solvers.logistic import fit_logistic


class ZeroInflatedQuantileRegressor(LinearQuantileRegressor):
    """Logistic regression for the zeros, then linear quantile regression (Ling et al. 2022).

    For a row with p = P(Y = 0 | x), the quantile level tau is rescaled to (tau - p) / (1 - p).
    The linear quantile regression of the positive outcomes is solved exactly at the rescaled level.
    `coefficients`, ``intercept_`` and ``coef_`` describe that regression.

    Parameters
    ----------
    quantile : float, default=0.5
        The level that `predict` and `score` use by default.
    delta : float, default=0.499
        Above the level P(Y = 0 | x), quantiles increase from zero along a linear ramp of width
        ``n ** -delta``, where n is the number of rows.
    rearrange : bool, default=False
        Sort each row's quantiles, so that they never cross. Negative quantiles are also replaced by
        zero, unless ``allow_negative`` is set.
    allow_negative : bool, default=False
        Accept negative outcomes. The logistic regression then models P(Y != 0 | x), and the
        quantile regression uses all non-zero outcomes. If some outcomes are negative, the point
        mass at zero lies between the negative and the positive quantiles, and there is no ramp.
    weight_kind : {"sampling", "frequency"}, default="sampling"
        How ``sample_weight`` is interpreted. Only the ratios of sampling weights matter. A
        frequency weight is the number of times that its row occurs.

    Attributes
    ----------
    occurrence_coef_ : ndarray of shape (1 + terms,)
        The logistic regression's intercept and slopes, for P(Y > 0 | x).
    intercept_, coef_, terms_
        As in `LinearQuantileRegressor`.
    ramp_width_ : float
        The ramp's width ``n ** -delta``, or 0 if the smallest outcome is not zero.

    Examples
    --------
    >>> from sqcopula import load_health_spending
    >>> data = load_health_spending()
    >>> X = data[["age", "chronic_conditions"]]
    >>> model = ZeroInflatedQuantileRegressor().fit(X, data["spending"])
    >>> model.predict(X.head(2), quantiles=[0.5, 0.7, 0.9]).shape
    (2, 3)
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        delta: float = 0.499,
        rearrange: bool = False,
        allow_negative: bool = False,
        weight_kind: str = "sampling",
    ) -> None:
        super().__init__(
            quantile=quantile,
            rearrange=rearrange,
            allow_negative=allow_negative,
            weight_kind=weight_kind,
        )
        self.delta = delta

    def predict_positive_proba(self, X: Any) -> Floats:
        """Predict P(Y > 0 | x).

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates, as in `fit`.

        Returns
        -------
        ndarray of shape (rows,)
        """
        return 1 - self._zero_probability(self._matrix(X))[:, 0]

    def join_parts(
        self, levels: Floats, zero_probability: Floats, line: Callable[[Floats], Floats]
    ) -> Floats:
        """Combine P(Y = 0 | x) and the positive part's quantiles into quantiles of the outcome.

        A subclass may override this method to combine the two parts in another way.

        Parameters
        ----------
        levels : ndarray of shape (levels,)
            The quantile levels of the outcome.
        zero_probability : ndarray of shape (rows, 1)
            P(Y = 0 | x) for each row.
        line : callable
            The conditional quantile function of the positive outcomes. It takes quantile levels,
            and returns each row's quantiles.

        Returns
        -------
        ndarray of shape (rows, levels)
        """
        if self._signed:
            return signed_quantile(levels, zero_probability, line)
        return two_part_quantile(levels, zero_probability, self.ramp_width_, line)

    def _fit(self, rows: Rows) -> None:
        width = ramp_width(len(rows.y), self.delta)
        nonzero = rows.nonzero()
        self.ramp_width_ = width if self._has_jump(rows) else 0.0
        self._signed = bool(rows.y[0] < 0) and not self._has_jump(rows)
        self.occurrence_coef_ = self._occurrence(rows)
        super()._fit(nonzero)

    def _occurrence(self, rows: Rows) -> Floats:
        positive = rows.y != 0
        if positive.all():
            return np.append(np.inf, np.zeros(rows.X.shape[1]))
        logistic = fit_logistic(rows.X, positive, rows.weights)
        if logistic.runaway is not None:
            movements = np.abs(logistic.runaway[1:]) * rows.X.std(axis=0)
            culprit = self._encoder.labels[movements.argmax()]
            warnings.warn(
                f"{culprit!r} separates zeros from positive outcomes, so ZILQR gives some rows a "
                "probability of 0 or 1. Merge rare categories or drop the column if that is "
                "implausible.",
                FitWarning,
                stacklevel=5,
            )
        return logistic.coefficients

    def _zero_probability(self, X: Floats) -> Floats:
        return expit(-self.occurrence_coef_[0] - X @ self.occurrence_coef_[1:])[:, None]

    def _before_predicting(self, X: Floats, levels: Floats) -> None:
        zero = self._zero_probability(X)
        lost = np.count_nonzero((1 - zero <= self.ramp_width_) & (zero < levels.max()))
        if lost:
            warnings.warn(
                f"For {lost:,} of {len(X):,} rows P(Y > 0) is less than the width of ZILQR's ramp, "
                f"{self.ramp_width_:.2g}, which makes every quantile 0. Increase delta to narrow "
                "the ramp.",
                FitWarning,
                stacklevel=3,
            )

    def _predict(self, X: Floats, levels: Floats) -> Floats:
        line = partial(super()._predict, X)
        return self.join_parts(levels, self._zero_probability(X), line)
