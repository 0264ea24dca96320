import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, ndtri
from scipy.stats import norm, rankdata

from sqcopula.copulas.averaging import average_pair
from sqcopula.copulas.families import library_copula
from sqcopula.copulas.likelihood import Response, fit_family
from sqcopula.copulas.pairs import make_pair, split_name
from sqcopula.copulas.selection import GROUPS, select_pair
from sqcopula.copulas.tll import fit_tll
from sqcopula.solvers.optimise import maximise


def draw(pair, n, rng):
    u, p = rng.standard_normal((2, n))
    return Response(pair.h_inverse(p, u), np.ones(n)), u


@pytest.mark.parametrize(
    ("function", "peak"),
    [(lambda x: -np.cosh(3 * (x - 1)), 1), (lambda x: x, 4), (lambda x: -(abs(x + 2) ** 0.5), -2)],
)
def test_maximise_finds_smooth_bounded_and_pointed_peaks(function, peak):
    assert maximise(function, -4, 4, 0.2)[0] == pytest.approx(peak, abs=1e-3)


@pytest.mark.parametrize(("name", "theta"), [("gumbel_90", 2), ("joe", 2.5), ("frank", -6)])
@pytest.mark.parametrize("n", [900, 5000])
def test_aic_finds_the_family_and_its_parameter(name, theta, n, rng):
    rivals = [other for other in GROUPS["auto"] if other != "clayton_180"]  # Joe's near twin.
    pair = select_pair(rivals, *draw(make_pair(name, theta), n, rng), 1.0).pair
    assert pair.name == name
    assert pair.parameters[0] == pytest.approx(theta, rel=0.1)


def test_student_fit_matches_the_library(rng):
    response, u = draw(make_pair("student", -0.5, 4), 600, rng)
    points = ndtr(np.column_stack([u, response.v]))
    theirs = library_copula("student")
    theirs.fit(points)
    ours = fit_family("student", response, u)
    assert ours.pair.parameters == pytest.approx(theirs.parameters.ravel(), rel=0.01)
    assert ours.log_likelihood == pytest.approx(theirs.loglik(points), abs=1e-3)


def test_binary_student_fit_matches_the_library(rng):
    latent, u = draw(make_pair("student", 0.6, 3), 800, rng)
    above = latent.v > -1
    theirs = library_copula("student", var_types=["c", "d"])
    cell = [np.where(above, 1, ndtr(-1)), np.where(above, ndtr(-1), 0)]
    theirs.fit(np.column_stack([ndtr(u), cell[0], ndtr(u), cell[1]]))
    ours = fit_family("student", Response(np.full(800, -1.0), latent.weights, above), u)
    assert ours.pair.parameters == pytest.approx(theirs.parameters.ravel(), rel=0.02)


def test_two_parameter_family_is_fitted_to_a_binary_response(rng):
    truth = make_pair("bb1_90", 0.8, 1.5)
    latent, u = draw(truth, 1500, rng)
    threshold = np.zeros(1500)
    pair = fit_family("bb1_90", Response(threshold, latent.weights, latent.v > 0), u).pair
    assert np.abs(ndtr(pair.h(threshold, u)) - ndtr(truth.h(threshold, u))).mean() < 0.03


def wavy(n, rng):
    u = rng.standard_normal(n)
    return np.cos(1.5 * u) + (0.5 + 0.3 * ndtr(u)) * rng.standard_normal(n), u


def test_tll_counts_about_as_many_parameters_as_it_overfits(rng):
    """AIC's premise: in-sample minus held-out log-likelihood equals the number of parameters."""
    population = np.sort(wavy(200_000, rng)[0])

    def sample(n):
        y, u = wavy(n, rng)
        return ndtri((np.searchsorted(population, y) + 0.5) / (len(population) + 1)), u

    def gain(pair, v, u):
        slope = (pair.h(v + 1e-6, u) - pair.h(v, u)) / 1e-6
        return np.mean(norm.logpdf(pair.h(v, u)) + np.log(slope) - norm.logpdf(v))

    fresh = sample(50_000)
    optimism = []
    counted = []
    truth = fit_tll(Response(fresh[0], np.ones(50_000)), fresh[1], 1.0).pair
    for _ in range(40):
        v, u = sample(1000)
        fit = fit_tll(Response(v, np.ones(1000)), u, 1.0)
        luck = gain(truth, v, u) - gain(truth, *fresh)  # Shared by any fit; removing it cuts noise.
        optimism.append(fit.log_likelihood - 1000 * (gain(fit.pair, *fresh) + luck))
        counted.append(fit.n_parameters)
    assert np.mean(counted) == pytest.approx(np.mean(optimism), rel=0.3)


