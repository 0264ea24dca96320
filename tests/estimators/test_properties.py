import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sqcopula import LinearQuantileRegressor, TwoPartCopulaRegressor, ZeroInflatedQuantileRegressor

pytestmark = pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
LEVELS = np.array([1e-9, *np.linspace(0.02, 0.98, 25), 1 - 1e-9])
models = st.sampled_from(
    [
        TwoPartCopulaRegressor(),
        TwoPartCopulaRegressor(occurrence="tll", magnitude="tll"),
        ZeroInflatedQuantileRegressor(rearrange=True),
        LinearQuantileRegressor(rearrange=True),
    ]
)


@st.composite
def samples(draw):
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    n = draw(st.integers(20, 200))
    X = pd.DataFrame(
        {
            "real": rng.standard_t(3, n),
            "count": rng.poisson(1, n),
            "kind": rng.choice(list("abc"), n),
        }
    )
    index = draw(st.floats(-2, 2)) * np.tanh(X["real"]) + (X["kind"] == "a") - X["count"] / 3
    y = np.exp(index + rng.standard_normal(n)) * (rng.random(n) > draw(st.floats(0, 0.7)))
    return X, (np.ceil(y) if draw(st.booleans()) else y).to_numpy()


@given(models, samples())
def test_quantiles_are_finite_ordered_and_zero_up_to_the_jump(model, sample):
    X, y = sample
    X_new = pd.concat([X, X.assign(real=100 * X["real"])])
    quantiles = model.fit(X, y).predict(X_new, quantiles=LEVELS)
    assert np.isfinite(quantiles).all()
    assert quantiles.min() >= 0
    assert (np.diff(quantiles, axis=1) >= -1e-9 * quantiles[:, 1:]).all()
    if hasattr(model, "predict_positive_proba"):
        assert not quantiles[1 - model.predict_positive_proba(X_new)[:, None] >= LEVELS].any()


@given(models, samples(), st.sampled_from([1e-6, 0.37, 1e9]))
def test_scaling_y_scales_the_quantiles(model, sample, factor):
    X, y = sample
    expected = model.fit(X, y).predict(X, quantiles=LEVELS)
    assert_allclose(
        model.fit(X, factor * y).predict(X, quantiles=LEVELS) / factor, expected, 1e-6, 1e-8
    )


@given(models, samples(), st.permutations("xyz"))
def test_order_of_rows_and_of_labels_changes_nothing(model, sample, labels):
    X, y = sample
    expected = model.fit(X, y).predict(X, quantiles=LEVELS)
    renamed = X.assign(kind=X["kind"].map(dict(zip("abc", labels, strict=True))).astype("category"))
    order = np.random.default_rng(0).permutation(len(y))
    model.fit(renamed.iloc[order], y[order])
    assert_array_equal(model.predict(renamed, quantiles=LEVELS), expected)


@given(samples(), st.booleans())
def test_quantiles_stay_in_the_support_and_invert_the_cdf(sample, negative):
    X, y = sample
    y = np.minimum(y, np.quantile(y[y > 0], 0.7)) * np.where(negative & (X["count"] > 1), -1, 1)
    model = TwoPartCopulaRegressor(allow_negative=negative).fit(X, y)
    levels = LEVELS[1:-1]
    quantiles = model.predict(X, quantiles=levels)
    assert (np.diff(quantiles, axis=1) >= 0).all()
    if (y == y.max()).sum() > 2:
        assert quantiles.max() <= y.max()
    if not (y < 0).any():
        assert quantiles[quantiles != 0].min(initial=np.inf) >= y[y > 0].min()
    assert (model.predict_cdf(X, quantiles) >= levels - 1e-6).all()
    assert (model.predict_cdf(X, quantiles - 1e-6 * np.abs(y).max()) <= levels + 1e-6).all()
