"""Cross-validation: held-out predictions, quantile residuals and permutation importance."""

import warnings
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from sqcopula.core.parallel import map_calls, one_thread
from sqcopula.core.rows import spaced
from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning
from sqcopula.estimators.base import Model, pinball
from sqcopula.inference.data import Data, Fitted

FOLDS = 5
_EDGES = ndtr(np.linspace(-3.6, 3.6, 145))
# The predicted CDF at a held-out outcome is approximated by comparing the outcome with the row's
# predicted quantiles at these levels.
_GRID_LEVELS = (_EDGES[1:] + _EDGES[:-1]) / 2
_PADDED_LEVELS = np.concatenate([_EDGES[:1], _GRID_LEVELS, _EDGES[-1:]])
_RESIDUALS_PER_FOLD = 2000
# To bound the running time, permutation importance uses at most this many values (rows times
# covariates) of each fold.
_SHUFFLED_VALUES = 300_000


@dataclass(frozen=True)
class HeldOut:
    """Cross-validated predictions, floored at zero, and the diagnostics computed from them.

    Attributes
    ----------
    quantiles : ndarray of shape (rows, levels)
    positive_proba : ndarray of shape (rows,) or None
    outcomes : ndarray of shape (rows,)
        The recorded outcomes. A censored outcome is replaced by a draw from the row's held-out
        distribution, conditional on exceeding the recorded value.
    residuals : ndarray of shape (rows,)
        Randomised quantile residuals (Dunn and Smyth 1996), which are standard normal if the model
        is correct. In a large sample they are computed for a subset, and the other rows have NaN.
    importance : ndarray of shape (covariates,) or None
        The relative increase in the mean pinball loss when each covariate is shuffled.
    means : ndarray of shape (rows,) or None
        Each row's predicted mean.
    chances_above : ndarray of shape (rows, levels) or None
        The predicted probability of exceeding each predicted quantile. This probability is less
        than 1 - level where the distribution has a point mass at the quantile.
    """

    quantiles: Floats
    positive_proba: Floats | None
    outcomes: Floats
    residuals: Floats
    importance: Floats | None = None
    means: Floats | None = None
    chances_above: Floats | None = None

    def coverage(self, y: Floats, weights: Floats) -> Floats:
        """Return, for each level, the weighted share of outcomes at or below their quantile.

        Only rows with a positive predicted quantile count. A level without any such row gets NaN.
        """
        # Where the quantile is zero, the expected coverage is P(Y = 0 | x), which can far exceed
        # the level even under a correct model. Those rows are therefore excluded.
        above = weights @ (self.quantiles > 0)
        covered = weights @ ((self.quantiles > 0) & (y[:, None] <= self.quantiles))
        return np.divide(covered, above, out=np.full_like(above, np.nan), where=above > 0)


@dataclass(frozen=True)
class _Fold:
    rows: Integers
    predictions: Floats
    outcomes: Floats
    residuals: Floats
    # The first entry is the total pinball loss. Entry j + 1 is the loss with covariate j shuffled.
    losses: Floats
    # Column 0 is the predicted mean. Column k + 1 is the probability of exceeding quantile k.
    expectations: Floats


def assign_folds(data: Data, seed: int) -> Integers:
    """Assign each row to a cross-validation fold, keeping each cluster in a single fold.

    The folds are stratified by whether a cluster (or a row, without clusters) has a positive
    outcome. Unlike a cluster, a group may be split across folds, so that its rows in the training
    folds inform the prediction of its held-out rows.
    """
    units = data.numbered(data.clusters)
    is_all_zero = np.bincount(units, data.y) == 0
    shuffle = np.random.default_rng(seed).random(len(is_all_zero))
    places = np.lexsort((shuffle, is_all_zero)).argsort()
    return places[units] % FOLDS


def cross_validate(
    model: Model,
    data: Data,
    folds: Integers,
    levels: Floats,
    n_jobs: int,
    *,
    importance: bool = False,
) -> HeldOut:
    """Predict each row from a model fitted to the other folds.

    With ``importance``, also compute each covariate's permutation importance, each row's mean, and
    each row's probability of exceeding its predicted quantiles.
    """
    calls = [partial(_fold, model, data, folds, k, levels, importance) for k in range(FOLDS)]
    parts = [part for _, part in sorted(map_calls(calls, n_jobs))]
    order = np.concatenate([part.rows for part in parts]).argsort()
    predictions = np.concatenate([part.predictions for part in parts])[order]
    held_out = HeldOut(
        quantiles=predictions[:, : len(levels)],
        positive_proba=predictions[:, -1] if predictions.shape[1] > len(levels) else None,
        outcomes=np.concatenate([part.outcomes for part in parts])[order],
        residuals=np.concatenate([part.residuals for part in parts])[order],
    )
    if not importance:
        return held_out
    losses = np.sum([part.losses for part in parts], axis=0)
    expectations = np.concatenate([part.expectations for part in parts])[order]
    return replace(
        held_out,
        importance=losses[1:] / max(losses[0], 1e-300) - 1,
        means=expectations[:, 0],
        chances_above=expectations[:, 1:],
    )


