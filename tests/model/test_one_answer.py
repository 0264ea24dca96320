"""The default model against known truths on which a plain two-part GLM is right."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from sqcopula import FitWarning, InputError, analyze, load_health_spending
from sqcopula import TwoPartCopulaRegressor as Model

pytestmark = pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")


def normal_columns(rng, n):
    return pd.DataFrame(rng.normal(size=(n, 3)), columns=list("abc"))


def generators(count):
    return map(np.random.default_rng, range(count))


def test_plans_that_differ_in_spread_alone_get_the_gap_of_their_data():
    for rng in generators(3):
        b = rng.integers(2, size=20_000)
        spread = np.where(b, 1.3, 0.7)
        y = (rng.random(20_000) > 0.3) * 1000 * rng.lognormal(-(spread**2) / 2, spread)
        model = Model().fit(pd.DataFrame({"plan": np.array(["A", "B"])[b]}), y)
        gap = np.diff(model.predict_mean(pd.DataFrame({"plan": ["A", "B"]})))[0]
        assert gap == pytest.approx(y[b == 1].mean() - y[b == 0].mean(), abs=30)


@pytest.mark.parametrize("repeats", ["copies", "frequency weights"])
def test_repeating_every_row_teaches_no_noise(repeats, draw):
    errors = []
    for rng in generators(4):
        X = normal_columns(rng, 400)
        new = normal_columns(rng, 1000)
        y = draw(rng, expit(0.5 * X.a), 100 * np.exp(0.4 * X.a))
        if repeats == "copies":
            model = Model().fit(pd.concat([X, X]), np.r_[y, y])
        else:
            model = Model(weight_kind="frequency").fit(X, y, np.full(400, 3))
        errors.append(np.abs(model.predict_positive_proba(new) - expit(0.5 * new.a)).mean())
    assert np.mean(errors) < 0.08


@pytest.mark.parametrize("argument", ["groups", "clusters"])
def test_covariates_fixed_by_site_predict_new_sites(argument, draw):
    errors = []
    site = np.repeat(np.arange(60), 30)
    for rng in generators(4):
        X = normal_columns(rng, 60).iloc[site]
        new = normal_columns(rng, 500)
        chance = expit(0.4 + rng.normal(0, 0.8, 60)[site])
        y = draw(rng, chance, 100 * np.exp(0.4 * X.a + rng.normal(0, 0.6, 60)[site]))
        means = Model().fit(X, y, **{argument: site}).predict_mean(new)
        errors.append(np.sqrt(np.mean(np.log(means / (58.7 * np.exp(0.4 * new.a + 0.18))) ** 2)))
    assert np.mean(errors) < 0.33


def test_a_rare_costly_category_gets_its_total(draw):
    for rng in generators(3):
        plan = rng.choice(list("abz"), 3000, p=[0.6, 0.38, 0.02])
        X = pd.DataFrame({"plan": plan, "x": rng.normal(size=3000)})
        rare = plan == "z"
        y = draw(rng, 0.6, 100 * np.exp(0.4 * X.x) * np.where(rare, 10, 1))
        assert Model().fit(X, y).predict_mean(X[rare]).sum() == pytest.approx(y[rare].sum(), 0.25)


def test_a_tail_without_a_mean_gives_no_more_than_the_observed_total():
    for rng in generators(4):
        x = rng.normal(size=(3000, 1))
        y = np.exp(x[:, 0] / 2) * rng.pareto(0.9, 3000) * (rng.random(3000) < 0.5)
        model = Model().fit(x, y)
        assert not model.has_mean_
        assert model.predict_mean(x).sum() < 1.1 * y.sum()


def test_a_rising_curve_has_no_dips(draw):
    dips = []
    x = np.linspace(0, 1, 200)
    for rng in generators(5):
        X = pd.DataFrame({"x": rng.uniform(0, 1, 2000), "b": rng.integers(2, size=2000)})
        model = Model().fit(X, draw(rng, expit(2 * X.x), 100 * np.exp(X.x * (0.5 + 1.5 * X.b))))
        curves = [model.predict_mean(pd.DataFrame({"x": x, "b": b})) for b in (0, 1)]
        dips.append(max((1 - curve / np.maximum.accumulate(curve)).max() for curve in curves))
    assert np.median(dips) < 0.03


def test_the_order_of_columns_changes_nothing(rng, draw):
    X = normal_columns(rng, 1000)
    y = draw(rng, expit(X.a), 100 * np.exp(0.4 * X.a * X.b + 0.3 * X.c))
    first, second = (X[list(names)] for names in ("abc", "cba"))
    assert_allclose(*(Model().fit(each, y).predict_mean(each) for each in (first, second)))


def test_the_order_of_tied_and_grouped_rows_changes_nothing(rng, draw):
    X = rng.integers(3, size=(600, 2)).astype(float)
    group = np.arange(600) // 5
    y = np.ceil(draw(rng, 0.7, 2 * np.exp(0.3 * X[:, 0] + 0.5 * rng.normal(size=120)[group])))
    fits = [Model().fit(X[o], y[o], groups=group[o]) for o in map(rng.permutation, (600, 600))]
    assert_allclose(*(each.predict_mean(X, groups=group) for each in fits))


@pytest.mark.slow
def test_a_quantile_effect_is_a_difference_of_predictions_and_an_ordered_category_may_bend():
    names = ["age", "coinsurance", "health"]
    effects = []
    for kind in (str, "category"):
        data = load_health_spending().astype({"health": kind})
        result = analyze(
            data, outcome="spending", covariates=names, levels=[0.9], n_resamples=0, n_jobs=1
        )
        stated = result.effects.query(
            "model == 'copula' and tau == 0.9 and contrast == 'poor vs excellent'"
        )["estimate"].item()
        poor, best = (
            data[names].assign(health=pd.Series(level, data.index, data["health"].dtype))
            for level in ("poor", "excellent")
        )
        model = result.models["copula"]
        changes = model.predict(poor, quantiles=0.9) - model.predict(best, quantiles=0.9)
        assert stated == pytest.approx(changes.mean())
        changes = model.predict_positive_proba(poor) - model.predict_positive_proba(best)
        effects.append(changes.mean())
    assert np.ptp(effects) < 0.06


def test_the_paper_s_margins_agree_on_the_zeros():
    data = load_health_spending()
    at = pd.DataFrame({"age": [20.0]})
    model = Model(occurrence="gaussian", magnitude="gaussian", margins="paper")
    draws = model.fit(data[["age"]], data["spending"]).sample(at, n_draws=20_000, random_state=0)
    assert (draws == 0).mean() == pytest.approx(model.predict_cdf(at, 0)[0], abs=0.02)


@pytest.mark.parametrize("method", ["predict", "predict_mean", "predict_positive_proba", "sample"])
def test_a_year_well_beyond_the_data_is_named_once(method, rng, draw):
    X = pd.DataFrame({"year": rng.integers(2015, 2023, 500), "x": rng.normal(size=500)})
    model = Model().fit(X, draw(rng, 0.6, 100 * np.exp(0.1 * (X.year - 2015))))
    with pytest.warns(FitWarning, match="2 of 3 rows, 'year' lies well beyond") as caught:
        getattr(model, method)(pd.DataFrame({"year": [2020, 2027, 2030], "x": 0.0}))
    assert len(caught) == 1


def test_rates_with_exposure_as_weights_give_the_totals(rng):
    years = rng.uniform(0.1, 1, 20_000)
    x = rng.normal(size=(20_000, 1))
    paid = rng.gamma(rng.poisson(years * np.exp(0.4 * x[:, 0])) * 2, 50)
    rate = Model().fit(x, paid / years, sample_weight=years).predict_mean([[-1], [0], [1]])
    assert_allclose(rate, 100 * np.exp([-0.4, 0, 0.4]), rtol=0.06)


def test_settings_are_taken_as_scikit_learn_takes_them(rng, draw):
    x = rng.normal(size=(200, 1))
    y = draw(rng, 0.6, np.ones(200))
    assert_allclose(*(Model(n_jobs=each).fit(x, y).predict(x) for each in (None, np.int64(1))))
    with pytest.raises(InputError, match="quantiles="):
        Model(quantile=[0.5, 0.9]).fit(x, y)


def test_a_given_order_keeps_the_default_s_steps(rng, draw):
    X = normal_columns(rng, 1000)
    y = draw(rng, 0.7, np.exp(0.4 * X.a + 0.2 * X.b))
    ordered = Model(magnitude_order=["a", "b", "c"]).fit(X, y)
    assert "additive" in set(ordered.summary().query("part == 'magnitude'")["family"])
    assert np.median(np.abs(ordered.predict_mean(X) / Model().fit(X, y).predict_mean(X) - 1)) < 0.02
