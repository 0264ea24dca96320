"""A measure's author builds a replication by keyword."""

import numpy as np
import pytest

from sqcopula import LinearQuantileRegressor
from sqcopula.study import LinearDesign, Replication
from sqcopula.study.results.measures import bias, calibration


def test_a_measure_needs_only_what_it_reads():
    fit = Replication(
        weights=np.array([0.5, 0.5]), truth=np.full((2, 1), 2.0), estimates=np.array([[2.0], [4.0]])
    )
    assert bias(fit) == pytest.approx([0.5])


def test_a_replication_predicts_and_draws_with_its_own_model_and_design(rng):
    design = LinearDesign()
    x, y = design.sample(4000, rng)
    model = LinearQuantileRegressor().fit(x[:, None], y)
    fit = Replication(design=design, levels=np.array([0.9]), models=[model], rng=rng)
    assert calibration(fit, rows=4000) == pytest.approx([0.9], abs=0.02)


def test_a_replication_gives_its_design_s_quantiles():
    x = np.array([0.2, 0.8])
    found = Replication(design=LinearDesign()).true_quantiles(x[:, None], np.array([0.9]))
    assert np.array_equal(found, LinearDesign().quantile(x, np.array([0.9])))


def test_the_arguments_of_version_0_2_are_accepted():
    names = "sample design levels points weights truth estimates models rng method _trial _index"
    assert Replication(**dict.fromkeys(names.split(), 1)).truth == 1
