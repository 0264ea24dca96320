"""Ordinary designs on which a two-part GLM is right, and the default model must be too."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from sqcopula import FitWarning
from sqcopula import TwoPartCopulaRegressor as Model
from sqcopula.model.steps.basis import pairs_for_products
from sqcopula.study.designs.covariates import CovariateDesign

pytestmark = pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")


def draw(rng, chance, mean):
    """Return zero or, with the given chance, a gamma amount of the given mean."""
    mean = np.asarray(mean, float)
    return (rng.random(len(mean)) < np.asarray(chance)) * rng.gamma(2, mean / 2)


def effect(model, X, name):
    low, high = (model.predict_mean(X[:200].assign(**{name: value})) for value in (0, 1))
    return (high - low).mean()


def generators(count):
    return map(np.random.default_rng, range(count))


@pytest.mark.slow
def test_a_law_in_the_dearer_states_has_no_effect():
    effects = []
    for rng in generators(10):
        state = rng.integers(30, size=3000)
        level = rng.normal(size=30)
        year = rng.integers(8, size=3000)
        start = np.where(level > 0, rng.integers(1, 5, 30), 99)
        X = pd.DataFrame({"state": [f"s{k}" for k in state], "year": year})
        X["law"] = (year >= start[state]).astype(int)
        amount = 100 * np.exp(0.4 * level[state] + 0.05 * year)
        y = draw(rng, expit(0.5 + 0.4 * level[state]), amount)
        effects.append(effect(Model().fit(X, y), X, "law"))
    assert abs(np.mean(effects)) < 8


@pytest.mark.slow
@pytest.mark.parametrize("grades", [1, 3])
def test_a_treatment_of_the_sicker_has_no_effect(grades):
    effects = []
    for rng in generators(20):
        X = pd.DataFrame(rng.binomial(grades, 0.25, (500, 15))).add_prefix("z")
        illness = (X.sum(axis=1) - 3.75 * grades) / (1.68 * grades**0.5)
        X["treated"] = (rng.random(500) < expit(1.5 * illness)).astype(int)
        y = draw(rng, expit(0.5 + 0.5 * illness), 100 * np.exp(0.4 * illness))
        effects.append(effect(Model().fit(X, y), X, "treated"))
    assert abs(np.mean(effects)) < 5


@pytest.mark.slow
def test_idle_columns_do_not_shrink_a_small_trial_s_effect():
    fitted = []
    gaps = []
    for rng in generators(24):
        X = pd.DataFrame(rng.normal(size=(300, 10))).add_prefix("z")
        X["arm"] = rng.integers(2, size=300)
        y = draw(rng, expit(0.3 + 0.4 * X["arm"]), 100 * np.exp(0.3 * X["arm"]))
        fitted.append(effect(Model().fit(X, y), X, "arm"))
        gaps.append(y[X["arm"] == 1].mean() - y[X["arm"] == 0].mean())
    assert np.mean(fitted) == pytest.approx(np.mean(gaps), rel=0.15)


@pytest.mark.slow
def test_an_interaction_is_found_beside_twenty_regions():
    shares = []
    for rng in generators(8):
        region = rng.integers(20, size=3000)
        base = 100 * np.exp(0.5 * rng.normal(size=20)[region])
        X = pd.DataFrame({"x": rng.normal(size=3000), "arm": rng.integers(2, size=3000)})
        X["region"] = [f"r{k}" for k in region]
        model = Model().fit(X, draw(rng, 0.6, base * np.exp(0.5 * X["x"] * (X["arm"] - 0.5))))
        truth = 1.2 * np.sinh(0.25) * base[:200].mean()
        shares.append(effect(model, X.assign(x=1.0), "arm") / truth)
    assert np.mean(shares) > 0.7


def test_a_category_with_many_levels_takes_one_place_in_the_products():
    assert pairs_for_products([0] * 20 + [1, 2]) == [(0, 20), (0, 21), (20, 21)]


def test_the_last_day_of_a_trend_is_not_stretched():
    errors = []
    for rng in generators(3):
        day = rng.integers(1826, size=20_000)
        X = pd.DataFrame({"date": pd.Timestamp("2019-01-01") + pd.to_timedelta(day, "D")})
        X["x"] = rng.normal(size=20_000)
        model = Model().fit(X, draw(rng, 0.6, 100 * np.exp(0.1 * day / 365.25 + 0.3 * X["x"])))
        (mean,) = model.predict_mean(pd.DataFrame({"date": [X["date"].max()], "x": 0.0}))
        errors.append(abs(np.log(mean / (60 * np.exp(0.5)))))
    assert np.mean(errors) < 0.08


def test_exact_outcomes_at_the_limit_do_not_cancel_the_censoring(rng):
    X = rng.normal(size=(2000, 1))
    y = np.ceil(draw(rng, 0.7, 100 * np.exp(0.3 * X[:, 0])))
    above = Model().fit(X, y.clip(max=120), censored=y > 120).predict_mean(X[:300])
    reaches = Model().fit(X, y.clip(max=120), censored=y >= 120).predict_mean(X[:300])
    assert above.mean() == pytest.approx(reaches.mean(), rel=0.05)


@pytest.fixture
def bills(rng):
    """Many check-ups and some treatments: the middle of the data suggests a tail with no mean."""
    is_treated = rng.random(6000) < 0.35
    y = np.where(is_treated, rng.lognormal(6.6, 0.9, 6000), rng.lognormal(4.9, 0.55, 6000))
    return rng.normal(size=(6000, 1)), y


def test_a_top_coded_mean_stays_plausible_and_says_how(bills):
    X, y = bills
    model = Model().fit(X, y.clip(max=700), censored=y > 700)
    with pytest.warns(FitWarning, match="no heavier than a lognormal"):
        mean = model.predict_mean(X[:300]).mean()
    assert 0.5 < mean / y.mean() < 2


def test_where_most_is_hidden_the_mean_is_restricted_and_says_so(rng):
    X = rng.normal(size=(4000, 1))
    y = rng.lognormal(0, 3, 4000)
    model = Model().fit(X, y.clip(max=0.5), censored=y > 0.5)
    with pytest.warns(FitWarning, match="restricted means"):
        mean = model.predict_mean(X[:300]).mean()
    assert mean == pytest.approx(y.clip(max=0.5).mean(), rel=0.03)


def test_the_order_of_a_list_of_families_changes_nothing(rng):
    X = rng.normal(size=(200, 2))
    y = draw(rng, 0.6, np.exp(X[:, 0]))
    default = Model().fit(X, y).predict(X)
    for families in (["auto", "frank"], ["frank", "auto"]):
        np.testing.assert_array_equal(Model(magnitude=families).fit(X, y).predict(X), default)


@pytest.mark.parametrize(
    ("arguments", "models"),
    [
        ({}, {"default"}),
        ({"margins": "paper"}, {"pure copula (margins is not 'adaptive')"}),
        ({"magnitude": "frank"}, {"default", "pure copula (magnitude is not 'auto')"}),
    ],
)
def test_the_summary_says_which_model_it_is(arguments, models, rng):
    X = rng.normal(size=(100, 1))
    summary = Model(**arguments).fit(X, draw(rng, 0.6, np.exp(X[:, 0]))).summary()
    assert set(summary["model"]) == models


def test_a_rare_flag_gets_no_wild_spread():
    design = CovariateDesign(shape="rare")
    new = design.sample(100, np.random.default_rng(0))[0]
    new[:, 2] = 1
    model = Model().fit(*design.sample(200, np.random.default_rng(445)))
    truth = design.quantile(new, np.array([0.9]))
    assert model.predict(new, quantiles=0.9).mean() < 5 * truth.mean()
