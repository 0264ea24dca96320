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
    average_quantile_effect,
    bootstrap_bands,
)
from sqcopula.study import LinearDesign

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
def test_width_matches_the_sampling_spread(model, rng):
    samples = [LinearDesign().sample(500, rng) for _ in range(200)]
    spread = np.std(
        [model.fit(x[:, None], y).predict(AT, quantiles=0.8) for x, y in samples], axis=0
    )
    found = [bands(model, *sample, n_resamples=79) for sample in samples[:8]]
    assert_allclose(np.mean([width(b.quantiles) for b in found], axis=0), 3.92 * spread, rtol=0.25)
    band = found[0].quantiles
    assert (band.simultaneous_lower <= band.lower).all() and (
        band.upper <= band.simultaneous_upper
    ).all()
    assert np.mean(band.simultaneous_upper - band.simultaneous_lower) > width(band).mean()
    assert (found[0].positive_proba is None) == (type(model) is LinearQuantileRegressor)


def test_copies_of_a_row_add_nothing_once_they_are_a_cluster(rng):
    x, y = LinearDesign().sample(200, rng)
    model, copies = ZeroInflatedQuantileRegressor(), (x.repeat(9), y.repeat(9))
    alone = width(bands(model, x, y).positive_proba)
    assert_allclose(
        width(bands(model, *copies, clusters=np.arange(200).repeat(9)).positive_proba), alone
    )
    assert_allclose(width(bands(model, *copies).positive_proba), alone / 3, rtol=0.3)


def test_failed_resamples_are_counted(rng):
    x, y = rng.random(40), np.append([1.0, 2], np.zeros(38))
    with pytest.warns(FitWarning, match="resamples failed.*only zeros"):
        found = bands(GAUSSIAN, x, y)
    assert sum(found.failures.values()) == pytest.approx(200 * (38 / 40) ** 40, abs=12)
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
