import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import genpareto

from sqcopula.margins.kernel import NORMAL_REFERENCE, KernelMargin
from sqcopula.margins.outcome import OutcomeMargin
from sqcopula.margins.ranks import RankMargin, StepMargin
from sqcopula.margins.tail import Tail


@pytest.mark.parametrize("m", [8, 300])
@pytest.mark.parametrize("factor", [0.5, NORMAL_REFERENCE])
def test_kernel_table_and_its_inverse_match_the_exact_sum(m, factor, rng):
    x = rng.beta(2, 5, m)
    margin = KernelMargin.fit(x, np.ones(m), factor)
    width = factor * x.std(ddof=1) * m ** (-1 / 3)

    def exact(at):
        return ndtr((at[:, None] - x) / width).mean(axis=1)

    at = np.linspace(-0.2, 1.2, 500)
    z = np.linspace(-4, 4, 500)
    assert_allclose(ndtr(margin.to_normal(at)), exact(at), atol=1e-4)
    assert_allclose(exact(margin.from_normal(z)), ndtr(z), atol=1e-4)


def test_adaptive_margin_stays_above_zero_and_follows_a_heavy_tail(rng):
    y = np.sort(rng.pareto(0.8, 5000))
    margin = OutcomeMargin.fit(y, np.ones(5000))
    z = np.array([-1.0, 0, 1, 2])
    assert margin.from_normal(np.array([-8.0])) > 0
    assert_allclose(margin.from_normal(z), np.quantile(y, ndtr(z)), rtol=0.05)


def test_smoothing_does_not_push_out_a_light_tail(rng):
    samples = np.sort(rng.beta(2, 5, (200, 300)))
    z = np.array([1.645])
    found = [OutcomeMargin.fit(y, np.ones(300)).from_normal(z) for y in samples]
    assert np.mean(found) == pytest.approx(np.quantile(samples, 0.95), rel=0.01)


def test_ranks_and_the_empirical_distribution():
    ranks = RankMargin.fit(np.array([30.0, 10, 20]), np.ones(3))
    assert_allclose(ndtr(ranks.fitted), [0.75, 0.25, 0.5])
    step = StepMargin.fit(ranks, 0, 1e-10).to_normal(np.array([5.0, 10, 25, 30]))
    assert_allclose(ndtr(step), [1e-10, 1 / 3, 2 / 3, 1 - 1e-10])


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.7])
def test_the_tail_agrees_with_scipy_s_maximum_likelihood(shape, rng):
    excess = np.sort(genpareto.rvs(shape, scale=2, size=2000, random_state=rng))
    tail = Tail.fit(0, excess, np.ones(2000))
    theirs, _, scale = genpareto.fit(excess, floc=0)
    assert tail.shape == pytest.approx(theirs, abs=0.02)
    survival = np.array([0.1, 0.001])
    assert_allclose(
        tail.quantile(survival), genpareto.isf(survival, theirs, scale=scale), rtol=0.05
    )
