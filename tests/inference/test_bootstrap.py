import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from sqcopula import (
    FitWarning,
    InputError,
    LinearQuantileRegressor,
    TwoPartCopulaRegressor,
    ZeroInflatedQuantileRegressor,
    analyze,
    average_quantile_effect,
    bootstrap_bands,
    load_health_spending,
)
from sqcopula.study import LinearDesign
from sqcopula.study.designs.covariates import CovariateDesign
from sqcopula.study.designs.panel import PanelDesign

AT = np.array([[0.2], [0.5], [0.8]])
GAUSSIAN = TwoPartCopulaRegressor(occurrence="gaussian", magnitude="gaussian")


def bands(model, x, y, **options):
    defaults = {"at": AT, "quantiles": [0.8], "n_resamples": 200, "n_jobs": 1}
    return bootstrap_bands(model, x[:, None], y, **defaults | options)


def width(band):
    return (band.upper - band.lower).ravel()


@pytest.mark.parametrize(
    "model", [GAUSSIAN, ZeroInflatedQuantileRegressor(), LinearQuantileRegressor()]
)
@pytest.mark.slow
def test_width_matches_the_sampling_spread(model, rng):
    samples = [LinearDesign().sample(500, rng) for _ in range(200)]
    spread = np.std(
        [model.fit(x[:, None], y).predict(AT, quantiles=0.8) for x, y in samples], axis=0
    )
    found = [bands(model, *sample, n_resamples=79) for sample in samples[:8]]
    ratio = np.mean([width(b.quantiles) for b in found], axis=0) / (3.92 * spread)
    assert ((ratio > 0.8) & (ratio < 1.4)).all()  # Resamples smooth less, so bands err to the wide.
    band = found[0].quantiles
    assert (band.simultaneous_lower <= band.lower).all()
    assert (band.upper <= band.simultaneous_upper).all()
    assert np.mean(band.simultaneous_upper - band.simultaneous_lower) > width(band).mean()
    assert (found[0].positive_proba is None) == (type(model) is LinearQuantileRegressor)


def test_copies_of_a_row_add_nothing_once_they_are_a_cluster(rng):
    x, y = LinearDesign().sample(200, rng)
    model = ZeroInflatedQuantileRegressor()
    copies = (x.repeat(9), y.repeat(9))
    alone = width(bands(model, x, y).positive_proba)
    assert_allclose(
        width(bands(model, *copies, clusters=np.arange(200).repeat(9)).positive_proba), alone
    )
    assert_allclose(width(bands(model, *copies).positive_proba), alone / 3, rtol=0.3)


def test_failed_resamples_are_counted(rng):
    x = rng.random(40)
    y = np.append([1.0, 2], np.zeros(38))
    with pytest.warns(FitWarning, match="resamples failed.*only zeros"):
        found = bands(GAUSSIAN, x, y)
    assert sum(found.failures.values()) == pytest.approx(200 * 20 / 40 * 19 / 39, abs=12)
    assert np.isfinite(found.positive_proba.simultaneous_upper).all()


@pytest.mark.parametrize("model", [TwoPartCopulaRegressor(), LinearQuantileRegressor()])
def test_average_quantile_effect_finds_a_shift(model, rng):
    X = pd.DataFrame({"arm": rng.choice(["control", "drug"], 1000), "age": rng.random(1000)})
    y = (6 + (X["arm"] == "drug") + X["age"] + rng.standard_normal(1000)) * (rng.random(1000) > 0.2)
    options = {"covariate": "arm", "quantiles": [0.1, 0.7], "n_resamples": 30, "n_jobs": 1}
    effect = average_quantile_effect(model, X, y, values=("control", "drug"), **options)
    assert_allclose(effect["estimate"], [0, 1], atol=0.2)
    assert 0.5 < effect["lower"][1] < effect["estimate"][1] < effect["upper"][1] < 1.5
    with pytest.raises(InputError, match="'durg'"):
        average_quantile_effect(model, X, y, values=("control", "durg"), **options)


@pytest.mark.parametrize(
    "options",
    [{"confidence": 95}, {"n_resamples": 1}, {"clusters": [1] * 50}, {"clusters": [1, 2]}],
)
def test_bad_options_are_named(options, rng):
    with pytest.raises(InputError, match=next(iter(options))):
        bands(GAUSSIAN, *LinearDesign().sample(50, rng), **options)


def test_no_band_lies_above_a_cap(rng):
    x = rng.normal(size=300)
    y = np.minimum(np.exp(6 + 0.7 * x + rng.normal(size=300)), 1000) * (rng.random(300) < 0.9)
    band = bands(TwoPartCopulaRegressor(), x, y, at=[[0.5], [2.0]], n_resamples=20).quantiles
    assert band.lower[1] == 1000
    assert band.upper.max() == band.simultaneous_upper.max() == 1000


def test_an_effect_beyond_the_data_is_named_and_not_certain(rng):
    year = rng.integers(2010, 2021, size=(400, 1))
    y = rng.lognormal(0.1 * (year[:, 0] - 2010), 0.4) * (rng.random(400) < 0.7)
    options = {"covariate": 0, "values": (2020, 2025), "n_resamples": 9, "n_jobs": 1}
    with pytest.warns(FitWarning, match="2025, outside the data"):
        effect = average_quantile_effect(TwoPartCopulaRegressor(), year, y, **options)
    assert (effect["lower"] < effect["upper"]).all()


