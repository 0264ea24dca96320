"""A study's folder records what made it, and is enough to run the study again."""

import json
import shutil
from importlib import metadata

import numpy as np
import pandas as pd
import pytest

from sqcopula import __version__
from sqcopula.study import load_cells, read_summary, run_study

PLUG_INS = {
    "mine.py": """
        import lightgbm
        import numpy as np
        from tools import shifts

        class Model:
            def __init__(self, code):
                assert code == "1e3"
            def fit(self, X, y):
                self.y = y + shifts.SHIFT
            def predict(self, X, quantiles):
                return np.tile(np.quantile(self.y, quantiles), (len(X), 1))
    """,
    "tools/__init__.py": "",
    "tools/shifts.py": "SHIFT = 0.25",
    "unused.py": "",
    "estimators/mine.yaml": "mine: {_target_: mine.Model, code: '1e3', label: 'a \\${b}'}",
    "estimators/r.yaml": "r: {_target_: sqcopula.study.REstimator, script: r/it.R}",
    "r/it.R": 'library(quantreg)\nsource("parts.R")\nfit <- function(X, y) median(y)\n',
    "r/parts.R": "quantiles <- function(model, X, levels) matrix(model, nrow(X), length(levels))\n",
}


def rerun(cli, folder, *settings):
    command = ["simulate", "--config-dir", folder / "provenance", "study=recorded", "n_jobs=1"]
    code, printed = cli(*command, f"output_dir={folder / 'rerun'}", *settings)
    assert code == 0, printed
    return read_summary(folder / "rerun")


@pytest.mark.slow
@pytest.mark.usefixtures("needs_r")
def test_the_folder_alone_reruns_a_study_with_plug_ins(simulate, plugins, cli, tmp_path):
    option, home = plugins(PLUG_INS)
    assert simulate(option, home, "estimators=[mine,r,zilqr]", "dgp=gc,ll1")[0] == 0
    shutil.rmtree(home)
    shutil.rmtree(tmp_path / "out" / "cells")
    folder = (tmp_path / "out").rename(tmp_path / "moved")
    assert rerun(cli, folder).equals(read_summary(folder))
    assert not (folder / "provenance" / "unused.py").exists()
    versions = json.loads((folder / "provenance" / "versions.json").read_text())["versions"]
    assert versions["sqcopula"] == __version__
    assert versions["lightgbm"] == metadata.version("lightgbm")
    assert {"Python", "numpy", "R", "R package quantreg"} <= set(versions)


@pytest.mark.parametrize(
    "settings",
    [
        ["protocol=published,described", "dgp=gf,ll2", "fit.occurrence=frank"],
        ["protocol=published", "grid.points=101", "levels=9", "measures=[bias]"],
    ],
)
def test_the_recorded_cells_are_those_that_ran(settings, tmp_path):
    cells = load_cells("n=30", "replications=2", *settings)
    run_study(cells, output_dir=tmp_path, n_jobs=1)
    recorded = load_cells("study=recorded", config_dir=tmp_path / "provenance")
    assert [cell.settings() for cell in recorded] == [cell.settings() for cell in cells]


def test_a_recorded_study_takes_overrides(simulate, tmp_path):
    simulate("estimators=[zilqr]", "dgp=ll1")
    overrides = ["dgp=gf", "+estimators=linear", "n=70"]
    (cell,) = load_cells("study=recorded", *overrides, config_dir=tmp_path / "out" / "provenance")
    (expected,) = load_cells("replications=4", "estimators=[linear,zilqr]", "dgp=gf", "n=70")
    assert cell.settings() == expected.settings()


@pytest.mark.usefixtures("in_this_process")
def test_a_data_file_is_named_and_never_copied(simulate, plugins, tmp_path, rng):
    rows = pd.DataFrame({"age": rng.random(90), "paid": np.r_[987654.25, rng.random(89)]})
    study = ["dgp=file", "dgp.path=claims.csv", "dgp.outcome=paid", "dgp.covariates=[age]"]
    simulate(*plugins({"claims.csv": rows.to_csv(index=False)}), *study, "estimators=[linear]")
    record = tmp_path / "out" / "provenance"
    assert list(json.loads((record / "inputs.json").read_text())["data"]) == ["claims.csv"]
    assert not any(b"987654.25" in file.read_bytes() for file in record.rglob("*.*"))


def test_other_versions_leave_unchanged_results_as_they_are(simulate, tmp_path, monkeypatch):
    simulate()
    before = (tmp_path / "out" / "provenance" / "versions.json").read_bytes()
    monkeypatch.setattr("platform.python_version", lambda: "3.99.0")
    simulate()
    assert (tmp_path / "out" / "provenance" / "versions.json").read_bytes() == before
    simulate("seed=2")
    assert b"3.99.0" in (tmp_path / "out" / "provenance" / "versions.json").read_bytes()
    assert (tmp_path / "out" / "earlier/001/provenance/versions.json").read_bytes() == before


@pytest.mark.usefixtures("in_this_process")
def test_data_that_a_plug_in_reads_from_yaml_are_not_copied(simulate, plugins, tmp_path):
    code = PLUG_INS["mine.py"].replace("shifts.SHIFT", "float(open(__file__[:-2] + 'yaml').read())")
    simulate(*plugins(PLUG_INS | {"mine.py": code, "mine.yaml": "7"}), "estimators=[mine]")
    record = tmp_path / "out" / "provenance"
    assert list(json.loads((record / "inputs.json").read_text())["data"]) == ["mine.yaml"]
    assert not (record / "mine.yaml").exists()
