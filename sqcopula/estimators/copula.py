"""The two-part copula estimator of Lyu, Belalia and Hussein."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from sqcopula.core.parallel import in_threads
from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning, InputError, require_integer
from sqcopula.estimators.arguments import checked_margins, checked_ramp, model_name, part_settings
from sqcopula.estimators.base import QuantileRegressor, blocks
from sqcopula.estimators.summary import Summary, independence_notes, mean_note
from sqcopula.inputs.columns import as_table, positions_among
from sqcopula.inputs.ordering import columns_by_strength
from sqcopula.inputs.rows import Rows, check_groups
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.rules import Margins, PaperMargins
from sqcopula.model.chain import Fitter
from sqcopula.model.default import DEFAULT_STEPS
from sqcopula.model.magnitude import QUADRATURE_NODES, Magnitude
from sqcopula.model.occurrence import Occurrence
from sqcopula.model.part import Part, PartSettings
from sqcopula.model.two_part import TwoPartModel

# The paper's kernel estimate of the positive outcomes' distribution can put probability below zero.
# `fit` warns if that probability exceeds this limit.
_MAX_SHARE_BELOW_ZERO = 0.05


class _Block(NamedTuple):
    """A block of consecutive rows to predict: a slice of row indices, and those rows' data."""

    rows: slice
    X: Floats
    groups: Integers | None