@pytest.mark.slow
def test_intervals_cover_a_weak_effect():
    design = CovariateDesign(shape="weak")
    covered = 0
    rows = design.sample(20_000, np.random.default_rng(99))[0]
    before, after = (
        design.quantile(np.c_[rows[:, :2], 0 * rows[:, 2] + v], np.array([0.9])) for v in (0, 1)
    )
    options = {"covariate": 2, "values": (0, 1), "quantiles": [0.9], "n_jobs": 1}
    for seed in range(10):
        X, y = design.sample(300, np.random.default_rng(seed))
        row = average_quantile_effect(TwoPartCopulaRegressor(), X, y, **options).iloc[0]
        covered += row["lower"] <= np.mean(after - before) <= row["upper"]
        assert row["lower"] < row["estimate"] < row["upper"]
    assert covered >= 8


def test_an_interval_without_width_is_named(rng):
    X = rng.random((300, 2))
    y = rng.lognormal(size=300) * (rng.random(300) < 0.7)
    model = TwoPartCopulaRegressor(occurrence_order=[0], magnitude_order=[0])
    with pytest.warns(FitWarning, match="has no width"):
        average_quantile_effect(model, X, y, covariate=1, values=(0.2, 0.8), n_jobs=1)


def test_pipelines_impute_and_encode_in_each_resample(rng):
    x, y = LinearDesign().sample(300, rng)
    model = ZeroInflatedQuantileRegressor()
    options = {"n_resamples": 9, "n_jobs": 1}
    plain = bands(model, x, y, **options).quantiles
    piped = bands(
        make_pipeline(SimpleImputer(), StandardScaler(), model), x, y, **options
    ).quantiles
    assert_allclose([piped.lower, piped.upper], [plain.lower, plain.upper])
    X = pd.DataFrame(
        {"g": rng.integers(12, size=300).astype(str), "x": np.where(x < 0.1, np.nan, x)}
    )
    encode = make_column_transformer((OneHotEncoder(), ["g"]), (SimpleImputer(), ["x"]))
    effect = average_quantile_effect(
        make_pipeline(encode, GAUSSIAN), X, y, covariate="x", values=(0.2, 0.9), **options
    )
    assert (effect["estimate"] > 0).all()
    assert not effect["failures"].any()
    with pytest.raises(InputError, match="Pipeline that ends in one"):
        bands(SimpleImputer(), x, y)


def test_counts_are_resampled_as_rows(rng):
    x, y = (each.round(1) for each in LinearDesign().sample(2000, rng))
    table = pd.DataFrame({"x": x, "y": y}).value_counts().reset_index()
    rows = bands(ZeroInflatedQuantileRegressor(), x, y, n_resamples=99)
    counts = {"sample_weight": table["count"], "n_resamples": 99}
    counted = bands(
        ZeroInflatedQuantileRegressor(weight_kind="frequency"),
        table["x"].to_numpy(),
        table["y"],
        **counts,
    )
    assert_allclose(width(counted.positive_proba), width(rows.positive_proba), rtol=0.3)


def test_groups_are_resampled_whole(rng):
    x, y, ids = PanelDesign(size=10, occurrence_correlation=0.7).sample(600, rng)
    grouped, plain = (bands(GAUSSIAN, x, y, n_resamples=39, **each) for each in (ids, {}))
    assert width(grouped.positive_proba).mean() > 1.5 * width(plain.positive_proba).mean()


def test_an_effect_is_not_smoothed_where_it_fades_with_another_covariate(rng):
    options = {"covariate": 1, "values": (0, 1), "quantiles": [0.5], "n_resamples": 2, "n_jobs": 1}
    ratios = []
    for _ in range(4):  # Each has a standard error of 0.12; plain predictions would give 1.45.
        X = np.c_[rng.normal(size=6000), rng.random(6000) < 0.5]
        shift = 0.6 - 0.4 * np.clip(X[:, 0], -1.5, 1.5)
        y = np.exp(X[:, 0] + shift * X[:, 1] + rng.normal(size=6000))
        found = average_quantile_effect(TwoPartCopulaRegressor(), X, y, **options)
        ratios.append(found["estimate"][0] / np.mean(np.exp(X[:, 0]) * np.expm1(shift)))
    assert np.mean(ratios) == pytest.approx(1, abs=0.2)


def test_analyze_and_python_give_one_interval():
    data = load_health_spending().head(300)
    options = {"n_resamples": 4, "seed": 3, "n_jobs": 1}
    covariates = ["age", "coinsurance", "sex"]
    contrast = {"coinsurance": (0, 50)}
    result = analyze(data, outcome="spending", covariates=covariates, contrast=contrast, **options)
    found = average_quantile_effect(
        TwoPartCopulaRegressor(),
        data[covariates],
        data["spending"],
        covariate="coinsurance",
        values=(0, 50),
        measures=["quantile", "positive_proba", "mean"],
        **options,
    )
    expected = result.effects.query("model == 'copula' and covariate == 'coinsurance'")
    assert found["measure"].tolist() == expected["measure"].tolist()
    np.testing.assert_allclose(found[["lower", "upper"]], expected[["lower", "upper"]])


def test_a_measure_that_the_model_lacks_is_refused(rng):
    X = rng.random((60, 1))
    with pytest.raises(InputError, match="measures=mean is unknown"):
        average_quantile_effect(
            LinearQuantileRegressor(), X, X[:, 0], covariate=0, values=(0.2, 0.8), measures="mean"
        )
