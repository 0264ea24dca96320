import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

from sqcopula import InputError, TwoPartCopulaRegressor

LEVELS = np.array([0.5, 0.7, 0.9])
SLOPES = np.array([0.5, -0.4, 0.3])


def gaussian_model(n, rng, noise=0):
    """Three correlated covariates; zeros come at random, so the magnitude copula is Gaussian."""
    z = rng.multivariate_normal(np.zeros(3), 0.6 * np.eye(3) + 0.4, n, method="cholesky")
    y = np.exp(z @ SLOPES + 0.6 * rng.standard_normal(n)) * (rng.random(n) > 0.3)
    exact = np.exp((z @ SLOPES)[:, None] + 0.6 * ndtri((LEVELS - 0.3) / 0.7))
    return np.column_stack([np.exp(z), rng.standard_normal((n, noise))]), y, exact


@pytest.fixture(scope="module")
def fitted():
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"dose": rng.standard_normal(3000), "site": rng.choice(list("abc"), 3000)})
    index = X["dose"] + (X["site"] == "b")
    y = np.exp(index / 2 + rng.standard_normal(3000) / 2) * (index + rng.standard_normal(3000) > 0)
    return (
        TwoPartCopulaRegressor().fit(X[:1500], y[:1500]),
        X[1500:],
        y[1500:].to_numpy(),
        index[1500:],
    )


def test_estimates_match_r(reference):
    sample = reference("sample")
    for row in reference("copula_estimates").itertuples():
        model = TwoPartCopulaRegressor(occurrence=row.family, magnitude=row.family, margins="paper")
        found = model.fit(sample[["x1"]], sample["y"]).summary()["parameters"].astype(float)
        assert_allclose(found, [row.occurrence, row.magnitude], rtol=0, atol=1e-3)


def test_error_falls_as_n_grows(rng):
    X, _, exact = gaussian_model(1000, rng)

    def error(n):
        model = TwoPartCopulaRegressor().fit(*gaussian_model(n, rng)[:2])
        return np.abs(model.predict(X, quantiles=LEVELS) / exact - 1).mean()

    small, medium, large = (np.mean([error(n) for _ in range(3)]) for n in (200, 2000, 20_000))
    assert large < medium / 2 < small / 4
    assert large < 0.025


@pytest.mark.parametrize(("criterion", "most"), [("aic", 0.3), ("bic", 0.05)])
def test_noise_is_mostly_dropped(criterion, most, rng):
    kept = []
    for _ in range(6):
        X, y, _ = gaussian_model(800, rng, noise=4)
        table = TwoPartCopulaRegressor(criterion=criterion).fit(X, y).summary().query("vine == 1")
        assert {"x0", "x1", "x2"} <= set(table.query("part == 'magnitude'")["covariate"])
        kept.append(table["covariate"].isin(["x3", "x4", "x5", "x6"]).sum() / 8)
    assert np.mean(kept) <= most


def test_rise_and_fall_is_recovered_in_both_parts(rng):
    x = rng.random(4000)
    at = np.linspace(0.1, 0.9, 9)

    def hill(x):
        return np.sin(np.pi * x)

    y = np.exp(hill(x) + 0.4 * rng.standard_normal(4000)) * (rng.random(4000) < 0.5 + 0.4 * hill(x))
    model = TwoPartCopulaRegressor().fit(x[:, None], y)
    chance = 0.5 + 0.4 * hill(at)
    exact = np.exp(hill(at) + 0.4 * ndtri(1 - 0.1 / chance))
    assert_allclose(model.predict(at[:, None], quantiles=0.9), exact, rtol=0.08)
    assert_allclose(model.predict_positive_proba(at[:, None]), chance, atol=0.06)


def test_held_out_rows_are_calibrated(fitted):
    model, X, y, index = fitted
    assert np.abs(model.predict_positive_proba(X) - ndtr(index)).mean() < 0.03
    quantile = model.predict(X, quantiles=0.8)
    assert (y <= quantile)[quantile > 0].mean() == pytest.approx(0.8, abs=0.04)


