import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

from sqcopula import FileOptions, LinearQuantileRegressor, ZeroInflatedQuantileRegressor
from sqcopula.analysis.sample import Columns, load_sample
from sqcopula.inference.validation import cross_validate

LEVELS = np.array([0.7, 0.9])


def test_a_true_model_has_normal_residuals_and_the_lower_loss(rng):
    x = rng.uniform(-3, 3, 4000)
    y = (4 + x + rng.random(4000)) * (2 * x + rng.logistic(size=4000) > 0)
    sample = load_sample(pd.DataFrame({"x": x, "y": y}), Columns("y", ["x"]), FileOptions())
    true, wrong = (
        cross_validate(model, sample, LEVELS, 1, 1)
        for model in (ZeroInflatedQuantileRegressor(delta=2), LinearQuantileRegressor())
    )
    assert kstest(true.residuals, "norm").pvalue > 0.01
    assert true.scores(sample, LEVELS)["covered"].tolist() == pytest.approx(LEVELS, abs=0.02)
    losses = [each.scores(sample, LEVELS)["pinball_loss"] for each in (true, wrong)]
    assert (losses[0] < losses[1]).all()


def test_clusters_never_predict_themselves(rng):
    group = np.arange(20).repeat(10)
    data = pd.DataFrame({"y": rng.random(20)[group], "g": [f"g{k}" for k in group]})

    def loss(cluster):
        sample = load_sample(data, Columns("y", ["g"], cluster=cluster), FileOptions())
        return cross_validate(LinearQuantileRegressor(), sample, LEVELS, 1, 1).scores(
            sample, LEVELS
        )

    assert loss(None)["pinball_loss"].max() < 1e-6 and loss("g")["pinball_loss"].min() > 0.02
