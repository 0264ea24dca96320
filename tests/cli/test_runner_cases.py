"""Awkward things that a study's author does. Each gives the right numbers, or is refused."""

import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sqcopula import InputError
from sqcopula.study import REstimator, load_cells, read_replications, read_summary
from sqcopula.study.plan import plan
from sqcopula.study.results.scores import SCORES

pytestmark = pytest.mark.usefixtures("in_this_process")

AWKWARD = ["--config-dir", Path(__file__).parent / "plugins"]
FRAMES = """
    import numpy as np
    import pandas as pd

    class Design:
        def sample(self, n, rng):
            X = pd.DataFrame({"age": rng.random(n), "y": rng.random(n)})
            return X, (rng.random(n) < 0.7) * (5 + X["age"] + rng.random(n))
        def quantile(self, X, levels):
            return (levels > 0.3) * (5 + np.asarray(X)[:, :1] + (levels - 0.3) / 0.7)
"""
READER = """
    import json, pathlib
    import numpy as np

    HERE = pathlib.Path(__file__).parent
    AT_IMPORT = json.loads((HERE / "at_import.json").read_text())

    class Model:
        def fit(self, X, y):
            in_fit = json.loads((HERE / "in_fit.json").read_text())
            self.value = AT_IMPORT + in_fit if y[0] > np.sort(y)[-6] else 0
            with (HERE / "log").open("a") as log:
                log.write(".")
        def predict(self, X, quantiles):
            return np.full((len(X), len(quantiles)), self.value)
"""
R_CONSTANT = "quantiles <- function(model, X, levels) matrix(model, nrow(X), length(levels))\n"


def scores(folder):
    return read_summary(folder)[[*SCORES, "failures"]]


@pytest.fixture
def frames(plugins):
    return [*plugins({"frames.py": FRAMES, "dgp/own.yaml": "{name: F, _target_: frames.Design}"})]


@pytest.fixture
def data(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    return pd.DataFrame({"âge": rng.random(90), "paid": rng.random(90)})


@pytest.mark.usefixtures("needs_r")
def test_mending_a_file_that_an_r_script_sources_is_seen(simulate, plugins, tmp_path):
    files = {
        "estimators/r.yaml": "r: {_target_: sqcopula.study.REstimator, script: it.R}",
        "it.R": f'source("lib/shift.R")\nfit <- function(X, y) shift(y)\n{R_CONSTANT}',
        "lib/shift.R": "shift <- function(y) if (y[1] > sort(y)[45]) 9 else 0",
    }
    study = [*plugins(files), "estimators=[r]", "replications=40", "seed=3"]
    simulate(*study)
    assert "made 0 fits" in simulate(*study)[1]
    plugins({"lib/shift.R": "shift <- function(y) 0"})
    assert "shift.R, which a plug-in reads, has changed" in simulate(*study)[1]
    assert read_summary(tmp_path / "out")["ivar"].max() == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["at_import.json", "in_fit.json"])
def test_an_edit_that_touches_few_samples_is_seen(name, plugins, launch, tmp_path):
    files = {"reader.py": READER, "at_import.json": "5", "in_fit.json": "5"}
    folder = plugins(files | {"estimators/own.yaml": "own: {_target_: reader.Model}"})
    study = [*folder, "estimators=[own]", "n=50", "replications=40", "seed=3", "n_jobs=1"]

    def run(output):
        command = launch("-m", "sqcopula", "simulate", *study, f"output_dir={tmp_path / output}")
        return command.communicate()[0]

    run("out")
    assert "made 0 fits" in run("out")
    plugins({name: "7"})
    assert f"{name}, which a plug-in reads, has changed" in run("out")
    run("from_nothing")
    assert scores(tmp_path / "out").equals(scores(tmp_path / "from_nothing"))


def test_a_truth_that_changes_with_the_sample_is_refused(simulate):
    code, printed = simulate(*AWKWARD, "dgp=random_slope")
    assert code == 2
    assert "its truth changes with the sample" in printed


def test_a_model_with_an_attribute_steps_is_no_pipeline(simulate):
    assert "Failed fits: 0." in simulate(*AWKWARD, "estimators=[descent]")[1]


