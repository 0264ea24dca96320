"""The eight estimators with which the accuracy experiment compares the default model."""

from typing import Any

import numpy as np
import pandas as pd
from catboost import CatBoostRegressor
from lightgbm import LGBMRegressor
from quantile_forest import RandomForestQuantileRegressor
from real_data import LEVELS
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import train_test_split

from sqcopula import LinearQuantileRegressor, ZeroInflatedQuantileRegressor

PEERS = [
    "linear",
    "zilqr",
    "forest_3",
    "forest_10",
    "forest_40",
    "boosting",
    "lightgbm",
    "catboost",
]


def predict(peer: str, X: pd.DataFrame, y: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    """Fit the estimator named ``peer`` to X and y, and return its quantiles for the rows ``new``.

    All covariates must be numeric.
    """
    X_train = X.to_numpy(dtype=float)
    X_new = new.to_numpy(dtype=float)
    if peer == "catboost":
        return _catboost(X_train, y, X_new)
    if peer in ("boosting", "lightgbm"):
        models = (_booster(peer, level).fit(X_train, y) for level in LEVELS)
        return np.column_stack([model.predict(X_new) for model in models])
    model: Any = ZeroInflatedQuantileRegressor() if peer == "zilqr" else LinearQuantileRegressor()
    if peer.startswith("forest"):
        leaf = int(peer.removeprefix("forest_"))
        options = {"min_samples_leaf": leaf, "max_samples_leaf": 200, "random_state": 0}
        model = RandomForestQuantileRegressor(200, **options)
    return model.fit(X_train, y).predict(X_new, quantiles=LEVELS)


def _booster(peer: str, level: float) -> Any:
    if peer == "boosting":
        return HistGradientBoostingRegressor(
            "quantile", quantile=level, min_samples_leaf=40, random_state=0
        )
    options: Any = {"n_estimators": 200, "num_leaves": 8, "learning_rate": 0.04, "verbose": -1}
    return LGBMRegressor(objective="quantile", alpha=level, n_jobs=1, **options)


def _catboost(X: np.ndarray, y: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Fit CatBoost, and return its quantiles for the rows ``new``.

    Early stopping on a held-out fifth of the rows chooses the number of trees. The model is then
    refitted to all rows.
    """
    options = {
        "loss_function": f"MultiQuantile:alpha={','.join(map(str, LEVELS))}",
        "learning_rate": 0.08,
        "thread_count": 1,
        "verbose": False,
        "allow_writing_files": False,
    }
    X_fit, X_stop, y_fit, y_stop = train_test_split(X, y, test_size=0.2, random_state=0)
    trial = CatBoostRegressor(iterations=1000, early_stopping_rounds=50, **options)
    trees = trial.fit(X_fit, y_fit, eval_set=(X_stop, y_stop)).tree_count_
    return CatBoostRegressor(iterations=trees, **options).fit(X, y).predict(new)
