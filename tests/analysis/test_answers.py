"""Findings, effects and predictions, against a known truth and the Python estimator."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, ndtri

from sqcopula import InputError, TwoPartCopulaRegressor, analyze, load_health_spending
from sqcopula.study.designs.censored import CensoredDesign
from sqcopula.study.designs.panel import PanelDesign

QUICK = {"n_resamples": 0, "n_jobs": 1}


def truth(rows):
    """P(Y > 0), the mean and the 90% quantile."""
    p = expit(0.5 + 0.8 * rows["dose"])
    mu = 0.4 * rows["dose"] + 0.5 * (rows["site"] == "b")
    top = np.exp(mu + 0.5 * ndtri(np.clip(1 - 0.1 / p, 0, 1)))
    return np.array([p, p * np.exp(mu + 0.125), top])


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"dose": rng.normal(size=2500), "site": rng.choice(list("aab"), 2500)})
    chance, mean, _ = truth(rows)
    size = mean / chance * np.exp(0.5 * rng.normal(size=2500) - 0.125)
    return rows.assign(noise=rng.normal(size=2500), y=size * (rng.random(2500) < chance))


@pytest.fixture(scope="module")
def new():
    dose = ["0.5", "-1", "", "lots", "9", "0.1"]
    return pd.DataFrame(
        {"id": list("ABCDE="), "dose": dose, "site": list("ababaz"), "noise": 0, "mean": 1}
    )


@pytest.fixture(scope="module")
def result(data, new):
    options = {"levels": [0.1, 0.9], "at": {"site": "b", "dose": "1"}, "predict": new}
    return analyze(
        data, outcome="y", covariates=["noise", "dose", "site"], n_resamples=9, n_jobs=1, **options
    )


@pytest.mark.slow
def test_effects_match_the_truth(result, data):
    effects = result.effects.query("model == 'copula' and tau != 0.1")
    assert list(effects) == [
        "model",
        "covariate",
        "contrast",
        "measure",
        "tau",
        "estimate",
        "lower",
        "upper",
        "standard_error",
        "corrected",
    ]
    for name, (before, after) in {
        "dose": data["dose"].quantile([0.25, 0.75]),
        "site": "ab",
        "noise": (0, 1),
    }.items():
        expected = (
            truth(data.assign(**{name: after})) - truth(data.assign(**{name: before}))
        ).mean(axis=1)
        found = (
            effects[effects["covariate"] == name]
            .set_index("measure")
            .loc[["positive_proba", "mean", "quantile"]]
        )
        assert_allclose(found["estimate"], expected, rtol=0.15, atol=0.06)
        assert (found["lower"] <= found["estimate"]).all()
        assert (found["lower"] < found["upper"]).all()
    assert set(effects.query("covariate == 'site'")["contrast"]) == {"b vs a"}


def test_findings_come_first_and_name_what_matters(result):
    text = " ".join(result.findings)
    assert repr(result).startswith(result.findings[0][:40])
    assert "predicts best" in text
    assert text.index("As dose goes") < text.index("For site b vs a")
    assert "The 10% quantile is zero" in text
    assert "Try --levels 0.8" in text


def test_importance_ranks_the_covariates_by_their_true_effects(result):
    assert list(result.importance.sort_values().index) == ["noise", "site", "dose"]


def test_the_models_clearly_beat_a_guess_with_no_covariates(result):
    baseline = result.comparison.set_index("model").loc["baseline"]
    assert baseline["gap"] > 5 * baseline["gap_se"]
    assert baseline["brier_score"] > 0.22


def test_curves_are_drawn_at_the_chosen_profile(result):
    curve = result.curves.query("model == 'copula' and covariate == 'noise' and tau == 0.9")
    rows = pd.DataFrame({"noise": curve["x"].astype(float), "dose": 1.0, "site": "b"})
    assert_allclose(curve["estimate"], result.models["copula"].predict(rows, quantiles=0.9))


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
def test_every_new_row_stays_with_the_estimator_s_prediction_or_a_reason(result, data, new):
    found = result.predictions
    columns = ["noise", "dose", "site"]
    assert found[list(new)].astype(str).equals(new.astype(str))
    assert found["reason"].tolist() == [
        "",
        "",
        "dose is missing",
        "dose is 'lots', which is not a number",
        "",
        "",
    ]
    assert found["beyond_data"].tolist() == ["", "", "", "", "dose", "site"]
    known = (found["reason"] == "").to_numpy()
    model = TwoPartCopulaRegressor().fit(data[columns], data["y"])
    rows = new.loc[known, columns].astype({"dose": float})
    expected = [
        model.predict_positive_proba(rows),
        model.predict_mean(rows),
        model.predict(rows, quantiles=0.9),
    ]
    names = ["positive_proba", "predicted_mean", "q0.9"]
    assert_allclose(found.loc[known, names].T, expected)
    assert found.loc[~known, names].isna().all(axis=None)


@pytest.mark.parametrize(
    ("at", "message"),
    [({"age": 1}, "--at=age"), ({"site": "q"}, "site=q"), ({"dose": "x"}, "a number")],
)
def test_a_bad_profile_is_named(at, message, data):
    with pytest.raises(InputError, match=message):
        analyze(data, outcome="y", covariates=["dose", "site"], at=at, **QUICK)


def test_history_helps_held_out_rows_but_no_row_is_its_own(rng):
    def with_over_without(correlation):
        design = PanelDesign(
            size=4, occurrence_correlation=correlation, magnitude_correlation=correlation
        )
        x, y, ids = design.sample(1200, rng)
        rows = pd.DataFrame({"x": x, "y": y, "id": ids["groups"]})
        found = analyze(rows, outcome="y", covariates=["x"], group="id", predict=rows[:8], **QUICK)
        assert "ZILQR (ignores groups)" in repr(found)
        assert_allclose(
            found.predictions["q0.9"],
            found.models["copula"].predict(rows[["x"]][:8], quantiles=0.9, groups=list("00001111")),
        )
        without = analyze(rows, outcome="y", covariates=["x"], cluster="id", **QUICK)
        # Each is set against ZILQR on its own folds.
        losses = [each.comparison.set_index("model")["pinball_loss"] for each in (found, without)]
        return np.divide(*(loss["copula"] / loss["zilqr"] for loss in losses))

    assert with_over_without(0.7) < 0.85
    assert with_over_without(0) > 0.99


def test_a_censored_outcome_is_not_scored_as_exact(rng):
    x, y, flags = CensoredDesign(share=0.4).sample(1500, rng)
    rows = pd.DataFrame({"x": x, "y": y, "cut": np.where(flags["censored"], "yes", "no")})
    found = analyze(rows, outcome="y", covariates=["x"], censored="cut", levels=[0.8], **QUICK)
    covered = found.scores.set_index("model")["covered"]
    assert covered["copula"] == pytest.approx(0.8, abs=0.03)
    assert covered["zilqr"] < 0.72
    assert "(ignores censoring)" in repr(found)


def test_the_effect_of_a_rare_category_is_not_shrunk():
    data = load_health_spending().astype({"health": str})
    names = ["age", "coinsurance", "health"]
    model = TwoPartCopulaRegressor().fit(data[names], data["spending"])
    poor = data["health"] == "poor"
    below = data["spending"][poor] <= model.predict(data[names][poor])
    assert below.mean() == pytest.approx(0.5, abs=0.5 / np.sqrt(poor.sum()))
    healthy = model.predict(data[names][poor].assign(health="excellent"))
    assert (data["spending"][poor] <= healthy).mean() < 0.4  # So the test has power.
