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

    Each row's level is rescaled by its own P(Y = 0 | x), and the positive part is solved exactly
    at that level. `coefficients`, ``intercept_`` and ``coef_`` describe the positive part.

    Parameters
    ----------
    quantile : float, default=0.5
        The level that `predict` and `score` use by default.
    delta : float, default=0.499
        Above the jump, quantiles rise along a straight ramp of width ``n ** -delta``.
    rearrange : bool, default=False
        Sort each row's quantiles, so that they never cross or fall below zero.
    allow_negative : bool, default=False
        Accept negative outcomes; "positive" then means "not zero". If there are any, the zeros lie
        among the other outcomes, and there is no ramp.
    weight_kind : {"sampling", "frequency"}, default="sampling"
        Whether only the ratios of the weights matter, or they count repeated rows.

    Attributes
    ----------
    occurrence_coef_ : ndarray of shape (1 + terms,)
        The logistic regression's intercept and slopes, for P(Y > 0 | x).
    intercept_, coef_, terms_
        As in `LinearQuantileRegressor`.
    ramp_width_ : float
        ``n ** -delta``, or 0 where there is no jump from zero.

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
        """Join the zeros to the positive part. A subclass may do that in another way.

        Parameters
        ----------
        levels : ndarray of shape (levels,)
        zero_probability : ndarray of shape (rows, 1)
        line : callable
            Gives the rows' quantiles of the positive part, at levels of that part.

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
                f"{self.ramp_width_:.2g}, which makes every quantile 0. A larger delta narrows it.",
                FitWarning,
                stacklevel=3,
            )

    def _predict(self, X: Floats, levels: Floats) -> Floats:
        line = partial(super()._predict, X)
        return self.join_parts(levels, self._zero_probability(X), line)