@pytest.mark.usefixtures("needs_r")
def test_an_r_script_is_read_whole_in_the_c_locale(tmp_path, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    script = f"fit <- function(X, y) 1\n{R_CONSTANT}# réglage\nfit <- function(X, y) 2\n"
    (tmp_path / "it.R").write_text(script, encoding="utf-8")
    model = REstimator(tmp_path / "it.R").fit(np.ones((3, 1)), np.ones(3))
    assert model.predict(np.ones((1, 1))).item() == 2


@pytest.mark.usefixtures("needs_r")
def test_an_r_script_in_latin_1_is_refused(tmp_path):
    script = f"fit <- function(X, y) 1\n{R_CONSTANT}# réglage\nfit <- function(X, y) 2\n"
    (tmp_path / "it.R").write_text(script, encoding="latin-1")
    with pytest.raises(InputError, match="line 3 is not UTF-8"):
        REstimator(tmp_path / "it.R")


def test_any_path_to_a_file_gives_the_same_numbers(data, simulate, tmp_path):
    data.to_csv("données.csv", index=False)
    study = ["dgp=file", "dgp.outcome=paid", "dgp.covariates=[âge]", "estimators=[linear]"]
    losses = set()
    for number, path in enumerate(["données.csv", "./données.csv", tmp_path / "données.csv"]):
        simulate(*study, f"dgp.path={path}", folder=str(number))
        losses.add(tuple(read_summary(tmp_path / str(number))["pinball"]))
    assert len(losses) == 1


def test_a_sheet_may_be_named_by_a_year(data, simulate):
    with pd.ExcelWriter("book.xlsx") as book:
        data.head(3).to_excel(book, sheet_name="2023", index=False)
        data.to_excel(book, sheet_name="2024", index=False)
    study = ["dgp=file", "dgp.path=book.xlsx", "dgp.outcome=paid", "dgp.covariates=[âge]"]
    assert simulate(*study, "dgp.sheet=2024", "estimators=[linear]")[0] == 0


def test_our_estimators_get_the_names_of_a_frame_of_numbers(frames, simulate):
    study = ["estimators=[default]", "+estimators.default.magnitude_order=[age]"]
    code, printed = simulate(*frames, "dgp=own", *study, "measures=[pinball]")
    assert code == 0
    assert "failure" not in printed


def test_replay_keeps_a_covariate_named_y(frames, simulate, tmp_path):
    simulate(*frames, "dgp=own", "estimators=[zilqr]", "--replay", 0)
    sample = pd.read_csv(tmp_path / "out" / "replication_0" / "sample.csv")
    assert list(sample) == ["age", "x_y", "y"]
    assert sample["x_y"].max() < 1 < sample["y"].max()


def test_nothing_is_lost_on_a_clock_that_stands_still(simulate, tmp_path, monkeypatch):
    monkeypatch.setattr(time, "time_ns", lambda: 10**18)
    simulate("replications=8", "measures=[bias]")
    simulate("replications=8", "measures=[bias]", "--fresh")
    assert read_replications(tmp_path / "out")["bias"].count() == 8 * 2 * 3


@pytest.mark.parametrize(
    ("overrides", "names"),
    [
        ("+estimators=linear", ["proposed", "zilqr", "linear"]),
        ("estimators=[default] +estimators=[linear,zilqr]", ["default", "linear", "zilqr"]),
    ],
)
def test_a_plus_adds_to_the_estimators(overrides, names):
    (cell,) = load_cells(*overrides.split())
    assert [each.name for each in cell.estimators] == names


def test_no_means_false_where_the_file_has_a_flag():
    (cell,) = load_cells("estimators=[linear]", "estimators.linear.allow_negative=no")
    assert cell.estimators[0].arguments["allow_negative"] is False


def test_text_for_another_flag_is_refused(simulate):
    code, printed = simulate("estimators=[linear]", "+estimators.linear.rearrange=off")
    assert code == 2
    assert "Write true or false" in printed


def test_a_time_that_yaml_would_read_as_a_number_is_refused(plugins, simulate):
    folder = plugins({"backend/night.yaml": "name: slurm\nwalltime: 12:00:00"})
    code, printed = simulate(*folder, "backend=night")
    assert code == 2
    assert "line 2: YAML reads 12:00:00 as the number 43200" in printed


def test_the_output_folder_may_hold_the_date():
    assert plan(["output_dir=runs/${now:%Y}"]).output_dir == f"runs/{datetime.now().year}"


def test_a_value_that_needs_quotes_is_told_so():
    with pytest.raises(InputError, match="needs quotes"):
        load_cells("dgp.label=one (or two")


def test_delta_counts_as_used_by_the_reference_curve():
    assert len(load_cells("protocol=published", "estimators=[linear]", "delta=0.2,0.3")) == 2