def baseline(y: Floats, weights: Floats, folds: Integers, levels: Floats) -> HeldOut:
    """Predict each row from the other folds' empirical distribution, ignoring the covariates."""
    quantiles = np.empty((len(y), len(levels)))
    proba = np.empty(len(y))
    for k in range(FOLDS):
        known = y[folds != k]
        known_weights = weights[folds != k]
        quantiles[folds == k] = np.quantile(
            known, levels, weights=known_weights, method="inverted_cdf"
        )
        proba[folds == k] = np.average(known > 0, weights=known_weights)
    return HeldOut(quantiles, proba, y, np.full(len(y), np.nan))


def mean_with_error(values: Floats, weights: Floats, units: Integers) -> tuple[float, float]:
    """Return a weighted mean and its cluster-robust standard error, with ``units`` as clusters."""
    mean = float(np.average(values, weights=weights))
    sums = np.bincount(units, weights * (values - mean)) / weights.sum()
    return mean, float(np.sqrt(sums @ sums * len(sums) / (len(sums) - 1)))


def _fold(
    model: Model, data: Data, folds: Integers, k: int, levels: Floats, importance: bool
) -> _Fold:
    rows = np.flatnonzero(folds == k)
    rng = np.random.default_rng(k)
    test = data.take(rows)
    with one_thread(), warnings.catch_warnings(action="ignore", category=FitWarning):
        fitted = data.take(folds != k).fit(model)
        predictions = np.maximum(fitted.curves(test.X, levels, test.groups), 0)
        outcomes, residuals = _place_outcomes(fitted, test, rng)
        losses: Floats = np.zeros(1)
        expectations = np.empty((len(rows), 0))
        if importance:
            losses = _shuffled_losses(fitted, test, outcomes, levels, rng)
            X = fitted.prepared(test.X)
            quantiles = predictions[:, : len(levels)]
            above = 1 - fitted.model.predict_cdf(X, quantiles, groups=test.groups)
            expectations = np.column_stack(
                [fitted.model.predict_mean(X, groups=test.groups), above]
            )
    return _Fold(rows, predictions, outcomes, residuals, losses, expectations)


def _place_outcomes(fitted: Fitted, test: Data, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the outcomes with censored values imputed, and the randomised quantile residuals.

    Each row's quantiles are predicted on a fine grid of levels. The number of these quantiles below
    the outcome gives the predicted CDF at the outcome, even if the quantiles cross.
    """
    flags = np.zeros(len(test.y), bool) if test.censored is None else test.censored
    outcomes = test.y.copy()
    residuals = np.full(len(test.y), np.nan)
    with_residual = spaced(len(flags), _RESIDUALS_PER_FOLD)
    wanted = np.union1d(with_residual, np.flatnonzero(flags))
    for rows in np.array_split(wanted, 1 + len(wanted) // 20_000):
        batch = test.take(rows)
        grid_quantiles = np.maximum(
            fitted.curves(batch.X, _GRID_LEVELS, batch.groups)[:, : len(_GRID_LEVELS)], 0
        )
        low = _PADDED_LEVELS[(grid_quantiles < batch.y[:, None]).sum(axis=1)]
        high = _PADDED_LEVELS[(grid_quantiles <= batch.y[:, None]).sum(axis=1) + 1]
        high[flags[rows]] = _PADDED_LEVELS[-1]
        level = low + rng.random(len(rows)) * (high - low)
        grid_positions = np.minimum(_GRID_LEVELS.searchsorted(level), len(_GRID_LEVELS) - 1)
        drawn = grid_quantiles[np.arange(len(rows)), grid_positions]
        outcomes[rows] = np.where(flags[rows], np.maximum(drawn, batch.y), batch.y)
        residuals[rows] = np.where(np.isin(rows, with_residual), ndtri(level), np.nan)
    return outcomes, residuals


def _shuffled_losses(
    fitted: Fitted, test: Data, outcomes: Floats, levels: Floats, rng: np.random.Generator
) -> Floats:
    rows = spaced(len(outcomes), _SHUFFLED_VALUES // test.X.shape[1])
    batch = test.take(rows)
    order = rng.permutation(len(rows))
    X = pd.DataFrame(batch.X)
    tables = [X]
    for j in range(X.shape[1]):
        shuffled = X.copy()
        shuffled.isetitem(j, X.iloc[order, j].array)
        tables.append(shuffled)

    def loss(table: pd.DataFrame) -> float:
        quantiles = fitted.curves(table, levels, batch.groups)[:, : len(levels)]
        return float(batch.weights @ pinball(outcomes[rows, None], quantiles, levels).sum(axis=1))

    return np.array([loss(table) for table in tables])
