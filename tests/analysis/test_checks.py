"""Observed beside fitted, and the notes on effects that do not mean what they say."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from sqcopula import InputError, TwoPartCopulaRegressor, analyze
from sqcopula.analysis.findings import best_model
from sqcopula.study.designs.censored import CensoredDesign
from sqcopula.study.designs.panel import PanelDesign


def analysed(X, y, **options):
    names = [name for name in X if name not in options.values()]
    settings = {"n_resamples": 0, "n_jobs": 1, "levels": [0.5, 0.9]} | options
    return analyze(X.assign(y=y), outcome="y", covariates=names, **settings)


def draw(rng, chance, mean):
    return (rng.random(len(mean)) < chance) * rng.gamma(2, np.asarray(mean) / 2)


def test_a_model_with_one_spread_is_caught_on_plans_that_differ_in_it(rng):
    plan = rng.integers(2, size=3000)
    spread = np.where(plan, 1.3, 0.7)
    y = (rng.random(3000) > 0.3) * 1000 * rng.lognormal(-(spread**2) / 2, spread)
    X = pd.DataFrame({"plan": np.array(["A", "B"])[plan]})
    caught = analysed(X, y, magnitude="gaussian")
    assert caught.findings[0].startswith("The model misses by more than chance along plan.")
    assert not analysed(X, y).checks["alarm"].any()


def test_observed_values_and_errors_respect_weights_and_clusters(rng):
    X = pd.DataFrame({"site": rng.choice(list("ab"), 300), "x": rng.random(300), "id": range(300)})
    X["w"] = rng.uniform(1, 3, 300)
    y = draw(rng, 0.6, np.ones(300))
    once = analysed(X, y, weights="w", cluster="id").checks
    a = once.query("bin == 'a'").set_index("measure")["observed"]
    rows = X["site"] == "a"
    assert a["mean"] == pytest.approx(np.average(y[rows], weights=X["w"][rows]))
    assert a["zero_share"] == pytest.approx(np.average(y[rows] == 0, weights=X["w"][rows]))
    assert (once.groupby(["covariate", "measure", "tau"], dropna=False)["rows"].sum() == 300).all()
    copies = analysed(X.loc[X.index.repeat(4)], y.repeat(4), weights="w", cluster="id").checks
    errors = (
        each.query("covariate == 'site' and measure == 'zero_share'") for each in (once, copies)
    )
    assert_allclose(*(each["standard_error"] for each in errors), rtol=0.1)


@pytest.mark.slow
def test_counts_censoring_and_groups_raise_no_false_alarm(rng):
    x = rng.normal(size=2000)
    results = [analysed(pd.DataFrame({"x": x}), rng.poisson(np.exp(0.4 * x)))]
    x, y, extras = CensoredDesign(share=0.4).sample(1500, rng)
    results.append(analysed(pd.DataFrame({"x": x, "c": extras["censored"]}), y, censored="c"))
    x, y, extras = PanelDesign().sample(1500, rng)
    results.append(analysed(pd.DataFrame({"x": x, "g": extras["groups"]}), y, group="g"))
    assert not any(result.checks["alarm"].any() for result in results)
    assert "follows its group" not in " ".join(results[-1].notes)


def test_tied_columns_are_named_and_are_no_headlines(rng):
    level = rng.choice(4, 600)
    age = rng.integers(18, 80, 600)
    dose = rng.normal(size=600)
    X = pd.DataFrame({f"d{k}": (level == k) * 1 for k in (1, 2, 3)})
    X = X.assign(age=age, age2=age**2, dose=dose, centred=(dose**2).round(3), free=rng.random(600))
    X = X.assign(u=rng.random(600), v=rng.random(600), flag=rng.random(600) < 0.02)
    result = analysed(X.assign(uv=X["u"] * X["v"]), draw(rng, 0.6, 1.0 + level + age / 20))
    tied = {note.partition(" are tied")[0] for note in result.notes if " are tied" in note}
    assert tied == {"d1, d2 and d3", "age and age2", "dose and centred", "u, v and uv"}
    assert not any(f"As {name} goes" in " ".join(result.findings) for name in ("age", "d3"))


def test_a_covariate_that_follows_its_group_is_named(rng):
    group = np.repeat(np.arange(200), 6)
    level = rng.normal(size=200)
    X = pd.DataFrame(
        {"dose": level[group] + rng.normal(size=1200), "x": rng.random(1200), "id": group}
    )
    y = draw(rng, expit(0.5 + level[group]), np.exp(0.6 * level[group] + X["x"]))
    (note,) = (note for note in analysed(X, y, group="id").notes if "follows its group" in note)
    assert "goes with dose" in note


def test_an_id_among_the_covariates_is_no_headline(root):
    file = root / "tests" / "reading" / "cases" / "base.csv"
    result = analyze(file, outcome="paid", covariates=["age", "id"], n_resamples=0, n_jobs=1)
    assert "P0" not in " ".join(result.findings)
    assert "--cluster or --group" in " ".join(result.notes)


def test_a_lead_over_the_baseline_may_be_noise():
    comparison = pd.DataFrame({"model": ["copula", "zilqr", "baseline"], "gap_se": [0, 0.1, 2]})
    text = best_model(comparison.assign(pinball_loss=[10, 11, 12], gap=[0, 1, 2]))
    assert "is more than noise. The lowest error is" in text
    assert text.endswith("covariates, which could be noise.")


def test_missing_values_that_go_with_the_zeros_are_named(rng):
    x = rng.random(600)
    y = draw(rng, 0.6, np.ones(600))
    for chance, named in ((np.where(y == 0, 0.5, 0.1), True), (0.3, False)):
        X = pd.DataFrame({"x": np.where(rng.random(600) < chance, np.nan, x)})
        assert ("moves the share of zeros" in " ".join(analysed(X, y).notes)) == named


def test_a_contrast_is_the_difference_of_the_predictions_at_its_values(rng):
    X = pd.DataFrame(
        {"age": rng.uniform(20, 80, 400), "pay": rng.choice(["1,000+", "b", "c"], 400)}
    )
    y = draw(rng, 0.7, X["age"])
    result = analysed(X, y, contrast={"age": [(30, 40), ("70", "30")], "pay": ["b", "1", "000+"]})
    stated = result.effects.query("model == 'copula' and tau == 0.9").set_index("contrast")
    assert list(stated.index) == ["30 to 40", "70 to 30", "1,000+ vs b"]
    young, old = (
        result.models["copula"].predict(X.assign(age=age), quantiles=0.9).mean() for age in (30, 70)
    )
    assert stated["estimate"]["70 to 30"] == pytest.approx(young - old)
    for bad in ({"age": (30,)}, {"age": (30, 30)}, {"pay": ("b", "z")}, {"agee": (1, 2)}):
        with pytest.raises(InputError, match="--contrast"):
            analysed(X, y, contrast=bad)


def test_a_negligible_gap_raises_no_alarm(rng):
    X = pd.DataFrame({"plan": rng.choice(["none", "basic", "full"], 3000)})
    X["age"] = rng.uniform(20, 70, 3000)
    checks = analysed(X, draw(rng, 0.6 * (X.plan != "none"), 10 * X.age)).checks
    assert checks["p_value"].min() < 1e-6  # The model expects a tiny amount where all are zero.
    assert not checks["alarm"].any()


def test_a_lead_that_could_be_noise_is_not_called_the_best():
    comparison = pd.DataFrame({"model": ["copula", "zilqr", "baseline"], "gap_se": [0, 1, 0.1]})
    text = best_model(comparison.assign(pinball_loss=[10, 11, 12], gap=[0, 1, 2]))
    assert "about equally well" in text
    assert "best" not in text


def test_every_chosen_contrast_is_among_the_findings(rng):
    X = pd.DataFrame({"age": rng.uniform(20, 80, 400), "idle": rng.random(400)})
    contrast = {"age": [(30, 40), (30, 70)], "idle": (0.2, 0.4)}
    text = " ".join(
        analysed(X, draw(rng, 0.7, X["age"]), contrast=contrast, n_resamples=4).findings
    )
    for words in ("age goes from 30 to 40", "age goes from 30 to 70", "idle goes from 0.2 to 0.4"):
        assert words in text


def test_the_note_on_tied_columns_does_not_advise_against_logarithms(rng):
    X = pd.DataFrame({"size": rng.lognormal(size=300)})
    X["log_size"] = np.log(X["size"])
    notes = " ".join(analysed(X, draw(rng, 0.7, X["size"])).notes)
    assert "Logarithms and products can improve predictions" in notes


@pytest.mark.parametrize("size", [1e-14, 3e-9])
def test_rounding_errors_of_zero_are_pointed_out(rng, size):
    X = pd.DataFrame({"x": rng.random(300)})
    y = draw(rng, 0.5, np.full(300, 100))
    y += (y == 0) * size * rng.choice([-1, 0, 1], 300)
    with pytest.raises(InputError, match=f"the lowest is -{size}. They look like rounding errors"):
        analysed(X, y)
    with pytest.raises(InputError, match=f"the lowest is -{size}. They look like rounding errors"):
        TwoPartCopulaRegressor().fit(X, y)
    notes = " ".join(analysed(X, y.clip(0)).notes)
    assert f"{np.sum(y == size)} outcomes are not zero but at most {size}" in notes
    assert "rounding" not in " ".join(analysed(X, y.round(2) * 1e-12).notes)
