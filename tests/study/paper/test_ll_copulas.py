"""The copulas that the published protocol selects for LL1 and LL2."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_t, t

from sqcopula.copulas.families import family
from sqcopula.copulas.pairs import make_pair
from sqcopula.study import load_cells, read_summary, run_study
from sqcopula.study.paper.ll_copulas import bb8_log_density, candidates, tawn_log_density
from sqcopula.study.results.scores import SCORES

U, V = np.reshape(np.meshgrid(*2 * [[0.003, 0.1, 0.5, 0.77, 0.998]]), (2, -1))
SHAPES = st.floats(0.01, 0.99)


@given(SHAPES, SHAPES, st.floats(1, 20))
def test_tawn_s_density_is_that_of_pyvinecopulib(psi1, psi2, theta):
    for psi in [(psi1, psi2), (psi1, 1.0), (1.0, psi2)]:
        expected = family("tawn", *psi, theta).log_density(V, U)
        assert_allclose(np.exp(tawn_log_density(U, V, *psi, theta)), np.exp(expected), 1e-7, 1e-12)


@given(st.floats(1, 8), SHAPES)
def test_the_density_of_bb8_is_that_of_pyvinecopulib(theta, delta):
    expected = family("bb8", theta, delta).log_density(V, U)
    assert_allclose(bb8_log_density(U, V, theta, delta), expected, atol=1e-6)


def test_tawn_s_density_follows_v_beyond_the_library_s_clipping():
    # With both psi at 1, the density falls like (1 - v) ** (theta - 1).
    near, nearer = tawn_log_density(0.5, 1 - np.array([1e-10, 1e-12]), 1.0, 1.0, 1.5)
    assert near - nearer == pytest.approx(0.5 * np.log(100), abs=1e-3)


def test_student_s_likelihood_keeps_the_largest_rank_unclipped(rng):
    u = rng.standard_normal(200)
    v = ndtri(np.minimum(np.arange(1, 201) / 200, 1 - 1e-12))
    (fit,) = [fit for fit in candidates(v, u, np.ones(200)) if fit.pair.name == "student"]
    rho, nu = fit.pair.parameters
    quantiles = t.isf(ndtr(-np.column_stack([u, v])), nu)
    joint = multivariate_t(shape=[[1, rho], [rho, 1]], df=nu).logpdf(quantiles)
    assert fit.log_likelihood == pytest.approx(
        joint.sum() - t.logpdf(quantiles, nu).sum(), abs=0.01
    )


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("tawn", (0.4, 1, 3)), ("tawn_180", (1, 0.4, 3)), ("bb8_180", (5, 0.85))],
)
def test_the_family_that_drew_a_large_sample_is_found(name, parameters, rng):
    u, noise = rng.standard_normal((2, 8000))
    v = make_pair(name, *parameters).h_inverse(noise, u)
    best = max(candidates(v, u, np.ones(8000)), key=lambda fit: fit.gain(1))
    assert best.pair.name == name
    assert_allclose(best.pair.parameters, parameters, rtol=0.1)


def scores(folder, *overrides):
    small = ["dgp=ll1", "protocol=published", "n=50", "replications=4", "grid.points=5"]
    cells = load_cells(*small, "levels=[0.5,0.9]", *overrides)
    return run_study(cells, output_dir=folder, n_jobs=1)[SCORES]


def test_undoing_the_key_gives_the_numbers_of_version_0_4(tmp_path):
    released = read_summary(Path(__file__).parents[2] / "released" / "345eab1" / "sweep")
    expected = released.query("dgp == 'LL1'")[SCORES]
    assert not np.allclose(scores(tmp_path), expected)
    assert_allclose(scores(tmp_path, "protocol.ll_copulas=design"), expected, rtol=1e-6)


@pytest.mark.parametrize(
    "families",
    [
        ["fit=gf"],
        ["fit.occurrence=gaussian", "fit.magnitude=parametric"],
        ["estimators.proposed.occurrence=frank", "estimators.proposed.magnitude=parametric"],
    ],
)
@pytest.mark.filterwarnings("ignore:protocol.ll_copulas=design changes nothing")
def test_a_user_s_families_take_precedence(families, tmp_path):
    undone = scores(tmp_path, *families, "protocol.ll_copulas=design")
    assert scores(tmp_path, *families).equals(undone)
