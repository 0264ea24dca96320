import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from sqcopula.margins.kernel import NORMAL_REFERENCE, KernelMargin, plug_in_bandwidth
from sqcopula.margins.ranks import RankMargin, StepMargin
from sqcopula.margins.rules import AdaptiveMargins


@pytest.mark.parametrize("m", [8, 300])
@pytest.mark.parametrize("factor", [0.5, NORMAL_REFERENCE])
def test_kernel_table_and_its_inverse_match_the_exact_sum(m, factor, rng):
    x = rng.beta(2, 5, m)
    margin, width = KernelMargin.fit(x, np.ones(m), factor), factor * x.std(ddof=1) * m ** (-1 / 3)

    def exact(at):
        return ndtr((at[:, None] - x) / width).mean(axis=1)

    at, z = np.linspace(-0.2, 1.2, 500), np.linspace(-4, 4, 500)
    assert_allclose(ndtr(margin.to_normal(at)), exact(at), atol=1e-4)
    assert_allclose(exact(margin.from_normal(z)), ndtr(z), atol=1e-4)


def test_plug_in_bandwidth_is_the_normal_reference_only_for_normal_data(rng):
    x, ones = rng.standard_normal(20_000), np.ones(20_000)
    best = NORMAL_REFERENCE * 20_000 ** (-1 / 3)
    assert plug_in_bandwidth(x, ones) == pytest.approx(best, rel=0.05)
    two_peaks = np.sign(x) + 0.1 * rng.standard_normal(20_000)
    assert plug_in_bandwidth(two_peaks, ones) < best / 2


def test_adaptive_margin_stays_above_zero_and_follows_a_heavy_tail(rng):
    y = rng.pareto(0.8, 5000)
    margin, z = AdaptiveMargins().outcome(y, np.ones(5000)), np.array([-1.0, 0, 1, 2])
    assert margin.from_normal(np.array([-8.0])) > 0
    assert_allclose(margin.from_normal(z), np.quantile(y, ndtr(z)), rtol=0.05)


def test_smoothing_does_not_push_out_a_light_tail(rng):
    samples, z = rng.beta(2, 5, (200, 300)), np.array([1.645])
    found = [AdaptiveMargins().outcome(y, np.ones(300)).from_normal(z) for y in samples]
    assert np.mean(found) == pytest.approx(np.quantile(samples, 0.95), rel=0.01)


def test_ranks_and_the_empirical_distribution():
    ranks = RankMargin.fit(np.array([30.0, 10, 20]), np.ones(3))
    assert_allclose(ndtr(ranks.fitted), [0.75, 0.25, 0.5])
    step = StepMargin.fit(ranks, 0, 1e-10).to_normal(np.array([5.0, 10, 25, 30]))
    assert_allclose(ndtr(step), [1e-10, 1 / 3, 2 / 3, 1 - 1e-10])
