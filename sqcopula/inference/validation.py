"""How well a model predicts rows that it has not seen."""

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
_LADDER = (_EDGES[1:] + _EDGES[:-1]) / 2  # The levels among which an outcome is placed.
_STEPS = np.concatenate([_EDGES[:1], _LADDER, _EDGES[-1:]])
_RESIDUALS_PER_FOLD = 2000
_SHUFFLED_VALUES = 300_000  # Rows times covariates in a fold, which bounds the time.


@dataclass(frozen=True)
class HeldOut:
    """Cross-validated predictions, floored at zero, and what follows from them.

    Attributes
    ----------
    quantiles : ndarray of shape (rows, levels)
    positive_proba : ndarray of shape (rows,) or None
    outcomes : ndarray of shape (rows,)
        As recorded; for a censored row, a draw above its limit from its held-out distribution.
    residuals : ndarray of shape (rows,)
        Randomised quantile residuals (Dunn and Smyth 1996): standard normal under a true model.
        In a large sample only some rows have one, and the others NaN.
    importance : ndarray of shape (covariates,) or None
        The share by which the mean pinball loss rises when a covariate is shuffled.
    means, chances_above : ndarray or None
        Each row's mean, and its chance to lie above each quantile, which atoms make smaller.
    """

    quantiles: Floats
    positive_proba: Floats | None
    outcomes: Floats
    residuals: Floats
    importance: Floats | None = None
    means: Floats | None = None
    chances_above: Floats | None = None

    def coverage(self, y: Floats, weights: Floats) -> Floats:
        """Return the share of outcomes up to each quantile; NaN if that is zero in every row."""
        # A quantile of zero covers all the zeros, whatever its level; only the rest can be checked.
        above = weights @ (self.quantiles > 0)
        covered = weights @ ((self.quantiles > 0) & (y[:, None] <= self.quantiles))
        return np.divide(covered, above, out=np.full_like(above, np.nan), where=above > 0)


@dataclass(frozen=True)
class _Fold:
    rows: Integers
    predictions: Floats
    outcomes: Floats
    residuals: Floats
    losses: Floats  # As they are, and then with each covariate shuffled.
    expectations: Floats  # The mean, and then the chance to lie above each quantile.


def assign_folds(data: Data, seed: int) -> Integers:
    """Return each row's fold. Clusters stay whole, and the folds share the positive ones evenly.

    Groups are not kept whole: a held-out row's history is its group's rows in the other folds.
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
    """Predict each row from the other folds. With ``importance``, also what the checks need."""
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
    """Predict each row by the other folds' quantiles, with no covariates."""
    quantiles = np.empty((len(y), len(levels)))
    proba = np.empty(len(y))
    for k in range(FOLDS):
        known = y[folds != k]
        its_weights = weights[folds != k]
        quantiles[folds == k] = np.quantile(
            known, levels, weights=its_weights, method="inverted_cdf"
        )
        proba[folds == k] = np.average(known > 0, weights=its_weights)
    return HeldOut(quantiles, proba, y, np.full(len(y), np.nan))


def mean_with_error(values: Floats, weights: Floats, units: Integers) -> tuple[float, float]:
    """Return a weighted mean and its standard error, given the units that are independent."""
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
    """Find where outcomes lie among their rows' quantiles, which works even where those cross."""
    flags = np.zeros(len(test.y), bool) if test.censored is None else test.censored
    outcomes = test.y.copy()
    residuals = np.full(len(test.y), np.nan)
    shown = spaced(len(flags), _RESIDUALS_PER_FOLD)
    wanted = np.union1d(shown, np.flatnonzero(flags))
    for rows in np.array_split(wanted, 1 + len(wanted) // 20_000):
        batch = test.take(rows)
        ladder = np.maximum(fitted.curves(batch.X, _LADDER, batch.groups)[:, : len(_LADDER)], 0)
        low = _STEPS[(ladder < batch.y[:, None]).sum(axis=1)]
        high = _STEPS[(ladder <= batch.y[:, None]).sum(axis=1) + 1]
        high[flags[rows]] = _STEPS[-1]
        level = low + rng.random(len(rows)) * (high - low)
        rungs = np.minimum(_LADDER.searchsorted(level), len(_LADDER) - 1)
        drawn = ladder[np.arange(len(rows)), rungs]
        outcomes[rows] = np.where(flags[rows], np.maximum(drawn, batch.y), batch.y)
        residuals[rows] = np.where(np.isin(rows, shown), ndtri(level), np.nan)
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