def test_cdf_mean_and_draws_describe_one_distribution(fitted):
    model, X, _, index = fitted
    X = X[index > 0].head(5)
    quantiles = model.predict(X, quantiles=[0.7, 0.95])
    assert_allclose(model.predict_cdf(X, quantiles), [[0.7, 0.95]] * 5, atol=1e-5)
    assert_allclose(model.predict_cdf(X, 0), 1 - model.predict_positive_proba(X))
    assert_allclose(model.predict_cdf(X, [[-1, np.inf]]), [[0, 1]] * 5, atol=1e-4)
    draws = model.sample(X, n_draws=20_000, random_state=0)
    assert_allclose(draws.mean(axis=1), model.predict_mean(X), rtol=0.02)
    assert_allclose(np.quantile(draws, 0.7, axis=1), quantiles[:, 0], rtol=0.03)


def test_summary_prints_every_row_and_column(fitted):
    lines = str(fitted[0].summary()).splitlines()
    assert lines[0].split() == list(fitted[0].summary())
    assert len(lines) == len(fitted[0].summary()) + 1


def test_paper_margins_stay_calibrated_on_a_rare_dummy(rng):
    x = (rng.random(4000) < 0.1).astype(float)
    y = (5 + 2 * x + rng.standard_normal(4000)) * (rng.random(4000) > 0.2)
    found = (
        TwoPartCopulaRegressor(margins="paper")
        .fit(x[:, None], y)
        .predict([[0], [1]], quantiles=0.6)
    )
    assert_allclose(found, [5, 7], atol=0.2)


def test_predictions_level_off_beyond_the_data(fitted):
    model, _, y, _ = fitted
    far = model.predict(pd.DataFrame({"dose": [10, 1e12], "site": "a"}))
    assert np.median(y) < far[0] == far[1] < 2 * y.max()


def test_given_orders_are_kept_and_none_gives_the_margin(rng):
    X, y, _ = gaussian_model(2000, rng)
    model = TwoPartCopulaRegressor(occurrence_order=[], magnitude_order=[2, "x0"]).fit(X, y)
    assert model.summary().query("vine == 1")["covariate"].tolist() == ["(none)", "x2", "x0"]
    marginal = TwoPartCopulaRegressor(occurrence_order=[], magnitude_order=[]).fit(X, y)
    assert_allclose(marginal.predict(X[:1], quantiles=LEVELS)[0], np.quantile(y, LEVELS), rtol=0.03)


def test_weights_undo_biased_sampling(rng):
    X, y, exact = gaussian_model(12_000, rng)
    chance = np.where(y > 1, 1, 0.3)
    drawn = rng.random(len(y)) < chance
    for weights, low, high in ((1 / chance[drawn], 0, 0.06), (None, 0.3, np.inf)):
        found = (
            TwoPartCopulaRegressor().fit(X[drawn], y[drawn], weights).predict(X, quantiles=LEVELS)
        )
        assert low < np.abs(found / exact - 1).mean() < high


@pytest.mark.parametrize("settings", [{"delta": 0.499}, {"margins": "paper"}])
def test_ramp_is_straight_and_as_wide_as_stated(settings, fitted):
    _, X, y, index = fitted
    model = TwoPartCopulaRegressor(**settings).fit(X, np.where(y > 0, y - y[y > 0].min() + 1e-9, 0))
    row = X[index.abs() < 0.5].head(1)
    levels = 1 - model.predict_positive_proba(row) + 1500**-0.499 * np.array([0, 0.25, 0.5, 1])
    (ramp,) = model.predict(row, quantiles=levels)
    assert_allclose(ramp / ramp[-1], [0, 0.25, 0.5, 1])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"magnitude": "claytn"}, "Did you mean 'clayton'"),
        ({"magnitude_parameter": 1}, "magnitude_parameter needs one named"),
        ({"occurrence": "gaussian", "occurrence_parameter": 2}, "occurrence_parameter=2"),
        ({"magnitude_order": ["age"]}, "magnitude_order=age"),
        ({"criterion": "cv"}, "criterion=cv"),
        ({"delta": -1}, "delta=-1"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        TwoPartCopulaRegressor(**settings).fit([[1], [2], [3]], [0, 1, 2])
