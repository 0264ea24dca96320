"""The order in which settings are written never matters."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sqcopula import InputError
from sqcopula.study import Grid, load_cells
from sqcopula.study.plan import plan
from sqcopula.study.running.experiment import Experiment

OVERRIDES = [
    "n=100,200",
    "p0=0.2",
    "dgp=gf",
    "dgp.y_margin=[1,2]",
    "dgp.y_margin.0=3",
    "dgp={magnitude_parameter:2,occurrence_parameter:0.1}",
    "dgp.magnitude_parameter=4",
    "dgp.label=Mine",
    "protocol=published",
    "protocol.points=coarse",
    "grid.points=101",
    "grid={lower:0.1,points:7}",
    "fit=fc",
    "fit.magnitude=joe",
    "estimators=[zilqr,proposed]",
    "+estimators=linear",
    "~estimators.zilqr",
    "estimators.zilqr.delta=0.3",
    "estimators.proposed._target_=sqcopula.TwoPartCopulaRegressor",
    "+estimators.proposed.n_vines=3",
    "~estimators.proposed.delta",
    "+estimators.a={_target_:sqcopula.LinearQuantileRegressor,rearrange:false}",
    "+estimators.b._target_=sqcopula.LinearQuantileRegressor",
    "++estimators.a.rearrange=yes",
    "+measures=pinball",
    "measures.pinball.rows=50",
]


def cells(overrides):
    try:
        return sorted(repr(cell.config()) for cell in load_cells(*overrides))
    except InputError:
        return "refused"


@pytest.mark.filterwarnings("ignore:.*changes nothing")
@given(st.sets(st.sampled_from(OVERRIDES), min_size=6).map(sorted).flatmap(st.permutations))
def test_any_order_of_some_overrides_gives_the_same_cells(overrides):
    assert cells(overrides) == cells(overrides[::-1]) == cells(sorted(overrides))


def test_all_those_overrides_together_are_accepted():
    assert len(load_cells(*OVERRIDES)) == 2


@pytest.mark.parametrize("step", [1, -1])
def test_the_default_number_of_points_counts_when_it_is_given(step):
    (cell,) = load_cells(*["grid.points=101", "protocol.points=coarse"][::step])
    assert len(Experiment(cell).points) == 101


def test_a_grid_that_is_not_given_still_has_its_number_of_points():
    assert Grid().points == load_cells()[0].grid.points == 101


@pytest.mark.parametrize("step", [1, -1])
def test_another_class_keeps_the_arguments_that_the_command_gives(step):
    target = "estimators.proposed._target_=sqcopula.TwoPartCopulaRegressor"
    (cell,) = load_cells(*["+estimators.proposed.n_vines=3", target][::step])
    assert cell.estimators[0].arguments == {"n_vines": 3}


def test_the_command_takes_precedence_over_a_study_at_any_depth(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study" / "mine.yaml").write_text("sweeps: [grid.points=5]")
    (cell,) = load_cells("grid={points:9}", "study=mine", config_dir=tmp_path)
    assert cell.grid.points == 9


def test_a_count_may_have_an_exponent():
    counts = ["n=1e3", "replications=2e1", "grid.points=1e1", "measures.pinball.rows=1e4"]
    (cell,) = load_cells("measures=[pinball]", *counts)
    found = [cell.n, cell.replications, cell.grid.points, cell.measures[0].arguments["rows"]]
    assert repr(found) == "[1000, 20, 10, 10000]"
    with pytest.raises(InputError, match="whole number"):
        load_cells("n=1.005e2")


def test_the_working_directory_may_be_interpolated():
    assert plan(["output_dir=${hydra:runtime.cwd}/out"]).output_dir == f"{Path.cwd()}/out"


@pytest.mark.parametrize("interpolation", ["${hydra:job.num}", "${eval:1}"])
def test_another_interpolation_says_what_to_write(interpolation):
    with pytest.raises(InputError, match=r"Write \$\{KEY\}"):
        load_cells(f"dgp.label={interpolation}")
