import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

from sqcopula.copulas.families import BOUNDS, Family, family, library_copula
from sqcopula.copulas.likelihood import Response, fit_family
from sqcopula.copulas.pairs import ONE_PARAMETER, make_pair, split_name


def test_functions_match_r(reference):
    for row in reference("copula_values").itertuples():
        pair = make_pair(row.family, row.parameter)
        u = ndtri([row.u])
        v = ndtri([row.v])
        density = fit_family(row.family, Response(v, np.ones(1)), u, row.parameter).log_likelihood
        found = [ndtr(pair.h(v, u))[0], ndtr(pair.h_inverse(v, u))[0], np.exp(density)]
        assert_allclose(found, [row.h, row.h_inverse, row.density], rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", ["clayton", "frank", "gumbel", "joe"])
@pytest.mark.parametrize("theta", [1.0, 1.3, 6.0])
def test_written_out_families_match_the_library(name, theta, rng):
    v, u = rng.uniform(0.01, 0.99, (2, 200))
    for function in ("h", "h_inverse", "log_density"):
        ours, theirs = (getattr(f, function) for f in (family(name, theta), Family(name, (theta,))))
        assert_allclose(ours(v, u), theirs(v, u), atol=1e-7)


@pytest.mark.parametrize("theta", [-35, -0.5, 1e-4, 6])
def test_frank_s_tau_matches_the_library(theta):
    assert family("frank", theta).tau == pytest.approx(Family("frank", (theta,)).tau, abs=1e-7)


@pytest.mark.parametrize("angle", [90, 180, 270])
def test_rotations_match_the_library(angle, rng):
    points = rng.uniform(0.02, 0.98, (100, 2))
    theirs = library_copula("clayton", rotation=angle, parameters=np.array([[2.0]]))
    ours = make_pair(f"clayton_{angle}", 2.0)
    u, v = ndtri(points.T)
    assert_allclose(ndtr(ours.h(v, u)), theirs.hfunc1(points), atol=1e-9)
    assert_allclose(ndtr(ours.swapped().h(u, v)), theirs.hfunc2(points), atol=1e-9)
    assert ours.tau == pytest.approx(theirs.tau)


@given(st.sampled_from(ONE_PARAMETER), st.floats(0, 1))
def test_every_member_is_finite_and_monotone_in_the_far_tails(name, share):
    low, high = BOUNDS[split_name(name)[0]]
    pair = make_pair(name, low + share * (high - low))
    z = np.linspace(-9, 9, 37)
    for values in (pair.h(z, z[:, None]), pair.h_inverse(z, z[:, None])):
        assert np.isfinite(values).all()
        assert np.diff(ndtr(values), axis=1).min() > -1e-9
    near = np.linspace(-3, 3, 13)
    back = pair.h(pair.h_inverse(near, near[:, None]), near[:, None])
    assert_allclose(ndtr(back - near), 0.5, atol=1e-7)
