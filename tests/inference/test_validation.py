import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

from sqcopula import LinearQuantileRegressor, ZeroInflatedQuantileRegressor
from sqcopula.estimators.base import pinball
from sqcopula.inference.data import Data
from sqcopula.inference.validation import assign_folds, cross_validate, mean_with_error

LEVELS = np.array([0.7, 0.9])


def held_out(model, data):
    found = cross_validate(model, data, assign_folds(data, 1), LEVELS, 1)
    return found, pinball(data.y[:, None], found.quantiles, LEVELS).mean(axis=0)


def test_a_true_model_has_normal_residuals_and_the_lower_loss(rng):
    x = rng.uniform(-3, 3, 4000)
    y = (4 + x + rng.random(4000)) * (2 * x + rng.logistic(size=4000) > 0)
    data = Data(x[:, None], y, np.ones(4000))
    true, loss = held_out(ZeroInflatedQuantileRegressor(delta=2), data)
    assert kstest(true.residuals, "norm").pvalue > 0.01
    assert true.coverage(y, data.weights) == pytest.approx(LEVELS, abs=0.02)
    assert (loss < held_out(LinearQuantileRegressor(), data)[1]).all()


def test_clusters_never_predict_themselves(rng):
    group = np.arange(20).repeat(10)
    X = pd.DataFrame({"g": [f"g{k}" for k in group]})
    y = rng.random(20)[group]
    by_row, by_cluster = (
        held_out(LinearQuantileRegressor(), Data(X, y, np.ones(200), c))[1] for c in (None, group)
    )
    assert by_row.max() < 1e-6
    assert by_cluster.min() > 0.02


def test_copies_within_a_cluster_add_no_precision(rng):
    values = rng.normal(size=50)
    found = mean_with_error(values.repeat(4), np.ones(200), np.arange(50).repeat(4))
    assert found == pytest.approx((values.mean(), values.std(ddof=1) / 50**0.5))
