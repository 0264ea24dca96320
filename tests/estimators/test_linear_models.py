import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression, QuantileRegressor

from sqcopula import LinearQuantileRegressor, ZeroInflatedQuantileRegressor


def test_zilqr_matches_ling_et_al(reference):
    sample = reference("sample")
    columns = ["x1", "x2"]
    model = ZeroInflatedQuantileRegressor().fit(sample[columns], sample["y"])
    for tau, rows in reference("zilqr_predictions").groupby("tau"):
        assert_allclose(
            model.predict(rows[columns], quantiles=tau), rows.iloc[:, -1], rtol=0, atol=1e-6
        )
    expected = reference("positive_part_coefficients")
    assert_allclose(model.coefficients(expected["tau"]), expected.iloc[:, 1:], rtol=0, atol=1e-6)


def assert_optimal(X, y, weights, tau):
    ours = LinearQuantileRegressor(quantile=tau).fit(X, y, weights)
    theirs = QuantileRegressor(quantile=tau, alpha=0).fit(X, y, weights)
    errors = y - theirs.predict(X)
    best = np.average(errors * (tau - (errors < 0)), weights=weights)
    assert -ours.score(X, y, weights) == pytest.approx(best, rel=1e-7, abs=1e-9)


@given(
    st.integers(0, 999),
    st.integers(3, 300),
    st.integers(1, 5),
    st.floats(0.01, 0.99),
    st.booleans(),
)
def test_simplex_reaches_the_linear_programme_s_optimum(seed, n, columns, tau, tied):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, columns))
    y = np.maximum(X.sum(axis=1) + rng.standard_t(2, n), 0)
    assert_optimal(*((X.round(), y.round()) if tied else (X, y)), rng.integers(1, 4, n), tau)


def test_simplex_is_exact_through_its_nested_windows(rng):
    X = np.column_stack([rng.lognormal(size=4000), rng.random(4000) < 0.02])
    y = rng.lognormal(np.log1p(X[:, 0])) * (rng.random(4000) < 0.6)
    assert_optimal(X, y, np.ones(4000), 0.83)


def test_occurrence_is_weighted_logistic_regression(rng):
    X = rng.standard_normal((300, 3))
    weights = rng.random(300)
    y = np.maximum(X[:, 0] + rng.logistic(size=300), 0)
    theirs = LogisticRegression(C=1e12, tol=1e-10).fit(X, y > 0, weights)
    ours = ZeroInflatedQuantileRegressor().fit(X, y, weights)
    assert_allclose(ours.predict_positive_proba(X), theirs.predict_proba(X)[:, 1], atol=1e-6)


def test_rearranging_removes_crossings_and_keeps_the_rest(rng):
    x = rng.random((300, 1))
    y = x[:, 0] * rng.random(300)
    levels = np.linspace(0.1, 0.9, 9)
    raw, mended = (
        LinearQuantileRegressor(rearrange=option).fit(x, y).predict([[-1], [0.5]], quantiles=levels)
        for option in (False, True)
    )
    assert np.diff(raw[0]).min() < 0 <= np.diff(mended[0]).min()
    assert_allclose(mended[1], raw[1], atol=0.01)