class TwoPartCopulaRegressor(QuantileRegressor):
    """Copula quantile regression for an outcome with many zeros.

    One copula, the *occurrence* part, models whether the outcome is positive. A second, the
    *magnitude* part, models the size of a positive outcome. With several covariates, each part is
    a D-vine. Predicted quantiles never cross.

    By default, each part averages over several copula families, and then models the copula's
    residuals with additional steps, such as an additive regression (see docs/method.md). If you
    name a family instead, the part is a *pure copula* without those steps, as in the paper.

    Parameters
    ----------
    occurrence, magnitude : str or list of str, default="auto"
        The copula family of each part, or a list of families to choose from. The families are
        ``gaussian``, ``frank``, ``student``, ``tll`` (nonparametric), ``clayton``, ``gumbel``,
        ``joe``, ``bb1``, ``bb6``, ``bb7`` and ``bb8``. The last seven can be rotated, as in
        ``clayton_90``. ``parametric`` is short for the one-parameter families and ``student``.
        ``auto`` is short for the one-parameter families and ``tll``, and selects the default model.
        Any other choice of families gives a pure copula.
    occurrence_parameter, magnitude_parameter : float, optional
        Fix the copula parameter at this value instead of estimating it. This requires one named
        one-parameter family and a single covariate.
    occurrence_order, magnitude_order : list of column names or positions, optional
        Use exactly these covariates, and add them to the vine in this order. By default the
        covariates are chosen by forward selection. Selection is skipped if there is only one
        covariate and one named family.
    criterion : {"aic", "bic"}, default="aic"
        The information criterion that selects covariates, families and the smoothness of ``tll``.
    n_vines : int, default=1
        The largest number of vines to average in each part. The vines are grown from different
        first covariates. If ``n_vines`` is above 1 and ``gaussian`` is one of several candidate
        families, one of the vines is instead grown with Gaussian pair copulas only.
    margins : "adaptive", "paper" or PaperMargins, default="adaptive"
        How the marginal distributions are estimated. ``adaptive`` allows for point masses, fits a
        Pareto tail and extrapolates beyond the data. ``paper`` or a `PaperMargins` object selects
        the paper's empirical and kernel estimates, and also makes both parts pure copulas.
    delta, max_ramp_share : float, optional
        The size of a linear ramp that smooths the quantile function's jump from zero at the level
        P(Y = 0 | x). The ramp is used only if one of these arguments is set, or with the paper's
        margins. For n training rows, its width is the smaller of ``n ** -delta`` and
        ``max_ramp_share * P(Y > 0 | x)``. The defaults are then 0.499 for ``delta`` and 0.5 for
        ``max_ramp_share``. The paper uses ``max_ramp_share=1``, under which a row's quantiles are
        all 0 if ``P(Y > 0 | x) <= n ** -delta``.
    quantile : float, default=0.5
        The level that `predict` and `score` use by default.
    allow_negative : bool, default=False
        Accept negative outcomes. In this documentation, "positive" then means "not zero".
    interactions : bool, default=True
        Let the default model fit interactions, with products of covariates and with a random
        forest. The forest is kept only if it improves held-out predictions.
    weight_kind : {"sampling", "frequency"}, default="sampling"
        How ``sample_weight`` is interpreted. Only the ratios of sampling weights matter. A
        frequency weight is the number of times that its row occurs.
    n_jobs : int, default=1
        Threads for fitting and predicting; -1 uses every core. Results do not depend on ``n_jobs``.

    Attributes
    ----------
    zero_share_ : float
        The weighted share of zeros.
    ramp_width_ : float
        The ramp's width ``n ** -delta``, or 0 if there is no ramp.

    References
    ----------
    G. Lyu, M. Belalia and A. Hussein, "Semiparametric copula-based quantile regression for
    semicontinuous outcomes with application to healthcare data".

    Examples
    --------
    >>> from sqcopula import load_health_spending
    >>> data = load_health_spending()
    >>> X = data[["age", "chronic_conditions", "health"]]
    >>> model = TwoPartCopulaRegressor().fit(X, data["spending"])
    >>> model.predict(X.head(2), quantiles=[0.5, 0.7, 0.9]).shape
    (2, 3)
    """

    #: The steps that the default model fits, in order, to the residuals of each part's copula.
    #: A subclass may replace these steps.
    steps_after_copula: ClassVar[tuple[Fitter, ...]] = DEFAULT_STEPS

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
        n_vines: int = 1,
        margins: str | PaperMargins = "adaptive",
        delta: float | None = None,
        max_ramp_share: float | None = None,
        quantile: float = 0.5,
        allow_negative: bool = False,
        interactions: bool = True,
        weight_kind: str = "sampling",
        n_jobs: int = 1,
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
        self.interactions = interactions
        self.weight_kind = weight_kind
        self.n_jobs = n_jobs

    def fit(  # type: ignore[override]
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        clusters: ArrayLike | None = None,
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
        censored : array-like of bool, optional
            True for each right-censored row, whose true outcome exceeds the recorded value. The
            recorded value must be positive. The model predicts the uncensored outcome.
        groups : array-like of shape (rows,), optional
            A group ID for each row, for repeated observations of patients, policies or the like.
            The rows of a group share a random effect.
        clusters : array-like of shape (rows,), optional
            A cluster ID for each row. The rows of a cluster may be dependent, but unlike a group, a
            cluster gets no random effect. The default model allows for the dependence by smoothing
            more, and by holding out whole clusters for validation.

        Returns
        -------
        self
        """
        return self._check_and_fit(X, y, sample_weight, censored, groups, clusters)

    def predict(  # type: ignore[override]
        self, X: Any, *, quantiles: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """Predict conditional quantiles.

        Parameters
        ----------
        X : DataFrame or array-like of shape (rows, covariates)
            Covariates, as in `fit`.
        quantiles : float or sequence of float, optional
            Levels strictly between 0 and 1. The default is the constructor's ``quantile``.
        groups : array-like of shape (rows,), optional
            A group ID for each row. Each prediction is conditional on the training rows of the same
            group. If ``groups`` is omitted or an ID was unseen in training, the prediction is for
            the whole population.

        Returns
        -------
        ndarray
            Of shape (rows, levels) for a sequence of levels, and (rows,) for a single one.
        """
        levels = self._levels(quantiles)

        def predict_block(block: _Block) -> Floats:
            return self._model.quantile(block.X, np.atleast_1d(levels), block.groups)

        predictions = self._by_block(predict_block, X, groups, width=levels.size)
        count = np.count_nonzero(predictions > self._model.magnitude.last_exact)
        if count:
            self._warn_of_tail(f"{count:,} of {predictions.size:,} predictions lie above")
        return predictions if levels.ndim else predictions[:, 0]

    def predict_positive_proba(self, X: Any, *, groups: ArrayLike | None = None) -> Floats:
        """Predict P(Y > 0 | x).

        Parameters
        ----------
        X, groups
            As in `predict`.

        Returns
        -------
        ndarray of shape (rows,)
        """

        def zero_probability(block: _Block) -> Floats:
            return self._model.occurrence.zero_probability(block.X, block.groups)[:, 0]

        return 1 - self._by_block(zero_probability, X, groups, width=1)

    def predict_cdf(self, X: Any, y: ArrayLike, *, groups: ArrayLike | None = None) -> Floats:
        """Predict the conditional distribution function P(Y <= y | x).

        This function is the inverse of `predict`, except that it ignores any ramp (see ``delta``).

        Parameters
        ----------
        X, groups
            As in `predict`.
        y : float, or array-like of shape (rows,), (rows, values) or (1, values)
            The values at which to evaluate the CDF: a single value for all rows, one value per
            row, or several values per row.

        Returns
        -------
        ndarray of shape (rows,) or (rows, values)
        """
        X = as_table(X)
        count = len(X)
        given = np.asarray(y, dtype=float)
        values = given if given.ndim == 2 else given.reshape(-1, 1)
        if given.ndim > 2 or len(values) not in (1, count) or np.isnan(values).any():
            raise InputError(
                f"y must hold no NaN, and have 1 or {count:,} rows like X. For the same "
                "values in every row, give them the shape (1, values)."
            )
        values = np.broadcast_to(values, (count, values.shape[1]))

        def cdf(block: _Block) -> Floats:
            return self._model.cdf(block.X, values[block.rows], block.groups)

        shares = self._by_block(cdf, X, groups, width=values.shape[1])
        if ((values > self._model.magnitude.last_exact) & np.isfinite(values)).any():
            self._warn_of_tail("Some values lie above")
        return shares if given.ndim == 2 else shares[:, 0]

    def predict_mean(self, X: Any, *, groups: ArrayLike | None = None) -> Floats:
        """Predict E(Y | x), and warn if censoring or a heavy tail makes the mean unreliable.

        Parameters
        ----------
        X, groups
            As in `predict`.

        Returns
        -------
        ndarray of shape (rows,)
        """

        def mean(block: _Block) -> Floats:
            return self._model.mean(block.X, block.groups)

        means = self._by_block(mean, X, groups, width=QUADRATURE_NODES)
        self._warn_of_mean()
        return means

    def predict_tail_mean(
        self, X: Any, *, quantiles: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """Predict the expected shortfall: the mean of the outcomes above each quantile.

        At level tau, this is the average of the quantile function over the levels from tau to 1.
        If the quantile falls on a point mass, such as zero, only the part of that mass above the
        level tau is counted.

        Parameters
        ----------
        X, quantiles, groups
            As in `predict`.

        Returns
        -------
        ndarray
            Of the shape that `predict` gives.
        """
        levels = self._levels(quantiles)

        def tail_means(block: _Block) -> Floats:
            taus = levels.ravel().tolist()
            columns = [self._model.tail_mean(block.X, tau, block.groups) for tau in taus]
            return np.column_stack(columns)

        means = self._by_block(tail_means, X, groups, width=QUADRATURE_NODES)
        self._warn_of_mean()
        return means if levels.ndim else means[:, 0]

    def sample(
        self,
        X: Any,
        *,
        n_draws: int = 1,
        random_state: int | np.random.Generator | None = None,
        groups: ArrayLike | None = None,
    ) -> Floats:
        """Draw outcomes from each row's fitted distribution, independently of the other rows.

        Parameters
        ----------
        X, groups
            As in `predict`.
        n_draws : int, default=1
            The number of draws for each row.
        random_state : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        ndarray of shape (rows, n_draws)
        """
        require_integer("n_draws", n_draws, 1)
        X = as_table(X)
        uniforms = np.random.default_rng(random_state).random((2, len(X), n_draws))

        def draw(block: _Block) -> Floats:
            return self._model.draw(block.X, uniforms[:, block.rows], block.groups)

        return self._by_block(draw, X, groups, width=n_draws)

    def score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> float:
        """Return minus the mean pinball loss at ``quantile``, so that higher is better.

        Parameters
        ----------
        X, y, sample_weight, groups
            As in `fit`.
        censored : array-like of bool, optional
            True for each right-censored row. A censored row contributes the smallest loss that is
            possible for an outcome at or above its recorded value.

        Returns
        -------
        float
        """
        return self._score(self.predict(X, groups=groups), y, sample_weight, censored)

    def summary(self) -> pd.DataFrame:
        """Describe the pair copulas that join the outcome to each chosen covariate.

        Returns
        -------
        DataFrame
            One row per part, vine and covariate, in the order in which the covariates entered the
            vine. Vine 1 has the largest weight. ``family`` is the pair copula's family. If families
            are averaged, it is the family with the largest weight. ``kendall_tau`` is conditional
            on the earlier covariates. ``n_parameters`` is the effective number of parameters, and
            ``aic`` is the change in AIC from adding the row's term. Rows with vine 0 describe the
            steps that model the copula's residuals, including any correlation within groups.
            ``model`` is either ``default``, or ``pure copula`` followed by the argument that turned
            the default model off.
        """
        self._require_fit()
        models = {part: model_name(self, part) for part in self._parts}
        return Summary.of(self._parts, self._encoder.labels, models)

    def _fit(self, rows: Rows) -> None:
        margins = checked_margins(self)
        ramp = checked_ramp(self, len(rows.y))
        columns = columns_by_strength(rows.X, rows.y)
        occurrence = part_settings(self, "occurrence", self._encoder, columns)
        magnitude = part_settings(self, "magnitude", self._encoder, columns)
        if len(columns) > 1:
            # The rows are already sorted, but ties in the outcome were broken in the user's column
            # order. Sorting again by `columns` makes the fit independent of that order.
            rows = rows.in_order(columns)
        floor = -np.inf if self.allow_negative else 0.0
        fits: list[Callable[[], Any]] = [
            partial(self._fit_magnitude, rows.nonzero(), magnitude, margins, floor),
            partial(self._fit_occurrence, rows, occurrence, margins),
        ]
        fitted_magnitude, fitted_occurrence = in_threads(fits, self.n_jobs)
        self.ramp_width_ = ramp.width if self._has_jump(rows) else 0.0
        self.zero_share_ = fitted_occurrence.zero_share
        self._model = TwoPartModel(
            fitted_occurrence, fitted_magnitude, self.ramp_width_, ramp.share
        )

        notes = list(independence_notes(self._parts, self._encoder))
        if self._groups is not None and len(self._groups) in (1, len(rows.y)):
            notes.append(
                "groups has a single ID, or no ID that repeats, so group effects cannot be "
                "estimated."
            )
        for note in notes:
            warnings.warn(note, FitWarning, stacklevel=4)
        if not self.three_pieces_as_printed:
            self._warn_of_margin()

    def _fit_occurrence(self, rows: Rows, settings: PartSettings, margins: Margins) -> Occurrence:
        return Occurrence.fit(rows, settings, margins)

    def _fit_magnitude(
        self, rows: Rows, settings: PartSettings, margins: Margins, floor: float
    ) -> Magnitude:
        return Magnitude.fit(rows, settings, margins, floor)

    @property
    def parameters_(self) -> dict[str, dict[str, tuple[float, ...]]]:
        """The fitted copula parameters, as ``{part: {covariate: parameters}}``.

        Only the vine with the largest weight is reported. The parameters are on each family's usual
        scale. The tuple is empty for an average of families, and for the nonparametric ``tll``.
        """
        self._require_fit()
        found = {}
        for name, part in self._parts.items():
            pairs = [row for row in part.summary(self._encoder.labels) if row.vine == 1]
            found[name] = {row.covariate: row.values for row in pairs if row.covariate != "(none)"}
        return found

    @property
    def has_mean_(self) -> bool:
        """Whether the outcome's mean is finite, with a posterior probability of at least 95%."""
        tail = self._model.magnitude.margin.tail
        return tail is None or tail.has_mean

    @property
    def ceiling_(self) -> float:
        """The upper bound of the outcome under the fitted model, or infinity if there is none."""
        margin = self._model.magnitude.margin
        return float(margin.values[-1]) if isinstance(margin, OutcomeMargin) else np.inf

    @property
    def _parts(self) -> dict[str, Part]:
        return {"occurrence": self._model.occurrence.part, "magnitude": self._model.magnitude.part}

    def _by_block(
        self, compute: Callable[[_Block], Floats], X: Any, groups: ArrayLike | None, width: int
    ) -> Floats:
        """Apply ``compute`` to blocks of the rows of X, in threads, and concatenate the results.

        ``width`` is the number of values computed per row, which determines the size of a block.
        """
        matrix = self._matrix(X)
        codes = self._codes(groups, len(matrix))
        calls = []
        for rows in blocks(len(matrix), max(width, 12)):
            block = _Block(rows, matrix[rows], None if codes is None else codes[rows])
            calls.append(partial(compute, block))
        return np.concatenate(in_threads(calls, self.n_jobs))

    def _codes(self, groups: ArrayLike | None, rows: int) -> Integers | None:
        if groups is None:
            return None
        if self._groups is None:
            raise InputError("The model was fitted without groups: pass groups= to fit as well.")
        labels = check_groups(groups, rows, self._groups)
        return positions_among(self._groups, labels)

    def _warn_of_margin(self) -> None:
        magnitude = self._model.magnitude
        below_zero = float(ndtr(magnitude.margin.to_normal(np.zeros(1)))[0])
        if magnitude.floor == 0 and below_zero > _MAX_SHARE_BELOW_ZERO:
            note = (
                f"The paper's kernel margin puts {below_zero:.0%} of the positive outcomes below "
                "zero. Quantiles, draws and the CDF count them as zeros, but "
                "predict_positive_proba does not. Prefer margins='adaptive'."
            )
            warnings.warn(note, FitWarning, stacklevel=5)

    def _warn_of_tail(self, subject: str) -> None:
        note = (
            f"{subject} the largest uncensored outcome, {self._model.magnitude.last_exact:.6g}, "
            "where only the tail model speaks."
        )
        warnings.warn(note, FitWarning, stacklevel=3)

    def _warn_of_mean(self) -> None:
        if note := mean_note(self._model.magnitude):
            warnings.warn(note, FitWarning, stacklevel=3)
