"""Linear quantile regression."""

import numpy as np
from numpy.typing import ArrayLike

from sqcopula.core.types import Floats
from sqcopula.estimators.base import QuantileRegressor
from sqcopula.inputs.levels import check_levels
from sqcopula.inputs.rows import Rows
from sqcopula.solvers.quantile_process import QuantileProcess


class LinearQuantileRegressor(QuantileRegressor):
    """Exact, unpenalised linear quantile regression (Koenker and Bassett 1978).

    A single fit solves the regression at every quantile level, so `predict` accepts any level.

    Parameters
    ----------
    quantile : float, default=0.5
        The level that `predict` and `score` use by default.
    rearrange : bool, default=False
        Sort each row's quantiles, so that they never cross. Negative quantiles are also replaced by
        zero, unless ``allow_negative`` is set.
    allow_negative : bool, default=False
        Accept negative outcomes.
    weight_kind : {"sampling", "frequency"}, default="sampling"
        How ``sample_weight`` is interpreted. Only the ratios of sampling weights matter. A
        frequency weight is the number of times that its row occurs.

    Attributes
    ----------
    intercept_ : float
        The intercept at ``quantile``.
    coef_ : ndarray
        The slopes at ``quantile``, one per term. A term that is collinear with earlier terms has
        the slope 0.
    terms_ : list of str
        The names of the terms: the numeric columns, and an indicator for each category.

    Examples
    --------
    >>> model = LinearQuantileRegressor().fit([[0], [1], [2], [3], [4]], [1, 3, 50, 7, 9])
    >>> model.predict([[10]]).round(6)
    array([21.])
    """

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        rearrange: bool = False,
        allow_negative: bool = False,
        weight_kind: str = "sampling",
    ) -> None:
        self.quantile = quantile
        self.rearrange = rearrange
        self.allow_negative = allow_negative
        self.weight_kind = weight_kind

    def coefficients(self, quantiles: ArrayLike) -> Floats:
        """Return the regression coefficients at the given quantile levels.

        Parameters
        ----------
        quantiles : sequence of float
            Levels strictly between 0 and 1.

        Returns
        -------
        ndarray of shape (levels, 1 + terms)
            The intercept, then the slopes.
        """
        self._require_fit()
        return self._process.at(check_levels(quantiles, "quantiles"))

    def _fit(self, rows: Rows) -> None:
        self._process = QuantileProcess.fit(rows.X, rows.y, rows.weights)
        line = self._process.at(np.asarray(self.quantile))
        self.intercept_ = float(line[0])
        self.coef_ = line[1:]
        self.terms_ = self._encoder.labels

    def _predict(self, X: Floats, levels: Floats) -> Floats:
        if self.rearrange:
            return self._process.rearranged(X, levels, -np.inf if self.allow_negative else 0.0)
        return self._process.predict(X, levels)
