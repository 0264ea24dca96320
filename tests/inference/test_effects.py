"""Corrected effects, checked against plain statistics that share no code with them."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline

from sqcopula import (
    FitWarning,
    InputError,
    ZeroInflatedQuantileRegressor,
    analyze,
    average_quantile_effect,
    bootstrap_bands,
)
from sqcopula import TwoPartCopulaRegressor as Model
from sqcopula.study.designs import treatment

pytestmark = pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")

AMOUNTS = {
    "gamma": lambda rng, t: rng.gamma(2, 1 + t),
    "lognormal": lambda rng, t: rng.lognormal(0, 0.5 + t),
    "pareto": lambda rng, t: (1 + t) * rng.pareto(1.1, len(t)),
    "prices": lambda rng, t: np.array([10, 50, 200])[rng.binomial(2, 0.3 + 0.1 * t)],
    "counts": lambda rng, t: rng.poisson(2 + t),
    "capped": lambda rng, t: np.minimum(rng.gamma(2, 1 + t), 4),
    "constant": lambda rng, t: 1 + 0 * t,
    "outlier": lambda rng, t: np.append(1e7, rng.gamma(2, 1 + t[1:])),
    "tiny": lambda rng, t: 1e-9 * rng.gamma(2, 1 + t),
}


def effect(X, y, values=(0, 1), measures="mean", model=None, **options):
    settings = {"covariate": "t", "n_resamples": 4, "n_jobs": 1} | options
    table = average_quantile_effect(
        model or Model(), X, y, values=values, measures=measures, **settings
    )
    return table.iloc[0] if len(table) == 1 else table


def draw(rng, chance, mean):
    mean = np.asarray(mean, float)
    return (rng.random(len(mean)) < np.asarray(chance)) * rng.gamma(2, mean / 2)


def difference(y, t, weights=None):
    weights = np.ones(len(y)) if weights is None else weights
    treated, untreated = (np.average(y[t == k], weights=weights[t == k]) for k in (1, 0))
    return treated - untreated


@pytest.fixture
def trial(rng):
    X = pd.DataFrame({"t": rng.integers(2, size=600), "g": rng.choice(list("abc"), 600)})
    return X, draw(rng, 0.5 + 0.2 * X.t, 50 + 50 * X.t * (X.g == "a"))


@given(
    seed=st.integers(0, 1000),
    shape=st.sampled_from(list(AMOUNTS)),
    rows=st.sampled_from([60, 400, 3000]),
    arms=st.sampled_from([2, 4]),
    chance=st.sampled_from([0.3, 0.7, 1.0]),
    is_weighted=st.booleans(),
)
def test_in_a_trial_the_effect_is_the_difference_of_the_means(
    seed, shape, rows, arms, chance, is_weighted
):
    rng = np.random.default_rng(seed)
    t = rng.permutation(rows) % arms
    y = (rng.random(rows) < chance + 0.05 * t) * AMOUNTS[shape](rng, t)
    weights = rng.uniform(1, 5, rows) if is_weighted else None
    both = ["positive_proba", "mean"]
    table = effect(pd.DataFrame({"t": t}), y, measures=both, sample_weight=weights)
    expected = [difference(y > 0, t, weights), difference(y, t, weights)]
    assert_allclose(
        table["estimate"] / [1, y.mean()], expected / np.array([1, y.mean()]), atol=1e-7
    )
    assert table["corrected"].all()


def test_three_prices_in_a_large_trial(rng):
    t = rng.integers(2, size=60_000)
    old, new = (rng.choice([10, 50, 200], len(t), p=p) for p in ([0.5, 0.4, 0.1], [0.7, 0.1, 0.2]))
    y = (rng.random(len(t)) < 0.3) * np.where(t, new, old)
    found = effect(pd.DataFrame({"t": t}), y)
    assert found["estimate"] == pytest.approx(difference(y, t))
    welch = np.sqrt(sum(y[t == k].var(ddof=1) / (t == k).sum() for k in (0, 1)))
    assert found["standard_error"] == pytest.approx(welch, rel=0.01)
    assert found["upper"] - found["estimate"] == pytest.approx(1.96 * welch, rel=0.01)


def test_outcomes_of_both_signs(rng):
    t = rng.integers(2, size=500)
    y = (rng.random(500) < 0.6) * rng.normal(t - 0.5)
    found = effect(pd.DataFrame({"t": t}), y, model=Model(allow_negative=True))
    assert found["estimate"] == pytest.approx(difference(y, t))


@pytest.mark.parametrize("argument", ["clusters", "groups"])
@pytest.mark.parametrize("sizes", [(1, 3), (10, 40)])
def test_the_error_is_that_of_leaving_out_each_cluster(rng, argument, sizes):
    ids = np.arange(120).repeat(rng.integers(*sizes, 120) + 1)
    t = ids % 2
    y = draw(rng, 0.95, rng.lognormal(0.3 * (np.arange(120) % 2), 1)[ids])
    weights = rng.uniform(1, 2, len(y))
    found = effect(pd.DataFrame({"t": t}), y, sample_weight=weights, **{argument: ids})
    whole = difference(y, t, weights)
    without = [difference(y[ids != k], t[ids != k], weights[ids != k]) for k in range(120)]
    assert found["estimate"] == pytest.approx(whole)
    assert found["standard_error"] == pytest.approx(np.linalg.norm(without - whole), rel=1e-5)


def test_counts_give_what_repeated_rows_give(trial, rng):
    X, y = trial
    counts = rng.integers(4, size=len(y))
    counted = effect(X, y, model=Model(weight_kind="frequency"), sample_weight=counts)
    repeated = effect(X.loc[X.index.repeat(counts)], y.repeat(counts))
    columns = ["estimate", "lower", "upper"]
    assert_allclose(counted[columns].astype(float), repeated[columns].astype(float), rtol=1e-4)


def test_a_corrected_interval_does_not_depend_on_the_seed(trial):
    assert effect(*trial, seed=1).equals(effect(*trial, seed=2, n_resamples=9))


def test_an_arm_of_a_few_zeros_is_not_known_exactly(rng):
    t = (np.arange(2000) < 3) * 1
    found = effect(pd.DataFrame({"t": t}), draw(rng, 0.3 * (1 - t), 1 + 0 * t))
    assert found["lower"] < 0 < found["upper"]


@pytest.mark.parametrize(
    ("model", "censored", "corrected"),
    [
        (Model(), False, [False, True, True]),
        (Model(), True, [False, False, False]),
        (Model(magnitude="gaussian"), False, [False, True, False]),
        (Model(margins="paper"), False, [False, False, False]),
    ],
)
def test_other_effects_stay_differences_of_predictions(trial, model, censored, corrected):
    X, y = trial
    extras = {"censored": y > 150} if censored else {}
    measures = ["quantile", "positive_proba", "mean"]
    table = effect(X, y, measures=measures, model=model, quantiles=0.9, **extras)
    assert table["corrected"].tolist() == corrected
    fitted = Model(**model.get_params()).fit(X, y, **extras)
    methods = [
        lambda X: fitted.predict(X, quantiles=0.9),
        fitted.predict_positive_proba,
        fitted.predict_mean,
    ]
    own = [np.mean(method(X.assign(t=1)) - method(X.assign(t=0))) for method in methods]
    assert np.isclose(table["estimate"], own, rtol=1e-9).tolist() == [not c for c in corrected]


def test_the_correction_uses_only_the_columns_that_the_model_uses(trial, rng):
    X, y = trial
    X = X.assign(copy=X.t + rng.normal(0, 0.1, len(y)))
    only_t = make_pipeline(make_column_transformer(("passthrough", ["t"])), Model())
    for model in (only_t, Model(occurrence_order=["t"], magnitude_order=["t"])):
        assert effect(X, y, model=model)["estimate"] == pytest.approx(difference(y, X.t))


def test_a_treatment_that_another_covariate_determines_is_not_corrected(trial):
    X, y = trial
    with pytest.warns(FitWarning, match="'t' cannot be separated"):
        found = effect(X.assign(t=(X.g == "a") * 1), y)
    assert not found["corrected"]
    assert found["lower"] < found["estimate"] < found["upper"]


@pytest.mark.parametrize("months", [12, 24])
def test_a_step_between_two_months(months):
    estimates = []
    for rng in map(np.random.default_rng, range(6)):
        X = pd.DataFrame({"t": rng.integers(months, size=3000) - months // 2})
        X["z"] = rng.normal(size=3000)
        y = draw(rng, 0.7 * (X.t >= 0), 20 * np.exp(0.3 * X.z))
        estimates.append(effect(X, y, (-1, 0), "positive_proba")["estimate"])
    assert np.mean(estimates) == pytest.approx(0.7, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "n", "values", "truth", "most_bias"),
    [
        (treatment.UpperTailDesign(), 500, (0, 1), 18.5, 4),
        (treatment.NormalConfounderDesign(confounders=8), 200, (0, 1), 0, 5),
        (treatment.CurvedConfounderDesign(treatment="dose"), 500, (0.3, 2.3), 0, 4),
    ],
)
def test_bias_and_coverage_where_the_model_alone_is_biased(design, n, values, truth, most_bias):
    samples = (design.sample(n, np.random.default_rng(seed)) for seed in range(150))
    found = pd.DataFrame([effect(X, y, values, covariate=0) for X, y in samples])
    assert abs(found["estimate"].mean() - truth) < most_bias
    assert ((found["lower"] < truth) & (truth < found["upper"])).mean() > 0.9


def test_each_subgroup_has_its_own_difference_of_means(trial):
    X, y = trial
    table = effect(X, y, by="g").set_index("subgroup")
    expected = {g: difference(y[X.g == g], X.t[X.g == g]) for g in "abc"}
    assert table["estimate"].to_dict() == pytest.approx(expected)


def test_a_subgroup_s_quantile_effect_is_averaged_over_its_rows(trial, rng):
    X, y = trial
    X = X.assign(z=rng.normal(size=len(y)))
    model = ZeroInflatedQuantileRegressor().fit(X, y)
    table = effect(X, y, measures="quantile", quantiles=0.9, model=model, by="g")
    changes = model.predict(X.assign(t=1), quantiles=0.9) - model.predict(
        X.assign(t=0), quantiles=0.9
    )
    assert_allclose(table["estimate"], pd.Series(changes).groupby(X.g).mean())
    assert (table["standard_error"] > 0).all()


def test_by_the_treatment_gives_the_effect_on_the_treated(rng):
    g = rng.integers(2, size=800)
    X = pd.DataFrame({"t": (rng.random(800) < 0.2 + 0.6 * g) * 1, "g": g})
    y = draw(rng, 0.7, 50 + 50 * X.t * g)
    within = np.array([difference(y[g == k], X.t[g == k]) for k in (0, 1)])
    table = effect(X, y, by="t")
    assert_allclose(table["estimate"], [within[g[X.t == k]].mean() for k in (0, 1)])


@pytest.mark.parametrize(
    ("doses", "in_c", "values"),
    [
        ([0, 1], [1], (0, 1)),
        ([0, 1, 2], [0, 2], (0, 1)),
        (["x", "y", "z"], ["x", "z"], ("x", "y")),
        (np.linspace(0, 2, 50), np.linspace(0, 0.8, 20), (0.5, 1.5)),
    ],
)
def test_a_subgroup_without_both_values_gets_no_number(trial, rng, doses, in_c, values):
    X, y = trial
    X = X.assign(t=np.where(X.g == "c", rng.choice(in_c, len(y)), rng.choice(doses, len(y))))
    with pytest.warns(FitWarning, match="'g' is 'c', covariate 't' does not cover both"):
        table = effect(X, y, values, ["quantile", "mean"], by="g", quantiles=0.9)
    is_empty = table[["estimate", "lower", "upper", "standard_error"]].isna()
    assert is_empty.eq(table["subgroup"] == "c", axis=0).all(axis=None)


@pytest.mark.parametrize(("by", "message"), [("z", "600 different values"), ("gg", "Did you mean")])
def test_by_needs_a_categorical_covariate(trial, rng, by, message):
    X, y = trial
    with pytest.raises(InputError, match=message):
        effect(X.assign(z=rng.random(len(y))), y, by=by)


def test_analyze_gives_the_same_effects_by_subgroup(trial, tmp_path):
    X, y = trial
    options = {"by": "g", "n_resamples": 4, "n_jobs": 1}
    result = analyze(
        X.assign(y=y), outcome="y", covariates=list(X), levels=[0.9], output_dir=tmp_path, **options
    )
    stored = pd.read_csv(tmp_path / "subgroup_effects.csv").query("model == 'copula'")
    stored = stored.query("covariate == 't'").sort_values("subgroup", kind="stable")
    direct = effect(X, y, measures=["quantile", "positive_proba", "mean"], quantiles=0.9, by="g")
    for column in ("estimate", "lower", "upper", "corrected"):
        assert_allclose(stored[column], direct[column], rtol=1e-5)
    assert "By g, the mean changes by" in " ".join(result.findings)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Effects by g" in page
    assert "can differ from the curves" in page


@pytest.mark.parametrize("argument", ["sample_weight", "censored", "groups", "clusters"])
def test_an_argument_of_the_fit_is_not_dropped_silently(trial, argument):
    X, y = trial
    extras = {argument: y > 150 if argument == "censored" else np.arange(len(y)) // 5 + 1}
    model = Model().fit(X, y, **extras)
    with pytest.warns(FitWarning, match=f"fitted with {argument}"):
        effect(X, y, model=model)
    with pytest.warns(FitWarning, match=f"fitted with {argument}"):
        bootstrap_bands(make_pipeline(model), X, y, at=X.head(1), n_resamples=2, n_jobs=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        effect(X, y, model=model, **extras)
    assert not any("fitted with" in str(warning.message) for warning in caught)