def test_tll_inverts_exactly_and_has_the_right_tau(rng):
    response, u = draw(make_pair("clayton", 2.0), 4000, rng)
    v = ndtri(rankdata(response.v) / 4001)
    pair = fit_tll(Response(v, response.weights), u, 1.0).pair
    assert pair.h_inverse(pair.h(v, u), u) == pytest.approx(v, abs=1e-8)
    assert pair.tau == pytest.approx(0.5, abs=0.03)


def test_binary_tll_survives_thresholds_far_in_the_tails(rng):
    """Earlier pairs leave such thresholds when they nearly separate the zeros."""
    u = rng.standard_normal(200)
    threshold = rng.choice([-1e12, -70, 0, 70, 1e12], 200)
    above = np.append(threshold[0] > 0, rng.standard_normal(199) > threshold[1:])
    fit = fit_tll(Response(threshold, np.ones(200), above), u, 1.0)
    assert np.isfinite(fit.log_likelihood)
    assert np.abs(fit.pair.location).max() < 10


@pytest.mark.parametrize(("name", "theta"), [("gaussian", -0.7), ("clayton_90", 1), ("gumbel", 3)])
@pytest.mark.parametrize("binary", [False, True])
def test_the_average_approaches_the_true_family(name, theta, binary, rng):
    truth = make_pair(name, theta)
    response, u = draw(truth, 20_000, rng)
    z = np.linspace(-1.5, 1.5, 7)
    if binary:
        response = Response(np.zeros(20_000), response.weights, response.v > 0)
        z = np.zeros(1)
    fit = average_pair(response, u, 1.0)
    at = np.linspace(-1.5, 1.5, 5)[:, None]
    assert ndtr(fit.pair.h(z, at)) == pytest.approx(ndtr(truth.h(z, at)), abs=0.02)
    assert fit.log_likelihood == pytest.approx(
        fit_family(name, response, u).log_likelihood, rel=0.03
    )


@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.exp(-((x - 3) ** 2)),
        np.exp,
        lambda x: -np.exp(-x) - x / 9 - 3 * np.exp(-(x**2)),
    ],
)
def test_where_parabolas_stall_the_steps_are_those_of_scipy_s_brent(function):
    theirs = minimize_scalar(lambda x: -function(x), bounds=(-1, 4), options={"xatol": 1e-5})
    assert maximise(function, -1, 4, 0.2) == pytest.approx((theirs.x, -theirs.fun), abs=1e-11)


@pytest.mark.parametrize("name", ["gaussian", "clayton_90", "frank", "gumbel_180", "joe_270"])
@pytest.mark.parametrize("kind", ["exact", "binary", "censored"])
def test_the_compiled_likelihood_is_the_library_s_and_is_maximised(name, kind, rng):
    base, angle = split_name(name)
    latent, u = draw(make_pair(name, 0.6 if base == "gaussian" else 2.0), 300, rng)
    v = latent.v
    weights = rng.uniform(0.5, 2, 300)
    bounds = rng.choice([-0.3, 0.4], 300)
    response = {
        "exact": Response(v, weights),
        "binary": Response(bounds, weights, v > bounds),
        "censored": Response(np.minimum(v, bounds), weights, censored=v > bounds),
    }[kind]
    points = ndtr(np.c_[u, response.v])
    sides = response.sides

    def height(theta):
        copula = library_copula(base, rotation=angle, parameters=np.array([[theta]]))
        chance = np.abs((sides > 0) - copula.hfunc1(points)) / np.abs((sides > 0) - points[:, 1])
        return weights @ np.log(np.where(sides == 0, copula.pdf(points), chance))

    fit = fit_family(name, response, u)
    (theta,) = fit.pair.parameters
    assert fit.log_likelihood == pytest.approx(height(theta), abs=1e-4)
    assert height(theta) > max(height(theta - 0.01), height(theta + 0.01))
