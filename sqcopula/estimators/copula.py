"""The two-part copula estimator of Lyu, Belalia and Hussein."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from sqcopula.core.parallel import in_threads
from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning, InputError, require_integer
from sqcopula.estimators.base import QuantileRegressor, blocks
from sqcopula.estimators.columns import as_table
from sqcopula.estimators.description import at_independence, summarise
from sqcopula.estimators.distribution import TwoPart
from sqcopula.estimators.magnitude import fit_magnitude
from sqcopula.estimators.occurrence import fit_occurrence
from sqcopula.estimators.parts import Part
from sqcopula.estimators.rows import Rows, check_groups
from sqcopula.estimators.settings import checked_margins, checked_ramp, part_settings
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.rules import PaperMargins


class TwoPartCopulaRegressor(QuantileRegressor):
    """Copula quantile regression for an outcome with many zeros.

    One copula, the *occurrence* part, models whether the outcome is positive. A second, the
    *magnitude* part, models how large it then is. With several covariates each is a D-vine.
    By default each part averages over families, leans a little on its linear counterpart, and
    lets forests add interactions; a named family gives a pure copula model. Quantiles never cross.

    Parameters
    ----------
    occurrence, magnitude : str or list of str, default="auto"
        The family of each part, or a list to choose from: ``gaussian``, ``frank``, ``student``,
        ``tll`` (nonparametric), ``clayton``, ``gumbel``, ``joe``, ``bb1``, ``bb6``, ``bb7`` or
        ``bb8``. The last seven can be rotated, as in ``clayton_90``. ``auto`` is the default
        model; ``parametric`` chooses among the one-parameter families and ``student``.
    occurrence_parameter, magnitude_parameter : float, optional
        Hold a named one-parameter family at this value. Needs a single covariate.
    occurrence_order, magnitude_order : list of column names or positions, optional
        Use exactly these covariates, in this order. By default they are selected, except that a
        lone covariate under one named family is always kept.
    criterion : {"aic", "bic"}, default="aic"
        Chooses covariates, families and the smoothness of ``tll``.
    n_vines : int, default=3
        Average up to this many vines in each part. Each is grown from another first covariate,
        except one that has only Gaussian pairs.
    margins : "adaptive", "paper" or PaperMargins, default="adaptive"
        ``adaptive`` knows atoms, a Pareto tail and points beyond the data; see `PaperMargins`.
    delta, max_ramp_share : float, optional
        With either, or with the paper's margins, quantiles rise from the jump along a straight
        ramp of width ``n ** -delta`` (by default 0.499), which covers at most this share of
        P(Y > 0 | x) (by default 0.5). With 1, as in the paper, all quantiles are 0 where the ramp
        does not fit.
    quantile : float, default=0.5
        The level that `predict` and `score` use by default.
    allow_negative : bool, default=False
        Accept negative outcomes; "positive" then means "not zero".
    interactions : bool, default=True
        Let forests correct an ``auto`` part, where held-out rows show that they pay.
    weight_kind : {"sampling", "frequency"}, default="sampling"
        Whether only the ratios of the weights matter, or they count repeated rows.
    n_jobs : int, default=1
        Threads for fitting and predicting; -1 uses every core. No number depends on it.

    Attributes
    ----------
    zero_share_ : float
        The weighted share of zeros.
    ramp_width_ : float
        ``n ** -delta``, or 0 if there is no ramp.

    Examples
    --------
    >>> from sqcopula import load_health_spending
    >>> data = load_health_spending()
    >>> X = data[["age", "chronic_conditions", "health"]]
    >>> model = TwoPartCopulaRegressor().fit(X, data["spending"])
    >>> model.predict(X.head(2), quantiles=[0.5, 0.7, 0.9]).shape
    (2, 3)
    """

    interactions, n_jobs = True, 1  # For pickles of the first release, like the next.
    _last_exact = np.inf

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
        n_vines: int = 3,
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
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : DataFrame, array-like or sparse matrix of shape (rows, covariates)
            Covariates. In a DataFrame, text and categorical columns are categories, and dates are
            a time axis.
        y : array-like of shape (rows,)
            Outcomes: zero or positive, unless ``allow_negative`` is set.
        sample_weight : array-like of shape (rows,), optional
            Weights, of the constructor's ``weight_kind``.
        censored : array-like of bool, optional
            The rows whose outcome is at least the recorded, positive value. Predictions are of
            the uncensored outcome.
        groups : array-like of shape (rows,), optional
            An ID for each row, where rows repeat within patients, policies or the like.

        Returns
        -------
        self
        """
        return self._check_and_fit(X, y, sample_weight, censored, groups)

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
            Condition on the history of these groups in `fit`. Without them, or for a new ID, the
            distribution is the population's.

        Returns
        -------
        ndarray
            Of shape (rows, levels) for a sequence of levels, and (rows,) for a single one.
        """
        levels = self._levels(quantiles)
        each = np.atleast_1d(levels)

        def answer(rows: TwoPart, _: slice) -> Floats:
            return rows.quantile(each, self.ramp_width_, self.max_ramp_share)

        found = self._by_block(X, groups, each.size, answer)
        if self._last_exact < np.inf and (count := (found > self._last_exact).sum()):
            self._warn_of_tail(f"{count:,} of {found.size:,} predictions lie above")
        return found if levels.ndim else found[:, 0]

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
        matrix = self._matrix(X)
        return 1 - self._zero_probability(matrix, self._codes(groups, len(matrix)))[:, 0]

    def predict_cdf(self, X: Any, y: ArrayLike, *, groups: ArrayLike | None = None) -> Floats:
        """Predict P(Y <= y | x), which inverts `predict` at all levels that lie on no ramp.

        Parameters
        ----------
        X, groups
            As in `predict`.
        y : float, or array-like of shape (rows,), (rows, values) or (1, values)
            One value for all rows, one for each row, or several.

        Returns
        -------
        ndarray of shape (rows,) or (rows, values)
        """
        count, given = len(X := as_table(X)), np.asarray(y, dtype=float)
        values = given if given.ndim == 2 else given.reshape(-1, 1)
        if given.ndim > 2 or len(values) not in (1, count) or np.isnan(values).any():
            raise InputError(
                f"y must hold no NaN, and have 1 or {count:,} rows like X. For the same "
                "values in every row, give them the shape (1, values)."
            )
        values = np.broadcast_to(values, (count, values.shape[1]))
        found = self._by_block(X, groups, values.shape[1], lambda rows, at: rows.cdf(values[at]))
        if ((values > self._last_exact) & np.isfinite(values)).any():
            self._warn_of_tail("Some values lie above")
        return found if given.ndim == 2 else found[:, 0]

    def predict_mean(self, X: Any, *, groups: ArrayLike | None = None) -> Floats:
        """Predict E(Y | x), with a warning if the tail is so heavy that it may not exist.

        Parameters
        ----------
        X, groups
            As in `predict`.

        Returns
        -------
        ndarray of shape (rows,)
        """
        found = self._by_block(X, groups, 101, lambda rows, _: rows.mean())
        self._warn_of_mean()
        return found

    def predict_tail_mean(
        self, X: Any, *, quantiles: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Floats:
        """Predict the expected shortfall: the mean of the outcomes above each quantile.

        Where an atom lies at the quantile, the part of it above the level counts.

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

        def means(rows: TwoPart, _: slice) -> Floats:
            return np.column_stack([rows.tail_mean(level) for level in levels.ravel().tolist()])

        found = self._by_block(X, groups, 101, means)
        self._warn_of_mean()
        return found if levels.ndim else found[:, 0]

    def sample(
        self,
        X: Any,
        *,
        n_draws: int = 1,
        random_state: Any = None,
        groups: ArrayLike | None = None,
    ) -> Floats:
        """Draw outcomes from each row's fitted distribution, independently of the other rows.

        Parameters
        ----------
        X, groups
            As in `predict`.
        n_draws : int, default=1
            Draws for each row.
        random_state : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        ndarray of shape (rows, n_draws)
        """
        require_integer("n_draws", n_draws, 1)
        count = len(X := as_table(X))
        occurs, levels = np.random.default_rng(random_state).random((2, count, n_draws))

        def draws(rows: TwoPart, at: slice) -> Floats:
            return np.where(occurs[at] >= rows.zero, rows.amounts(levels[at]), 0.0)

        return self._by_block(X, groups, n_draws, draws)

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
            Such a row counts with the least loss that its limit allows.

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
            One row per part, vine and covariate, in the order of entry; vine 1 has the most
            weight. ``family`` is the named family or, in an average, the one with the most weight.
            ``kendall_tau`` is conditional on the earlier covariates, ``n_parameters`` is
            effective, and ``aic`` is the change that the row brings. Rows with vine 0 are the
            linear share, the forests and the correlation within groups.
        """
        self._require_fit()
        return summarise(self._parts, self._encoder.labels)

    def _fit(self, rows: Rows) -> None:
        margins, nonzero = checked_margins(self), rows.nonzero()
        occurrence, magnitude = part_settings(self, "occurrence"), part_settings(self, "magnitude")
        width = checked_ramp(self, len(rows.y))
        self.ramp_width_ = width if self._as_printed or rows.y[0] == 0 else 0.0
        self.zero_share_ = float(rows.weights[rows.y == 0].sum() / rows.weights.sum())
        n_groups = 0 if self._groups is None else len(self._groups)
        steps: list[Callable[[], Any]] = [
            partial(fit_occurrence, rows, self.zero_share_, occurrence, margins, n_groups),
            partial(fit_magnitude, nonzero, magnitude, margins, n_groups),
        ]
        self._occurrence, size = in_threads(steps, self.n_jobs)
        self._magnitude, self._outcome, self._last_exact = size.part, size.margin, size.last_exact
        notes = [
            n
            for name, part in self._parts.items()
            for n in at_independence(name, part, self._encoder.labels)
        ]
        if rows.groups is not None and n_groups in (1, len(rows.y)):
            notes.append(
                "groups has a single ID, or none that repeats: nothing can be learnt of them."
            )
        for note in notes:
            warnings.warn(note, FitWarning, stacklevel=4)

    @property
    def has_mean_(self) -> bool:
        """Whether the tail is light enough, with 95% probability, for the mean to exist."""
        tail = getattr(self._outcome, "tail", None)
        return tail is None or tail.chance_of_no_mean <= 0.05

    @property
    def _ceiling(self) -> float:
        return (
            float(self._outcome.values[-1]) if isinstance(self._outcome, OutcomeMargin) else np.inf
        )

    @property
    def _parts(self) -> dict[str, Part]:
        return {"occurrence": self._occurrence, "magnitude": self._magnitude}

    def _by_block(
        self, X: Any, groups: Any, width: int, answer: Callable[[TwoPart, slice], Floats]
    ) -> Floats:
        """Ask the distribution of each block of rows for an answer of this many values a row."""
        matrix = self._matrix(X)
        codes, floor = self._codes(groups, len(matrix)), -np.inf if self.allow_negative else 0.0

        def block(at: slice) -> Floats:
            own = None if codes is None else codes[at]
            zero, given = (
                self._zero_probability(matrix[at], own),
                self._magnitude.given(matrix[at], own),
            )
            return answer(TwoPart(zero, given, self._outcome, floor), at)

        steps = [partial(block, at) for at in blocks(len(matrix), max(width, 12))]
        return np.concatenate(in_threads(steps, self.n_jobs))

    def _zero_probability(self, X: Floats, groups: Integers | None) -> Floats:
        return ndtr(self._occurrence.threshold(X, ndtri(self.zero_share_), groups))

    def _codes(self, groups: Any, rows: int) -> Integers | None:
        if groups is None:
            return None
        if self._groups is None:
            raise InputError("The model was fitted without groups: give them to fit as well.")
        return self._groups.get_indexer(
            pd.Index(check_groups(groups, rows, self._groups), dtype=object)
        )

    def _warn_of_tail(self, what: str) -> None:
        note = (
            f"{what} the largest uncensored outcome, {self._last_exact:.6g}, "
            "where only the tail model speaks."
        )
        warnings.warn(note, FitWarning, stacklevel=3)

    def _warn_of_mean(self) -> None:
        if not self.has_mean_:
            tail = cast(Any, self._outcome).tail
            note = (
                f"The outcome's tail is so heavy (Pareto shape {tail.shape:.2f}) that its mean may "
                "not exist. Means are then unstable: prefer quantiles."
            )
            warnings.warn(note, FitWarning, stacklevel=3)
        elif (
            self._last_exact < np.inf
            and (share := ndtr(-self._outcome.to_normal(np.array(self._last_exact)))) > 0.01
        ):
            self._warn_of_tail(f"Means take in the {share:.0%} of positive outcomes that lie above")
