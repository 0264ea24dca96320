import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sqcopula import FitWarning, InputError, ZeroInflatedQuantileRegressor
from sqcopula import TwoPartCopulaRegressor as Copula
from sqcopula.copulas.likelihood import fit_family
from sqcopula.copulas.pairs import make_pair
from sqcopula.copulas.response import Response
from sqcopula.model.steps.censoring import ProductLimit
from sqcopula.study.designs.censored import CensoredDesign
from sqcopula.study.designs.panel import PanelDesign

AT = np.array([-1.0, 0, 1])
LEVELS = np.array([0.6, 0.7, 0.8])


def correlations(model):
    return model.summary().query("covariate == '(group)'")["parameters"].astype(float).to_numpy()


def loss(y, quantiles):
    errors = y[:, None] - quantiles
    return np.mean(errors * (LEVELS - (errors < 0)))


@pytest.mark.parametrize(("share", "slope"), [(0.1, 0.3), (0.4, -0.5), (0.4, 1.2)])
@pytest.mark.parametrize("family", ["auto", "gaussian"])
def test_censoring_leaves_little_bias(share, slope, family, rng):
    design = CensoredDesign(share=share, limit_slope=slope)
    found = []
    for _ in range(6):
        x, y, extras = design.sample(5000, rng)
        model = Copula(magnitude=family).fit(x[:, None], y, **extras)
        found.append(model.predict(AT[:, None], quantiles=LEVELS))
    assert extras["censored"][y > 0].mean() == pytest.approx(share, abs=0.03)
    assert_allclose(np.mean(found, axis=0), design.quantile(AT, LEVELS), rtol=0.05)


def test_censoring_of_a_curved_gamma_outcome(rng):
    x = rng.uniform(-2, 2, 12_000)
    y = rng.gamma(3, np.exp(np.cos(1.5 * x) / 2))
    limit = np.exp(1.6 + 0.3 * x + 0.3 * rng.normal(size=12_000))
    model = Copula().fit(x[:, None], np.minimum(y, limit), censored=y > limit)
    assert_allclose(model.predict(AT[:, None]), 2.674 * np.exp(np.cos(1.5 * AT) / 2), rtol=0.05)


def test_with_no_covariate_the_margin_is_kaplan_and_meier_s():
    found = ProductLimit.fit(np.ones(5), np.array([0, 1, 0, 0, 1], bool)).masses
    assert_allclose(found, [1 / 5, 0, 4 / 15, 4 / 15, 0])


@pytest.mark.parametrize("truth", [("clayton", 2.0), ("gumbel_90", 1.8), ("student", 0.6, 5.0)])
def test_a_censored_row_counts_as_a_survival_probability(truth, rng):
    u, p, limit = rng.standard_normal((3, 2000))
    v = make_pair(*truth).h_inverse(p, u)
    response = Response(np.minimum(v, limit + 0.5), np.ones(2000), censored=v > limit + 0.5)
    assert fit_family(truth[0], response, u).pair.parameters[0] == pytest.approx(truth[1], rel=0.08)


def test_no_flag_gives_the_plain_fit_and_the_tail_model_is_named(rng):
    x, y, _ = CensoredDesign().sample(600, rng)
    plain, unflagged = (Copula().fit(x[:, None], y, censored=c) for c in (None, np.zeros(600)))
    assert_array_equal(plain.predict(x[:, None]), unflagged.predict(x[:, None]))
    model = Copula().fit(x[:, None], np.minimum(y, 1.5), censored=y > 1.5)
    with pytest.warns(FitWarning, match="only the tail model"):
        assert model.predict([[1.0]], quantiles=0.95) > 1.5


@pytest.mark.parametrize(("size", "n"), [(2, 6000), (5, 5000), (50, 10_000)])
def test_dependence_is_recovered_and_group_predictions_are_calibrated(size, n):
    design = PanelDesign(size=size, occurrence_correlation=0.3, magnitude_correlation=0.5)
    (x, y, ids), (new_x, new_y, _) = (
        f(n, np.random.default_rng(0)) for f in (design.sample, design.future)
    )
    model = Copula().fit(x[:, None], y, **ids)
    new = new_x[:, None]
    assert_allclose(correlations(model), [0.3, 0.5], atol=0.07)
    known = model.predict(new, quantiles=LEVELS, **ids)
    unknown = model.predict(new, quantiles=LEVELS)
    assert loss(new_y, known) < 0.96 * loss(new_y, unknown)
    for rows in (
        known[:, 2] > 1.2 * unknown[:, 2],
        (known[:, 2] > 0) & (known[:, 2] < unknown[:, 2]),
    ):
        assert (new_y <= known[:, 2])[rows].mean() == pytest.approx(0.8, abs=0.035)
    assert_allclose(model.predict(new, quantiles=LEVELS, groups=ids["groups"] + n), unknown, 1e-9)
    at = known[:, 2] > y[y > 0].min()
    assert_allclose(model.predict_cdf(new, known[:, 2], **ids)[at], 0.8, atol=1e-5)


