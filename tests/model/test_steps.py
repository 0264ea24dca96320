"""Each step of the default model mends something that the others leave."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sqcopula import TwoPartCopulaRegressor
from sqcopula.model.default import DEFAULT_STEPS


def plainly_linear(model, rng):
    X = rng.exponential(size=(800, 4))
    line = 5 + X @ [1, 2, 3, 4]
    fitted = model.fit(X[:400], (line + rng.normal(0, 0.05, 800))[:400]).predict(X[400:])
    return np.median(np.abs(fitted - line[400:])) < 0.03


def spread_alone(model, rng):
    plan = rng.integers(2, size=(4000, 1))
    spread = np.array([0.3, 1.0])
    model.fit(plan, rng.lognormal(0, spread[plan[:, 0]]))
    return np.allclose(model.predict([[0], [1]], quantiles=0.1), np.exp(-1.2816 * spread), 0.08)


def a_chessboard(model, rng):
    X = rng.uniform(0, 3, (4000, 2))
    black = np.floor(X).sum(axis=1) % 2
    y = rng.lognormal(black, 0.2)
    fitted = np.log(model.fit(X[:3000], y[:3000]).predict(X[3000:]))
    return np.abs(fitted - black[3000:]).mean() < 0.2


def a_heavy_tail_that_scales(model, rng):
    x = rng.normal(size=(20_000, 1))
    new = np.array([[-1.5], [1.5]])
    y = np.exp(x[:, 0] / 2) * stats.pareto(1.5).rvs(20_000, random_state=rng)
    quantiles = model.fit(x, y).predict(new, quantiles=0.999)
    ratios = stats.pareto(1.5).sf(quantiles / np.exp(new[:, 0] / 2)) / 0.001
    return np.abs(np.log(ratios)).max() < np.log(1.8)


CASES = {
    "try_linear": plainly_linear,
    "add_additive": spread_alone,
    "add_forest": a_chessboard,
    "balance_tail": a_heavy_tail_that_scales,
}


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_case_holds_with_the_step_and_fails_without_it(name):
    class Without(TwoPartCopulaRegressor):
        steps_after_copula = tuple(step for step in DEFAULT_STEPS if step.__name__ != name)

    assert CASES[name](TwoPartCopulaRegressor(), np.random.default_rng(0))
    assert not CASES[name](Without(), np.random.default_rng(0))


def test_every_step_has_a_case():
    assert [step.__name__ for step in DEFAULT_STEPS] == list(CASES)


def test_the_whole_chain_is_inverted_by_its_cdf(rng):
    X = pd.DataFrame(rng.uniform(0, 3, (3000, 2)))
    y = rng.lognormal(np.floor(X).sum(axis=1) % 2, 0.4) * (rng.random(3000) < 0.8)
    model = TwoPartCopulaRegressor().fit(X, y)
    levels = [0.5, 0.83, 0.845, 0.9, 0.99]
    assert {"additive", "forest", "pareto"} <= set(model.summary()["family"])
    shares = model.predict_cdf(X[:200], model.predict(X[:200], quantiles=levels))
    assert_allclose(shares, np.tile(levels, (200, 1)), atol=1e-5)
