"""How well a model predicts rows that it has not seen."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from joblib import delayed
from scipy.special import ndtr, ndtri
from sklearn.base import clone

from sqcopula.analysis.sample import FOLDS, Sample
from sqcopula.core.parallel import local_workers, one_thread
from sqcopula.core.types import Floats, Integers
from sqcopula.errors import FitWarning
from sqcopula.estimators.base import QuantileRegressor, pinball
from sqcopula.inference.bootstrap import curves_of

_EDGES = ndtr(np.linspace(-3.6, 3.6, 145))
_LADDER = (_EDGES[1:] + _EDGES[:-1]) / 2
_BLOCK = 20_000


@dataclass(frozen=True)
class HeldOut:
    """Cross-validated predictions, floored at zero, and what follows from them.

    Attributes
    ----------
    quantiles : ndarray of shape (rows, levels)
    positive_proba : ndarray of shape (rows,) or None
    residuals : ndarray of shape (rows,)
        Randomised quantile residuals (Dunn and Smyth 1996): standard normal under a true model.
    """

    quantiles: Floats
    positive_proba: Floats | None
    residuals: Floats

    def scores(self, sample: Sample, levels: Floats) -> pd.DataFrame:
        """Return the pinball loss and the calibration at each level."""
        y, weights = sample.y[:, None], sample.weights[:, None]
        # A quantile of zero covers all the zeros, whatever its level; only the rest can be checked.
        above = pd.Series((weights * (self.quantiles > 0)).sum(axis=0))
        covered = (weights * ((self.quantiles > 0) & (y <= self.quantiles))).sum(axis=0)
        loss = np.average(pinball(y, self.quantiles, levels), axis=0, weights=sample.weights)
        return pd.DataFrame({"tau": levels, "pinball_loss": loss, "covered": covered / above})


def cross_validate(
    model: QuantileRegressor, sample: Sample, levels: Floats, seed: int, n_jobs: int
) -> HeldOut:
    """Predict each row from the other folds. All models get the same folds from one seed."""
    rng = np.random.default_rng(seed)
    folds = _folds(sample, rng)
    with local_workers(n_jobs) as pool:
        parts = dict(pool(delayed(_fold)(model, sample, folds, k, levels) for k in range(FOLDS)))
    table = np.empty((len(folds), parts[0].shape[1]))
    for k, part in parts.items():
        table[folds == k] = part
    (low, high), predictions = table[:, :2].T, table[:, 2:]
    residuals = ndtri(low + rng.random(len(low)) * (high - low))
    proba = predictions[:, -1] if predictions.shape[1] > len(levels) else None
    return HeldOut(predictions[:, : len(levels)], proba, residuals)


def _folds(sample: Sample, rng: np.random.Generator) -> Integers:
    """Deal rows or clusters out in turn, the positive ones first, so that every fold has some."""
    units = np.arange(len(sample.y)) if sample.clusters is None else sample.clusters
    empty = np.bincount(units, sample.y) == 0
    return (np.argsort(np.lexsort((rng.random(len(empty)), empty))) % FOLDS)[units]


def _fold(
    model: QuantileRegressor, sample: Sample, folds: Integers, k: int, levels: Floats
) -> tuple[int, Floats]:
    """Return, for each row of fold k, the levels that bracket its outcome and its predictions."""
    train, test, parts = folds != k, np.flatnonzero(folds == k), []
    with one_thread(), warnings.catch_warnings(action="ignore", category=FitWarning):
        fitted = clone(model).fit(sample.X[train], sample.y[train], sample.weights[train])
        for rows in np.array_split(test, 1 + len(test) // _BLOCK):
            X, y = sample.X.iloc[rows], sample.y[rows, None]
            # Counting the quantiles below y gives a distribution function even where they cross.
            ladder = np.maximum(fitted.predict(X, quantiles=_LADDER), 0)
            steps = np.concatenate([_EDGES[:1], _LADDER, _EDGES[-1:]])
            low, high = steps[(ladder < y).sum(axis=1)], steps[(ladder <= y).sum(axis=1) + 1]
            parts.append(np.column_stack([low, high, np.maximum(curves_of(fitted, X, levels), 0)]))
    return k, np.vstack(parts)
