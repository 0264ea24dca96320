import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sqcopula import (
    FitWarning,
    InputError,
    LinearQuantileRegressor,
    TwoPartCopulaRegressor,
    ZeroInflatedQuantileRegressor,
)

TWO_PART = [TwoPartCopulaRegressor, ZeroInflatedQuantileRegressor]
every_model = pytest.mark.parametrize("make", [*TWO_PART, LinearQuantileRegressor])
two_part_models = pytest.mark.parametrize("make", TWO_PART)

_rng = np.random.default_rng(0)
x = _rng.standard_normal(300)
noise = _rng.standard_normal(300)
chance = _rng.random(300)
size = np.exp(x / 2 + noise / 2)
y = size * (chance > 0.3)
X = pd.DataFrame({"x": x})
CASES = {
    "no zeros": (X, size),
    "five positive rows": (X, size * (np.arange(300) < 5)),
    "one positive row": (X, size * (np.arange(300) < 1)),
    "identical positives": (X, 7.0 * (y > 0)),
    "constant column": (X.assign(one=1.0), y),
    "only a constant column": (X.assign(x=0.1), y),
    "duplicate columns": (X.assign(again=x), y),
    "80% one value": (X.assign(x=np.where(x > 0.84, x, 0)), y),
    "dummies that sum to one": (X.assign(a=noise > 0, b=noise <= 0), y),
    "independent": (X, _rng.permutation(y)),
    "exact function": (X, np.maximum(x + 0.5, 0) ** 2),
    "separated": (X, size * (x > 0)),
    "ten orders of magnitude": (X, 10 ** (10 * _rng.random(300) - 3) * (y > 0)),
    "category only among zeros": (X.assign(g=np.where(chance < 0.1, "rare", "usual")), y),
}


@every_model
@pytest.mark.parametrize("case", CASES)
@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
def test_fit_is_finite_calibrated_and_no_worse_than_a_constant(make, case):
    covariates, outcome = CASES[case]
    model = make(quantile=0.8).fit(covariates, outcome)
    assert np.isfinite(model.predict(covariates, quantiles=[0.001, 0.5, 0.999])).all()
    errors = outcome - np.quantile(outcome, 0.8)
    assert -model.score(covariates, outcome) <= 1.05 * np.mean(errors * (0.8 - (errors < 0)))
    assert np.mean(outcome <= model.predict(covariates) + 0.03 * np.median(outcome) + 1e-9) > 0.73
    assert model.predict(covariates[:1]).shape == (1,)


@every_model
def test_redundant_columns_change_nothing(make):
    padded = X.assign(again=x, one=1.0)
    assert_allclose(make().fit(padded, y).predict(padded), make().fit(X, y).predict(X), atol=1e-9)


@two_part_models
def test_only_zeros_is_an_error(make):
    with pytest.raises(InputError, match="only zeros"):
        make().fit(X, 0 * y)


@two_part_models
def test_level_exactly_at_the_jump_gives_zero(make):
    model = make().fit(X, y)
    for i in range(40):
        assert (
            model.predict(X[i : i + 1], quantiles=1 - model.predict_positive_proba(X[i : i + 1]))
            == 0
        )


def test_separation_is_named():
    with pytest.warns(FitWarning, match="'x' separates"):
        ZeroInflatedQuantileRegressor().fit(*CASES["separated"])


def test_clayton_under_negative_dependence_fits_independence_and_says_so():
    with pytest.warns(FitWarning, match="magnitude=clayton .* 'x'.* clayton_90"):
        model = TwoPartCopulaRegressor(magnitude="clayton", occurrence_order=[]).fit(-X, y)
    assert np.ptp(model.predict(X)) < 1e-3


@every_model
def test_new_category_gets_a_prediction_between_the_known_ones(make):
    model = make(quantile=0.8).fit(pd.DataFrame({"g": np.where(x > 0, "high", "low")}), y)
    with pytest.warns(FitWarning, match="'g' has the category 'new'"):
        low, new, high = model.predict(pd.DataFrame({"g": ["low", "new", "high"]}))
    assert low < new < high


@every_model
@pytest.mark.parametrize("column", [[1.0, np.nan], [1.0, np.inf], ["a", None], pd.array([1, None])])
def test_missing_covariate_names_its_column(make, column):
    with pytest.raises(InputError, match=r"'age' has 1 missing .* position 1"):
        make().fit(pd.DataFrame({"age": column}), [0, 1])


@every_model
@pytest.mark.parametrize(
    ("value", "cause"), [(np.nan, "NaN"), (np.inf, "infinite"), (-1, "negative"), (1e200, "beyond")]
)
def test_bad_outcomes_are_refused(make, value, cause):
    with pytest.raises(InputError, match=f"y has .*{cause}"):
        make().fit(X, np.append(y[1:], value))


@every_model
@pytest.mark.parametrize("level", [0, 1, 50, np.nan, [], "median"])
def test_bad_levels_are_refused(make, level):
    with pytest.raises(InputError, match="quantiles="):
        make().fit(X, y).predict(X, quantiles=level)


def test_a_design_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("sqcopula.inputs.columns.MOST_VALUES", 1000)
    with pytest.raises(InputError, match=r"5 columns, .*the limit"):
        LinearQuantileRegressor().fit(X.assign(g=np.resize(list("abcd"), 300)), y)


@pytest.mark.parametrize("seed", range(4))
def test_almost_separated_zeros_give_sound_probabilities(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson([2, 0.3, 1, 5], (1500, 4)).astype(float)
    positive = (counts[:, 0] > 0) & ((counts[:, 1] < 2) | (rng.random(1500) < 0.5))
    for family in ("auto", "tll"):
        model = TwoPartCopulaRegressor(occurrence=family).fit(counts, positive * rng.random(1500))
        assert np.abs(model.predict_positive_proba(counts) - positive).mean() < 0.05
