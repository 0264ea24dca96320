"""Hydra's grammar through the real command. Each setting takes effect, or is refused by name."""

import hydra
import pytest
import yaml

from sqcopula.study import load_cells, read_summary

CONSTANT = """
    import numpy as np

    class Model:
        def __init__(self, quantile=0.5, inner=None, make=None):
            self.value = {value} + (inner.real if inner else 0) + (make() if make else 0)
        def fit(self, X, y):
            return self
        def predict(self, X):
            return np.full(len(X), self.value)
"""
DESIGN = """
    import numpy as np

    class Design:
        def __init__(self, fault=None):
            self.fault = fault
        def sample(self, n, rng):
            if self.fault in ("unseeded", "fixed"):
                rng = np.random.default_rng(1 if self.fault == "fixed" else None)
            X = rng.random((n, 3))
            y = (X[:, 0] + rng.random(n)) * (rng.random(n) > 0.2)
            return {"short": (X[1:], y), "turned": (X.T, y)}.get(self.fault, (X, y))
        def quantile(self, X, levels):
            truth = X[:, :1] + (levels - 0.2) / 0.8
            return truth.T if self.fault == "truth" else truth
"""
MINE = {"mine.py": CONSTANT.format(value=1), "estimators/mine.yaml": "mine: {_target_: mine.Model}"}
OWN_DESIGN = {"own.py": DESIGN, "dgp/own.yaml": "{name: Own, _target_: own.Design, fault: null}"}


def test_a_study_file_runs_and_the_command_lies_over_it(simulate, plugins, tmp_path):
    study = "sweeps:\n- dgp=gc,gf levels=[0.5, 0.9] p0=0.2,0.4\n- dgp=linear delta=0.3"
    folder = plugins({"study/mine.yaml": study})
    assert simulate(*folder, "study=mine")[0] == 0
    assert read_summary(tmp_path / "out").groupby("dgp").size().tolist() == [8, 8, 6]
    assert simulate(*folder, "study=mine", "dgp=ll1")[0] == 0
    assert set(read_summary(tmp_path / "out")["dgp"]) == {"LL1"}


def test_cfg_job_prints_resolved_settings_and_runs_nothing(simulate, tmp_path):
    code, printed = simulate("p0=0.2,0.3", "--cfg", "job")
    assert code == 0
    assert not (tmp_path / "out").exists()
    assert [each["dgp"]["p0"] for each in yaml.safe_load_all(printed)] == [0.2, 0.3]


@pytest.mark.parametrize(
    ("overrides", "read", "expected"),
    [
        ("~estimators.zilqr", lambda c: len(c.estimators), [1]),
        ("estimators.zilqr=null", lambda c: len(c.estimators), [1]),
        (
            "~dgp.conditioning ~fit ~grid.lower",
            lambda c: "conditioning" in c.dgp.arguments,
            [False],
        ),
        ("++n=30 ++dgp.conditioning=positive", lambda c: c.n, [30]),
        ("protocol=glob(*)", lambda c: c.protocol.name, ["described", "published"]),
        ("dgp=glob(g*,exclude=[gf,gc_*])", lambda c: c.dgp.name, ["GC"]),
        ("grid={points:5} grid={lower:0.5}", lambda c: (c.grid.points, c.grid.lower), [(5, 0.5)]),
        ("p0=range(0.1,0.4,0.1)", lambda c: c.dgp.arguments["p0"], [0.1, 0.2, 0.3]),
        ("p0=sort(range(0.7,0.1,-0.25))", lambda c: c.dgp.arguments["p0"], [0.2, 0.45, 0.7]),
        ("seed=range(2)", lambda c: c.seed, [0, 1]),
    ],
)
def test_hydra_s_grammar(overrides, read, expected):
    assert [read(cell) for cell in load_cells(*overrides.split())] == expected


def test_every_shipped_design_is_a_valid_cell():
    assert len(load_cells("dgp=glob(*)")) == 23


def test_every_shipped_measure_is_a_valid_cell():
    assert len(load_cells("measures=glob(*)")) == 8


def test_load_cells_works_inside_a_hydra_app(tmp_path):
    (tmp_path / "config.yaml").write_text("theirs: 1")
    with hydra.initialize_config_dir(str(tmp_path), version_base="1.3"):
        assert load_cells("n=77")[0].n == 77
        assert hydra.compose("config") == {"theirs": 1}


