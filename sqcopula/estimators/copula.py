"""The two-part copula estimator of Lyu, Belalia and Hussein."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from sqcopula.copulas.likelihood import Response
from sqcopula.copulas.pairs import checked_pair, to_normal
from sqcopula.copulas.selection import resolve_families
from sqcopula.core.types import Floats
from sqcopula.errors import InputError, require_between, require_choice, require_integer
from sqcopula.estimators.base import QuantileRegressor, blocks, require_nonzero
from sqcopula.estimators.parts import Part, PartSettings, Summary, effective_weights
from sqcopula.estimators.ramp import ramp_width, two_part_quantile
from sqcopula.margins.ranks import outcome_scores
from sqcopula.margins.rules import AdaptiveMargins, PaperMargins

_MEAN_SCORES = np.linspace(-5, 5, 101)


class TwoPartCopulaRegressor(QuantileRegressor):
    """Copula quantile regression for an outcome with many zeros.

    One copula, the *occurrence* part, models whether the outcome is positive. A second, the
    *magnitude* part, models how large it then is. With several covariates each is a D-vine.
    Quantiles never cross.

    Parameters
    ----------
    occurrence, magnitude : str or list of str, default="auto"
        The family of each part, or a list to choose from: ``gaussian``, ``frank``, ``student``,
        ``tll`` (nonparametric), ``clayton``, ``gumbel``, ``joe``, ``bb1``, ``bb6``, ``bb7`` or
        ``bb8``. The last seven can be rotated, as in ``clayton_90``. ``auto`` stands for ``tll``
        and all one-parameter families; ``parametric`` has ``student`` in place of ``tll``.
    occurrence_parameter, magnitude_parameter : float, optional
        Hold a named one-parameter family at this value. Needs a single covariate.
    occurrence_order, magnitude_order : list of column names or positions, optional
        Use exactly these covariates, in this order. By default they are selected, except that a
        lone covariate under one named family is always kept.
    criterion : {"aic", "bic"}, default="aic"
        Chooses covariates, families and the smoothness of ``tll``.
    n_vines : int, default=5
        Average up to this many vines in each part. Each is grown from another first covariate,
        except one that has only Gaussian pairs.
    margins : "adaptive", "paper" or PaperMargins, default="adaptive"
        ``adaptive`` suits ties, long tails and points beyond the data; see `PaperMargins`.
    delta : float, default=0.499
        Above the jump, quantiles rise along a straight ramp of width ``n ** -delta``.
    max_ramp_share : float, default=0.5
        The ramp covers at most this share of P(Y > 0 | x). With 1, as in the paper, all quantiles
        are 0 where the ramp does not fit.
    quantile : float, default=0.5
        The level that `predict` and `score` use by default.
    allow_negative : bool, default=False
        Accept negative outcomes; "positive" then means "not zero".

    Attributes
    ----------
    zero_share_ : float
        The weighted share of zeros.
    ramp_width_ : float
        ``n ** -delta``.

    Examples
    --------
    >>> from sqcopula import load_health_spending
    >>> data = load_health_spending()
    >>> X = data[["age", "chronic_conditions", "health"]]
    >>> model = TwoPartCopulaRegressor().fit(X, data["spending"])
    >>> model.predict(X.head(2), quantiles=[0.5, 0.7, 0.9]).shape
    (2, 3)
    """

    def __init__(
        self,
        *,
        occurrence: str | Sequence[str] = "auto",
        magnitude: str | Sequence[str] = "auto",
        occurrence_parameter: float | None = None,
        magnitude_parameter: float | None = None,
        occurrence_order: Sequence[str | int] | None = None,
        magnitude_order: Sequence[str | int] | None = None,
        criterion: str = "aic",
        n_vines: int = 5,
        margins: str | PaperMargins = "adaptive",
        delta: float = 0.499,
        max_ramp_share: float = 0.5,
        quantile: float = 0.5,
        allow_negative: bool = False,
    ) -> None:
        self.occurrence = occurrence
        self.magnitude = magnitude
        self.occurrence_parameter = occurrence_parameter
        self.magnitude_parameter = magnitude_parameter
        self.occurrence_order = occurrence_order
        self.magnitude_order = magnitude_order
        self.criterion = criterion
        self.n_vines = n_vines
        self.margins = margins
        self.delta = delta
        self.max_ramp_share = max_ramp_share
        self.quantile = quantile
        self.allow_negative = allow_negative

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

    def predict_cdf(self, X: Any, y: ArrayLike) -> Floats:
        """Predict P(Y <= y | x), which inverts `predict` at levels above the ramp.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates, as in `fit`.
        y : float, or array-like of shape (rows,), (rows, values) or (1, values)
            One value for all rows, one for each row, or several.

        Returns
        -------
        ndarray of shape (rows,) or (rows, values)
        """
        matrix, given = self._matrix(X), np.asarray(y, dtype=float)
        values = given if given.ndim == 2 else given.reshape(-1, 1)
        if given.ndim > 2 or len(values) not in (1, len(matrix)) or np.isnan(values).any():
            raise InputError(
                f"y must hold no NaN, and have 1 or {len(matrix):,} rows like X. For the same "
                "values in every row, give them the shape (1, values)."
            )
        values = np.broadcast_to(values, (len(matrix), values.shape[1]))
        scores = self._magnitude.scores(matrix)
        positive = ndtr(self._magnitude.copula.level(self._outcome.to_normal(values), scores))
        if not self.allow_negative:
            positive = positive * (values > 0)
        zero = self._zero_probability(matrix)
        result = zero * (values >= 0) + (1 - zero) * positive
        return result if given.ndim == 2 else result[:, 0]

    def predict_mean(self, X: Any) -> Floats:
        """Predict E(Y | x), by quadrature over the positive part's quantiles.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates, as in `fit`.

        Returns
        -------
        ndarray of shape (rows,)
        """
        matrix, density = self._matrix(X), np.exp(-(_MEAN_SCORES**2) / 2)
        means = [
            self._positive_quantile(block, np.tile(ndtr(_MEAN_SCORES), (len(block), 1))) @ density
            for block in blocks(matrix, len(density))
        ]
        return (1 - self._zero_probability(matrix)[:, 0]) * np.concatenate(means) / density.sum()

    def sample(self, X: Any, *, n_draws: int = 1, random_state: Any = None) -> Floats:
        """Draw outcomes from the fitted conditional distribution.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates, as in `fit`.
        n_draws : int, default=1
            Draws for each row.
        random_state : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        ndarray of shape (rows, n_draws)
        """
        require_integer("n_draws", n_draws, 1)
        matrix = self._matrix(X)
        occurs, levels = np.random.default_rng(random_state).random((2, len(matrix), n_draws))
        positive = occurs >= self._zero_probability(matrix)
        return np.where(positive, self._positive_quantile(matrix, levels), 0.0)

    def summary(self) -> pd.DataFrame:
        """Describe the pair copulas that join the outcome to each chosen covariate.

        Returns
        -------
        DataFrame
            One row per part, vine and covariate, in the order of entry; vine 1 has the most
            weight. ``kendall_tau`` is conditional on the earlier covariates, ``n_parameters`` is
            effective for ``tll``, and ``aic`` is the change that the covariate brings.
        """
        self._require_fit()
        parts = {"occurrence": self._occurrence, "magnitude": self._magnitude}
        tables = [part.describe(name, self._encoder.labels) for name, part in parts.items()]
        return Summary(pd.concat(tables, ignore_index=True))

    def _fit(self, X: Floats, y: Floats, weights: Floats) -> None:
        occurrence, magnitude = self._settings("occurrence"), self._settings("magnitude")
        margins = self._margins()
        require_between("max_ramp_share", self.max_ramp_share, 0, 1 + 1e-12)
        self.ramp_width_ = ramp_width(len(y), self.delta)
        positive = require_nonzero(y)
        self.zero_share_ = float(weights[~positive].sum() / weights.sum())

        self._occurrence = self._magnitude = Part()
        if self.zero_share_ > 0:
            threshold = np.full(len(y), ndtri(self.zero_share_))
            binary = Response(threshold, effective_weights(weights), positive)
            self._occurrence = Part.fit(occurrence, binary, X, lambda r, _: margins.occurrence(r))

        X, y, weights = X[positive], y[positive], effective_weights(weights[positive])
        self._outcome = margins.outcome(y, weights)
        if y[0] < y[-1]:
            size = Response(outcome_scores(y, weights), weights)
            self._magnitude = Part.fit(
                magnitude, size, X, lambda ranks, x: margins.magnitude(ranks, x, weights)
            )
        self._occurrence.warn_at_independence("occurrence", self._encoder.labels)
        self._magnitude.warn_at_independence("magnitude", self._encoder.labels)

    def _predict(self, X: Floats, levels: Floats) -> Floats:
        zero = self._zero_probability(X)
        width = np.minimum(self.ramp_width_, self.max_ramp_share * (1 - zero))
        return two_part_quantile(levels, zero, width, lambda p: self._positive_quantile(X, p))

    def _zero_probability(self, X: Floats) -> Floats:
        threshold = np.full((len(X), 1), ndtri(self.zero_share_))
        return ndtr(self._occurrence.copula.threshold(threshold, self._occurrence.scores(X)))

    def _positive_quantile(self, X: Floats, levels: Floats) -> Floats:
        covariates = self._magnitude.scores(X)
        scores = self._magnitude.copula.quantile(to_normal(levels), covariates)
        outcomes = self._outcome.from_normal(scores)
        return outcomes if self.allow_negative else np.maximum(outcomes, 0)

    def _margins(self) -> AdaptiveMargins | PaperMargins:
        if isinstance(self.margins, PaperMargins):
            return self.margins
        require_choice("margins", self.margins, ("adaptive", "paper"))
        return PaperMargins() if self.margins == "paper" else AdaptiveMargins()

    def _settings(self, part: str) -> PartSettings:
        require_choice("criterion", self.criterion, ("aic", "bic"))
        require_integer("n_vines", self.n_vines, 1)
        families = resolve_families(part, getattr(self, part))
        held, order = getattr(self, f"{part}_parameter"), getattr(self, f"{part}_order")
        if order is not None:
            order = [j for column in order for j in self._positions(f"{part}_order", column)]
        elif len(families) == len(self._encoder.labels) == 1:
            order = [0]
        if held is not None:
            if len(families) > 1 or order is None or len(order) != 1:
                raise InputError(
                    f"{part}_parameter needs one named {part} family and one covariate."
                )
            checked_pair(part, families[0], held)
        return PartSettings(part, families, held, order, self.criterion, self.n_vines)

    def _positions(self, setting: str, column: Any) -> range:
        names = [known.name for known in self._encoder.columns]
        if isinstance(column, Integral):
            require_integer(setting, column, 0, len(names) - 1)
            return self._encoder.positions(int(column))
        require_choice(setting, column, names)
        return self._encoder.positions(names.index(column))
