"""The copula design beyond the paper's settings, each checked against a large sample."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from sqcopula import InputError, ZeroInflatedQuantileRegressor
from sqcopula.study import load_cells, run_study
from sqcopula.study.running.density import by_density
from sqcopula.study.running.experiment import Experiment

LEVELS = np.array([0.5, 0.7, 0.9])


def experiment(*overrides):
    return Experiment(load_cells(*overrides)[0])


@pytest.mark.parametrize(
    "line",
    [
        "dgp.occurrence_tau=0.6 dgp.magnitude_tau=0.5",
        "dgp=cf dgp.magnitude_tau=-0.4 dgp.y_margin={name:gamma,a:2,scale:3}",
        "dgp.x_margin={name:t,df:3} dgp.y_margin={name:lognorm,s:1}",
        "dgp.dimension=3 dgp.correlation=0.3",
        "dgp=gf dgp.dimension=4 dgp.correlation=-0.2 dgp.x_margin={name:expon}",
        "dgp.dimension=2 dgp.conditioning=positive p0=0.3",
    ],
)
def test_the_quantile_is_that_of_a_large_sample(line, rng):
    design = experiment(*line.split()).design
    X, y = design.sample(90_000, rng)
    quantiles = design.quantile(X, LEVELS)
    for third in np.array_split(np.reshape(X, (len(y), -1))[:, -1].argsort(), 3):
        for level, curve in zip(LEVELS, quantiles[third].T, strict=True):
            is_positive = curve > 0
            share = (y[third] <= curve)[is_positive].mean()
            assert share == pytest.approx(level, abs=4 * 0.5 / np.sqrt(is_positive.sum()))


@pytest.mark.parametrize("family", ["gaussian", "frank", "clayton", "gumbel_180", "joe"])
def test_kendall_s_tau_is_the_same_in_every_family(family, rng):
    settings = [f"dgp.magnitude={family}", "dgp.magnitude_tau=0.4", "dgp.conditioning=positive"]
    x, y = experiment(*settings).design.sample(40_000, rng)
    assert stats.kendalltau(x[y > 0], y[y > 0]).statistic == pytest.approx(0.4, abs=0.01)


def test_several_covariates_have_their_margin_and_their_correlation(rng):
    settings = ["dgp.dimension=3", "dgp.correlation=0.3", "dgp.x_margin={name:norm,loc:5}"]
    X, y = experiment(*settings).design.sample(100_000, rng)
    assert_allclose(np.cov(X.T), 0.3 + 0.7 * np.eye(3), atol=0.02)
    assert_allclose([*X.mean(axis=0), np.mean(y == 0)], [5, 5, 5, 0.1], atol=0.01)


def test_an_unbounded_covariate_is_scored_between_two_quantiles():
    points = experiment("dgp.x_margin={name:expon}").points
    assert_allclose(points[[0, -1], 0], [0, np.log(1000)])


SHAPES = st.floats(0.3, 8).map(lambda shape: round(shape, 2))
MARGINS = st.one_of(
    st.builds("[{},{}]".format, SHAPES, SHAPES),
    st.builds("{{name:beta,a:{},b:{}}}".format, SHAPES, SHAPES),
    st.builds("{{name:gamma,a:{}}}".format, SHAPES),
    st.sampled_from(["{name:norm,scale:9}", "{name:lognorm,s:0.5}", "[5,16]", "[200,200]"]),
)


@given(MARGINS)
@example("[0.8,3]")
@example("[1,1]")
@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
def test_the_error_by_density_is_that_over_a_large_draw_of_x(margin):
    built = experiment(f"dgp.x_margin={margin}", "grid.weights=density", "levels=[0.9]")
    rng = np.random.default_rng(0)
    x, y = built.design.sample(400, rng)
    model = ZeroInflatedQuantileRegressor(quantile=0.9).fit(x[:, None], y)

    def squared_errors(x):
        return (model.predict(x[:, None]) - built.design.quantile(x, np.array([0.9]))[:, 0]) ** 2

    drawn = squared_errors(built.design.sample(40_000, rng)[0])
    allowance = 4 * drawn.std() / np.sqrt(len(drawn)) + 0.03 * drawn.mean()  # And quadrature.
    weighted = built.weights @ squared_errors(built.points[:, 0])
    assert weighted == pytest.approx(drawn.mean(), abs=allowance)


def test_a_pole_does_not_inflate_imse(tmp_path):
    settings = ["dgp.x_margin=[0.8,3]", "grid.weights=density", "levels=[0.9]", "replications=50"]
    summary = run_study(load_cells(*settings, "estimators=[zilqr]"), output_dir=tmp_path, n_jobs=1)
    assert summary["imse"][0] == pytest.approx(0.003, rel=0.25)


def test_a_plug_in_s_density_may_have_a_pole():
    class Design:
        density = stats.beta(0.4, 2).pdf

    x, weights = by_density(load_cells()[0], Design, np.linspace(0, 1, 101))
    assert np.average(x, weights=weights) == pytest.approx(0.4 / 2.4, rel=0.01)


@pytest.mark.parametrize("settings", [[], ["dgp=ll1"], ["dgp=linear"], ["grid.upper=0.6"]])
def test_a_grid_that_resolves_the_density_stays(settings):
    uniform = experiment(*settings)
    assert np.array_equal(experiment(*settings, "grid.weights=density").points, uniform.points)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("dgp.magnitude_tau=-0.3", "out of reach of dgp.magnitude=clayton"),
        ("dgp.y_margin={name:norm}", "amounts must be positive"),
        ("dgp.y_margin={name:poisson,mu:2}", "poisson is discrete"),
        ("dgp.y_margin={name:gamma}", "needs its parameter a"),
        ("dgp.y_margin={name:gamma,a:-1}", "does not allow"),
        ("dgp.y_margin={name:gamma,a:1,rate:2}", "parameter=rate is unknown"),
        ("dgp.dimension=3 dgp.correlation=-0.5", "strictly between -0.5 and 1"),
        ("dgp.dimension=3 protocol=published", "no one magnitude parameter"),
        ("dgp.magnitude_tau=0.3 dgp.magnitude_parameter=1,2", "is swept, but no design"),
        ("dgp.correlation=0,0.5", "is swept, but no design"),
    ],
)
def test_an_impossible_design_is_refused(setting, cause):
    with pytest.raises(InputError, match=cause):
        experiment(*setting.split())
