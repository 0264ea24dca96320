"""Tails, atoms, negative outcomes and interactions, against known truths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit, ndtr, ndtri
from scipy.stats import poisson

from sqcopula import FitWarning, LinearQuantileRegressor
from sqcopula import TwoPartCopulaRegressor as Copula
from sqcopula import ZeroInflatedQuantileRegressor as Zilqr

LEVELS = np.linspace(0.01, 0.99, 99)


def draw(rng, p, mu, sd):
    rows = len(p + mu)
    return (rng.random(rows) < p) * np.exp(mu + sd * rng.normal(size=rows))


def truth(p, mu, sd, level):
    return np.exp(mu + sd * ndtri((level - (1 - p)) / p))


@pytest.mark.parametrize("model", [Copula(), Copula(margins="paper"), Zilqr()])
def test_no_zeros_means_no_jump_and_no_ramp(model, rng):
    x = rng.normal(size=(200, 1))
    model.fit(x, 100 + x[:, 0] + rng.normal(size=200))
    levels = [0.025, 0.05]
    assert_allclose(model.predict([[0.0]], quantiles=levels)[0], 100 + ndtri(levels), rtol=0.02)


@pytest.mark.parametrize("make", [Copula, Zilqr])
def test_zeros_lie_among_negative_and_positive_outcomes(make, rng):
    x = rng.normal(size=(6000, 1))
    y = (rng.random(6000) < 0.6) * (x[:, 0] + rng.normal(size=6000))
    model = make(allow_negative=True).fit(x, y)
    end = ndtri(0.05 / 0.6)
    found = model.predict([[0.0]], quantiles=[0.05, 0.5, 0.95])
    assert_allclose(found[0], [end, 0, -end], atol=0.25)
    if make is Copula:
        assert_allclose(model.predict_cdf([[0.0]], found[:, ::2]), [[0.05, 0.95]], atol=1e-6)
        mean = model.predict_tail_mean([[1.0]], quantiles=0.001)
        assert_allclose([*mean, *model.predict_mean([[1.0]])], 0.6, atol=0.08)


@pytest.mark.parametrize("count", [1, 5])
def test_a_few_wild_outcomes_move_no_other_row(count, rng):
    x = rng.normal(size=(2000, 1))
    y = draw(rng, expit(x[:, 0]), 5 + 0.5 * x[:, 0], 0.5)
    at = [[0.0], [2.5]]
    clean = Copula().fit(x, y)
    y[np.argsort(np.where(y > 0, np.abs(x[:, 0]), np.inf))[:count]] = 1e6
    with pytest.warns(FitWarning, match=f"1e\\+06.*{count} in all"):
        model = Copula().fit(x, y)
    assert_allclose(*(m.predict(at, quantiles=0.99) for m in (model, clean)), rtol=0.03)
    assert_allclose(model.predict_mean(at), clean.predict_mean(at), rtol=0.03)
    assert model.predict(at, quantiles=0.99)[1] == pytest.approx(1633, rel=0.15)


def test_a_rare_group_with_huge_outcomes_is_not_wild(rng):
    flag = np.arange(1500) < 9
    y = draw(rng, np.full(1500, 0.95), 6.0 * flag, 0.3)
    found = Copula().fit(flag[:, None], y).predict([[0], [1]])
    assert found[0] < 1.2
    assert found[1] > 100


def test_a_wild_covariate_value_is_harmless(rng):
    x = rng.normal(size=(500, 1))
    y = draw(rng, expit(x[:, 0] + 1), 0.5 * x[:, 0], 0.5)
    at = [[-1.0], [0.0], [1.0]]
    clean = Copula(quantile=0.8).fit(x, y)
    x[np.flatnonzero(y)[0]] = 1e9
    assert_allclose(Copula(quantile=0.8).fit(x, y).predict(at), clean.predict(at), rtol=0.06)
    inside, beyond, far, wild = clean.predict([[2.0], [3.5], [50], [1e12]])
    assert inside < beyond <= far == wild < 3 * y.max()


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
@pytest.mark.parametrize("tail", ["pareto", "lognormal"])
def test_high_quantiles_of_heavy_tails_are_calibrated(tail, rng):
    levels = np.array([0.99, 0.999])
    new = rng.normal(size=(500, 1))
    ratios = []
    for _ in range(7):
        x = rng.normal(size=(8000, 1))
        size = 1 + rng.pareto(1.5, 8000) if tail == "pareto" else rng.lognormal(0, 1.5, 8000)
        model = Copula().fit(x, (rng.random(8000) < 0.5) * np.exp(x[:, 0] / 2) * size)
        q = model.predict(new, quantiles=levels) / np.exp(new / 2)
        beyond = q**-1.5 if tail == "pareto" else ndtr(-np.log(q) / 1.5)
        ratios.append(0.5 * beyond.mean(axis=0) / (1 - levels))
    assert_allclose(np.median(ratios, axis=0), 1.05, atol=0.35)


def test_means_use_the_tail(rng):
    x = rng.normal(size=(10_000, 1))
    model = Copula().fit(x, draw(rng, np.full(10_000, 0.5), x[:, 0] / 2, 0.8))
    shortfall = 0.5 * np.exp(0.32) * ndtr(0.8 - ndtri([0.8, 0.98])) / np.array([0.1, 0.01])
    assert_allclose(model.predict_tail_mean([[0.0]], quantiles=[0.9, 0.99])[0], shortfall, rtol=0.1)
    mean = model.predict_mean([[0.0]])
    assert mean == pytest.approx(0.5 * np.exp(0.32), rel=0.05)
    assert model.predict_tail_mean([[0.0]], quantiles=0.2) == pytest.approx(mean / 0.8, rel=0.005)


def test_a_mean_that_may_not_exist_is_warned_of(rng):
    x = rng.normal(size=(10_000, 1))
    with pytest.warns(FitWarning, match="mean may not exist"):
        Copula().fit(x, rng.pareto(0.9, 10_000)).predict_mean([[0.0]])


@pytest.mark.parametrize("settings", [{}, {"magnitude": "gaussian"}, {"delta": 0.3}])
@pytest.mark.parametrize("unit", [0, 1, 0.1, 25])
def test_nothing_lies_above_a_cap_in_a_gap_or_between_units(settings, unit, rng):
    x = rng.normal(size=(400, 1))
    size = np.clip(np.exp(6 + 0.7 * x[:, 0] + rng.normal(size=400)), 100, 1000)
    y = (np.round(size / unit) * unit if unit else size) * (rng.random(400) < expit(x[:, 0] + 1))
    model = Copula(**settings).fit(x, y)
    at = [[-2.0], [0.0], [2.0]]
    for found in (
        model.predict(at, quantiles=LEVELS),
        model.sample(at, n_draws=300, random_state=0),
    ):
        assert found.max() == 1000
        assert found[found > 0].min() == 100
        assert_allclose(found / (unit or found + 1e-99), np.round(found / (unit or found + 1e-99)))
    cdf = model.predict_cdf([[2.0]], [[0, 99, 999.9 - unit, 1000]])[0]
    assert cdf[0] == cdf[1]
    assert cdf[3] == 1
    assert cdf[3] - cdf[2] == pytest.approx(0.66, abs=0.15)


def test_counts_have_the_right_atoms(rng):
    x = rng.normal(size=(4000, 1))
    model = Copula().fit(x, rng.poisson(np.exp(0.5 + 0.4 * x[:, 0])))
    found = model.predict_cdf([[0.5]], [[0, 1, 1.5, 2, 4]])[0]
    assert_allclose(found, poisson.cdf([0, 1, 1, 2, 4], np.exp(0.7)), atol=0.025)
    assert model.predict_mean([[0.5]]) == pytest.approx(np.exp(0.7), rel=0.04)


def test_a_pure_interaction_is_found_and_can_be_switched_off(rng):
    X = rng.integers(2, size=(3000, 2))
    y = draw(rng, np.full(3000, 0.7), 1.5 * (X[:, 0] != X[:, 1]), 0.4)
    at = [[0, 0], [0, 1]]
    model = Copula(quantile=0.9).fit(X, y)
    assert_allclose(model.predict(at), truth(0.7, np.array([0, 1.5]), 0.4, 0.9), rtol=0.1)
    assert_array_equal(Copula(quantile=0.9, n_jobs=2).fit(X, y).predict(at), model.predict(at))
    for settings in ({"interactions": False}, {"occurrence": "gaussian", "magnitude": "tll"}):
        same, different = Copula(quantile=0.9, **settings).fit(X, y).predict(at)
        assert different / same < 1.5


def test_a_forest_mostly_stays_out_where_there_is_nothing_to_find(rng):
    forests = []
    for _ in range(6):
        X = rng.normal(size=(500, 2))
        rows = Copula().fit(X, draw(rng, np.full(500, 0.7), X @ [0.4, 0.3], 0.7)).summary()
        forests.append("forest" in set(rows["family"]))
    assert sum(forests) <= 1


def test_warnings_say_where_the_data_end(rng):
    x = rng.normal(size=(20_000, 1))
    y = draw(rng, np.full(20_000, 0.006), 8.0, 1)
    with pytest.warns(FitWarning, match="makes every quantile 0") as heard:
        Zilqr().fit(x, y).predict(np.zeros((70_000, 1)), quantiles=0.999)
    assert len(heard) == 1
    for make in (Copula, LinearQuantileRegressor):
        with pytest.warns(FitWarning, match="0.999 lies beyond what the sample supports"):
            make().fit(x[:200], np.exp(x[:200, 0])).predict([[0.0]], quantiles=[0.5, 0.999])


@pytest.mark.parametrize("family", ["gumbel", "joe_180", "bb1", "bb6", "bb7", "bb8"])
@pytest.mark.parametrize("columns", [1, 2])
def test_any_family_that_fits_independence_says_so(family, columns, rng):
    x = rng.normal(size=(120, columns))
    with pytest.warns(FitWarning, match="'x0', and fits independence"):
        Copula(magnitude=family).fit(x, np.exp(rng.normal(size=120) - x[:, 0]))


def test_a_linear_quantile_of_zero_is_exactly_zero(rng):
    X = np.column_stack([rng.normal(size=900), rng.random(900) < 0.2])
    y = draw(rng, 0.2 + 0.6 * X[:, 1], 9 + X[:, 0], 1)
    found = LinearQuantileRegressor().fit(X, y).predict(X, quantiles=LEVELS)
    assert (found == 0).any()
    assert not ((found != 0) & (np.abs(found) < 1e-6)).any()


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("seed", range(4))
def test_a_prediction_does_not_jump_just_beyond_a_skewed_covariate(seed, sign):
    rng = np.random.default_rng(seed)
    coverage = rng.lognormal(2, 1.5, 3000)
    y = (rng.random(3000) < 0.8) * rng.gamma(2, coverage / 2)
    model = Copula().fit(sign * coverage[:, None], y)
    for largest in (coverage.max(), coverage[y > 0].max()):
        at_end, beyond = model.predict(sign * largest * np.array([[1], [1.07]]))
        assert beyond < 1.5 * at_end


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
def test_a_total_follows_a_small_growth_of_a_skewed_covariate(rng):
    coverage = rng.lognormal(2, 2, 1000).repeat(4) * rng.uniform(0.97, 1, 4000)
    y = (rng.random(4000) < 0.5) * rng.gamma(1, coverage)
    model = Copula().fit(coverage[:, None], y)
    this_year, next_year = (model.predict_mean(k * coverage[:, None]).sum() for k in (1, 1.05))
    assert 1 < next_year / this_year < 1.2