def test_without_dependence_groups_cost_almost_nothing():
    design = PanelDesign(occurrence_correlation=0, magnitude_correlation=0)
    (x, y, ids), (new_x, new_y, _) = (
        f(3000, np.random.default_rng(0)) for f in (design.sample, design.future)
    )
    model = Copula().fit(x[:, None], y, **ids)
    found = [
        loss(new_y, model.predict(new_x[:, None], quantiles=LEVELS, **each)) for each in (ids, {})
    ]
    assert found[0] < 1.005 * found[1]


def test_groups_of_one_row_and_of_ten_thousand_with_weights_and_censoring(rng):
    ids = np.append(
        np.zeros(10_000, int), np.append(np.arange(1, 501), np.arange(501, 901).repeat(4))
    )
    effects = np.append(0.3, rng.normal(0, 0.5, 900))
    x = rng.normal(size=(len(ids), 1))
    y = np.exp(effects[ids] + 0.5 * rng.normal(size=len(ids))) * (rng.random(len(ids)) < 0.8)
    limit = np.exp(1 + 0.3 * rng.normal(size=len(ids)))
    extras = {"censored": y > limit, "groups": ids.astype(str)}
    model = Copula(quantile=0.6).fit(x, np.minimum(y, limit), 1 + ids % 2, **extras)
    assert model.predict([[0.0]], groups=["0"]) == pytest.approx(np.exp(0.3), rel=0.04)


def test_metadata_is_routed(rng):
    x, y, ids = PanelDesign(magnitude_correlation=0.8).sample(600, rng)
    order = rng.permutation(600)
    flags = y > 4
    X = x[order, None]
    y = np.minimum(y, 4)[order]
    extras = {"groups": ids["groups"][order], "censored": flags[order]}
    with config_context(enable_metadata_routing=True):
        asks = dict.fromkeys(extras, True)
        model = (
            Copula()
            .set_fit_request(**asks)
            .set_score_request(**asks)
            .set_predict_request(groups=True)
        )
        routed = cross_val_score(model, X, y, cv=2, params=extras)
        pipeline = make_pipeline(StandardScaler(), model).fit(X, y, **extras)
        assert pipeline.predict(X, groups=extras["groups"]).std() > pipeline.predict(X).std()
    assert routed.mean() > 0.9 * cross_val_score(Copula(), X, y, cv=2).mean()


@pytest.mark.parametrize(
    ("extras", "message"),
    [
        ({"censored": [1, 0, 0, 0, 0, 0]}, "zero or negative"),
        ({"censored": [0, 0, 1, 1, 1, 1]}, "Every positive row"),
        ({"censored": [0, 0, 1]}, "censored has 3 rows"),
        ({"censored": [0, 0, 2, 0, 0, 0]}, "censored has 2"),
        ({"censored": [0, 0, None, 0, 0, 0]}, "censored has 1 missing"),
        ({"groups": [1, 1, 2]}, "groups has the shape"),
        ({"groups": [1, 1, 2, 2, np.nan, 3]}, "1 missing IDs"),
    ],
)
def test_bad_flags_and_ids_are_named(extras, message):
    with pytest.raises(InputError, match=message):
        Copula().fit(np.arange(6.0)[:, None], [0, 0, 1, 2, 3, 4], **extras)


def test_what_a_model_cannot_use_is_refused():
    X = np.arange(6.0)[:, None]
    y = [0, 1, 0, 2, 3, 4]
    ids = [1, 1, 2, 2, 3, 3]
    with pytest.raises(InputError, match="cannot use groups"):
        ZeroInflatedQuantileRegressor().fit(X, y, groups=ids)
    with pytest.raises(InputError, match="fitted without groups"):
        Copula().fit(X, y).predict(X, groups=ids)
    with pytest.raises(InputError, match="holds text, but held numbers"):
        Copula().fit(X, y, groups=ids).predict(X, groups=list("aabbcc"))
