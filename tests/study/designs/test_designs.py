from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri
from scipy.stats import rankdata

from sqcopula.copulas.pairs import make_pair
from sqcopula.study import load_cells
from sqcopula.study.paper import published
from sqcopula.study.plugins.design_checks import check_design
from sqcopula.study.running.experiment import Experiment

LEVELS = np.array([0.5, 0.7, 0.9])


def design(line):
    return Experiment(load_cells(*line.split())[0]).design


def thirds(x):
    return [np.digitize(x, np.quantile(x, [1 / 3, 2 / 3])) == k for k in range(3)]


@pytest.mark.parametrize(
    "line", ["dgp=gc", "dgp=gf p0=0.4", "dgp=cf p0=0.2", "p0=0.4 dgp.conditioning=positive"]
)
def test_true_curve_splits_a_large_sample(line, rng):
    x, y = design(line).sample(300_000, rng)
    truth = design(line).quantile(x, LEVELS)
    for rows in thirds(x):
        for level, curve in zip(LEVELS, truth.T, strict=True):
            assert np.mean((y < curve)[rows]) < level + 0.006
            if (above := rows & (curve > 0)).sum() > 20_000:
                assert np.mean((y <= curve)[above]) == pytest.approx(level, abs=0.008)


@pytest.mark.parametrize("name", ["ll1", "ll2", "linear"])
def test_logistic_designs_follow_the_two_part_formula(name, rng):
    made = design(f"dgp={name}")
    grid = np.linspace(-5, 5, 501)
    x, y = made.sample(300_000, rng)
    for level, curve in zip([0.8, 0.9], made.quantile(grid, np.array([0.8, 0.9])).T, strict=True):
        covered = (y == 0) | (y <= np.interp(x, grid, curve))
        for rows in thirds(x):
            assert covered[rows & (x > -2)].mean() == pytest.approx(level, abs=0.006)


def test_a_sample_has_the_stated_margins(rng):
    made = design("p0=0.4 dgp.conditioning=positive")
    x, y = made.sample(200_000, rng)
    assert np.mean(y == 0) == pytest.approx(0.4, abs=0.004)
    assert np.median(x) == pytest.approx((1 - 0.5 ** (1 / 16)) ** (1 / 5), abs=0.002)
    assert np.median(y[y > 0]) == pytest.approx((1 - 0.5 ** (1 / 5)) ** (1 / 2), abs=0.002)
    grid = np.linspace(0, 1, 1001)
    assert np.trapezoid(grid * made.density(grid), grid) == pytest.approx(x.mean(), abs=0.002)


def test_the_positive_rows_have_the_magnitude_copula(rng):
    x, y = design("p0=0.4 dgp.conditioning=positive").sample(200_000, rng)
    u, v = (ndtri(rankdata(z[y > 0]) / (np.sum(y > 0) + 1)) for z in (x, y))
    assert abs(np.corrcoef(u, make_pair("clayton", 0.5).h(v, u))[0, 1]) < 0.01


@pytest.mark.parametrize("cell", load_cells("dgp=glob(*)"), ids=lambda cell: cell.dgp.name)
@pytest.mark.slow
def test_a_shipped_design_matches_its_quantile_unless_it_says_why_not(cell, monkeypatch):
    monkeypatch.setattr("sqcopula.study.plugins.design_checks._MOST_SECONDS", 1)
    experiment = Experiment(cell)
    assert check_design(experiment)[1] is None
    if hasattr(experiment.design, "quantile_departs"):
        experiment.design.quantile_departs = None
        assert "quantile does not match" in check_design(experiment)[1]


@pytest.mark.parametrize(
    "slip",
    [
        lambda quantile, x, levels: quantile(x[::-1], levels),
        lambda quantile, x, levels: quantile(0 * x, levels),
        lambda quantile, x, levels: quantile(x, levels) * 1.15,
        lambda quantile, x, levels: quantile(x, 0.1 + 0.9 * levels),
    ],
)
def test_a_slip_in_a_quantile_shows_in_a_large_draw(slip):
    experiment = Experiment(load_cells("dgp=panel")[0])
    experiment.design.quantile = partial(slip, experiment.design.quantile)
    assert "quantile does not match" in check_design(experiment)[1]


def test_recycled_pairing_is_that_of_r():
    # ifelse(c(1, 0, 1, 1, 0, 1) == 1, c(10, 20, 30, 40), 0)
    assert published.recycle(np.array([10.0, 0, 20, 30, 0, 40])).tolist() == [10, 0, 30, 40, 0, 20]


def test_held_parameter_keeps_kendall_s_tau():
    clayton = make_pair("clayton", 0.5)
    found = [published.held_parameter(clayton, f) for f in ("clayton", "frank", "clayton_90")]
    assert_allclose(found, [0.5, 1.861, 0], atol=1e-3)