def test_the_paper_s_estimators_take_settings_and_classes_like_any_other(simulate, tmp_path):
    def imse(*overrides):
        assert simulate("p0=0.45", *overrides)[0] == 0
        return read_summary(tmp_path / "out")["imse"].tolist()

    by_estimator = imse("estimators.proposed.delta=0.2", "estimators.zilqr.delta=0.2")
    assert imse() != imse("delta=0.2") == by_estimator
    assert imse("+estimators.zilqr._target_=sqcopula.LinearQuantileRegressor") != imse()


@pytest.mark.usefixtures("in_this_process")
def test_nested_targets_and_partials_are_built(simulate, plugins, tmp_path):
    nested = """
        mine:
          _target_: mine.Model
          _convert_: partial
          inner: {_target_: builtins.complex, real: 9}
          make: {_target_: builtins.int, _partial_: true, _args_: ['90']}
    """
    folder = plugins(MINE | {"estimators/mine.yaml": nested})
    assert simulate(*folder, "estimators=[mine]")[0] == 0
    assert read_summary(tmp_path / "out")["imse"].tolist() == pytest.approx([1e4] * 3, rel=0.02)


def test_a_user_s_file_takes_the_place_of_ours(simulate, plugins, root, tmp_path):
    ours = (root / "configs" / "dgp" / "gc.yaml").read_text()
    folder = plugins({"dgp/gc.yaml": ours.replace("[2, 5]", "[1, 1]")})
    assert load_cells(config_dir=folder[1])[0].dgp.arguments["y_margin"] == [1, 1]
    assert simulate(*folder, "n=100")[0] == 0
    assert not read_summary(tmp_path / "out")["as_printed"].any()


@pytest.mark.slow
def test_each_folder_runs_its_own_module_as_it_now_is(simulate, plugins, tmp_path):
    for value, name in [(10, "a"), (20, "b"), (30, "b")]:
        folder = plugins(MINE | {"mine.py": CONSTANT.format(value=value)}, name)
        assert simulate(*folder, "estimators=[mine]")[0] == 0
        assert read_summary(tmp_path / "out")["imse"][0] ** 0.5 == pytest.approx(value, abs=1)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("dgp=ll1 p0=0.1,0.2", "p0 is swept"),
        ("estimators=[linear] delta=0.3,0.4", "delta is swept"),
        ("estimators=[zilqr] fit=fc,gf", "fit is swept"),
        ("protocol.ll_reference=two_part,reconstructed", "protocol.ll_reference is swept"),
        ("estimators=[mine] +estimators.mine.quantile=0.1,0.2", "mine.quantile is swept"),
        ("estimators=[mine,twin]", "both define 'mine'"),
        ("estimators=[hidden]", "json in"),
        ("study=idle", "p0 is swept"),
        ("study=nope", "study=nope"),
        ("~nothing", "nothing is not a setting"),
        ("dgp=own dgp.fault=unseeded", "ignores rng"),
        ("dgp=own dgp.fault=fixed", "ignores rng"),
        ("dgp=own dgp.fault=short", "shapes (49, 3)"),
        ("dgp=own dgp.fault=turned", "shapes (3, 50)"),
        ("dgp=own dgp.fault=truth", "shape (3, 101)"),
        ("dgp=own grid.lower=0", "grid.lower needs"),
        ("measures=[pinball] +measures.pinball.colour=1", "colour"),
        ("timeout=0", "timeout=0"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is not used")
@pytest.mark.usefixtures("in_this_process")
def test_what_cannot_take_effect_is_refused(overrides, message, simulate, plugins, tmp_path):
    files = {
        "estimators/twin.yaml": "mine: {_target_: mine.Model, inner: 1}",
        "estimators/hidden.yaml": "hidden: {_target_: json.Model}",
        "json.py": CONSTANT.format(value=1),
        "study/idle.yaml": "sweeps: ['dgp=ll1 p0=0.1,0.2']",
    }
    code, printed = simulate(*plugins(MINE | OWN_DESIGN | files), *overrides.split())
    assert code == 2
    assert message in printed
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [("dgp=ll1 p0=0.3", "p0=0.3 changes nothing"), ("seed=2 seed=3", "takes the place of seed=2")],
)
def test_one_value_that_does_nothing_is_named(overrides, message, simulate):
    code, printed = simulate(*overrides.split())
    assert code == 0
    assert message in printed


@pytest.mark.usefixtures("in_this_process")
def test_several_covariates_are_scored_on_drawn_rows(simulate, plugins, tmp_path, cli):
    assert simulate(*plugins(OWN_DESIGN), "dgp=own", "n=50,1000")[0] == 0
    imse = read_summary(tmp_path / "out").query("estimator == 'zilqr'").groupby("n")["imse"].mean()
    assert imse[1000] < imse[50] / 5
    assert cli("report", tmp_path / "out")[0] == 0
