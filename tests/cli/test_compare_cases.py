"""Changes that the regression check must notice and name, and chance that it must pass."""

import json
import re
import shutil
from itertools import combinations

import pytest

from sqcopula.study import read_summary

pytestmark = pytest.mark.usefixtures("in_this_process")

NEIGHBOURS = """
    import time
    import numpy as np

    class Model:
        def __init__(self, factor=1, blow_up=1, picky=False, noise=0, stream=0, random_state=None):
            self.factor, self.blow_up, self.picky, self.noise = factor, blow_up, picky, noise
            self.rng = np.random.default_rng([stream, random_state])
        def fit(self, X, y):
            self.x = X[:, 0] + self.noise * self.rng.standard_normal(len(y))
            self.y = y * self.factor * (self.blow_up if (y == 0).sum() >= 18 else 1)
        def predict(self, X, quantiles):
            if self.picky and len(X) > 500 and self.y[0] > np.median(self.y):
                return np.full((len(X), len(quantiles)), np.nan) if self.picky == "nan" else 1 / 0
            nearest = np.abs(X - self.x).argsort(axis=1)[:, :25]
            return np.quantile(self.y[nearest], quantiles, axis=1).T

    def clock(fit):
        return time.perf_counter()
"""
FILES = {
    "neighbours.py": NEIGHBOURS,
    "estimators/nn.yaml": "nn: {_target_: neighbours.Model}",
    "measures/clock.yaml": "clock: {_target_: neighbours.clock}",
}


@pytest.fixture
def run(simulate, plugins, tmp_path):
    study = [*plugins(FILES), "estimators=[nn]", "n=100", "grid.points=11"]

    def into(folder, *settings):
        assert simulate(*study, *settings, folder=folder)[0] == 0
        return tmp_path / folder

    return into


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_small_change_on_the_same_samples_fails(seed, run, cli):
    common = ["replications=50", f"seed={seed}"]
    new = run("new", *common, "+estimators.nn.factor=1.05")
    code, printed = cli("compare", run("old", *common), new, "--monte-carlo")
    assert code == 1
    assert printed.startswith("Changed setting estimators.nn.factor: (not set) -> 1.05\n")
    assert "Compared 3 of 3 rows in pairs" in printed


@pytest.mark.parametrize("way", ["paired", "another seed", "no stored fits"])
def test_outliers_do_not_excuse_themselves(way, run, cli):
    old = run("old", "replications=500", f"seed={2 if way == 'another seed' else 1}")
    new = run("new", "replications=500", "+estimators.nn.blow_up=15")
    if way == "no stored fits":
        shutil.rmtree(old / "cells")
    code, printed = cli("compare", old, new, "--monte-carlo")
    assert code == 1
    assert "estimator=nn: imse" in printed
    assert ("Could not compare 3 of 3 rows in pairs" in printed) == (way != "paired")


@pytest.mark.parametrize("flags", [[], ["--monte-carlo"]])
@pytest.mark.parametrize("picky", ["true", "'nan'"])
def test_a_measure_that_begins_to_fail_fails(picky, flags, run, cli):
    common = ["replications=40", "measures=[pinball]"]
    new = run("new", *common, f"+estimators.nn.picky={picky}")
    code, printed = cli("compare", run("old", *common), new, *flags)
    assert code == 1
    assert "pinball_failures" in printed


@pytest.mark.parametrize("stage", ["runner.build_experiments", "runner.missing_tasks"])
def test_an_interrupted_run_fails_and_says_why(stage, simulate, cli, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    out = tmp_path / "out"
    simulate("seed=3")
    simulate()
    baseline = shutil.copytree(out, tmp_path / "baseline")
    monkeypatch.setattr(f"sqcopula.study.{stage}", interrupt)
    assert simulate("seed=2")[0] == 130
    for new in (out, out / "summary.csv"):
        code, printed = cli("compare", baseline, new)
        assert code == 1
        assert "is unfinished" in printed
    assert cli("compare", baseline / "earlier" / "001", out / "earlier" / "001")[0] == 0


def test_a_changed_setting_and_version_come_first_and_the_rest_is_brief(simulate, cli, tmp_path):
    simulate("dgp=gc,gf", "p0=0.1,0.2", folder="old")
    simulate("dgp=gc,gf", "p0=0.1,0.2", "dgp.y_margin=[1,1]", folder="new")
    shutil.rmtree(tmp_path / "old" / "cells")  # As in a baseline under version control.
    path = tmp_path / "old" / "provenance" / "versions.json"
    document = json.loads(path.read_text())
    document["versions"]["numpy"] = "1.0"
    path.write_text(json.dumps(document))
    lines = cli("compare", tmp_path / "old", tmp_path / "new")[1].splitlines()
    assert lines[0] == "Changed setting dgp.y_margin (GC and GF): [2,5] -> [1,1]"
    assert lines[1].startswith("Changed version of numpy: 1.0 -> ")
    sizes = [re.search(r"\([+-]([\d.]+)%\)", line)[1] for line in lines[2:-1]]
    assert sizes == sorted(sizes, key=float, reverse=True)
    assert lines[-1] == "Differences: 36. The largest 10 are shown."


def test_an_edited_plug_in_is_named(run, plugins, cli):
    old = run("old")
    plugins({"neighbours.py": NEIGHBOURS + "    # A comment.\n"})
    assert cli("compare", old, run("new")) == (
        0,
        "Changed file neighbours.py\nAll 3 rows agree within 0.01%.\n",
    )


def test_a_run_time_can_be_left_out(run, cli):
    folders = [run(name, "measures=[clock,bias]") for name in ("old", "new")]
    assert cli("compare", *folders, "--tolerance", 0)[0] == 1
    assert cli("compare", *folders, "--tolerance", 0, "--ignore", "clock")[0] == 0
    code, printed = cli("compare", *folders, "--ignore", "clok")
    assert code == 2
    assert "Did you mean 'clock'?" in printed


def test_a_pass_states_a_change_that_would_have_failed(run, cli, tmp_path):
    old = run("old", "replications=100", "levels=[0.7]")
    new = run("new", "replications=100", "levels=[0.7]", "seed=2")
    code, printed = cli("compare", old, new, "--monte-carlo")
    assert code == 0
    stated = float(re.search(r"could have missed a rise in the error of up to (\d+)%", printed)[1])
    for share, expected in [(0.5, 0), (1, 1)]:
        summary = read_summary(old)
        summary[["imse", "imse_se"]] *= 1 + share * stated / 100
        summary.to_csv(tmp_path / "raised.csv", index=False)
        assert cli("compare", old, tmp_path / "raised.csv", "--monte-carlo")[0] == expected


@pytest.mark.slow
def test_an_estimator_s_own_random_numbers_are_chance(run, cli):
    common = ["replications=60", "+estimators.nn.noise=0.05", "measures=[pinball]"]
    folders = [run(str(k), *common, f"+estimators.nn.stream={k}") for k in range(9)]
    codes = [cli("compare", *pair, "--monte-carlo")[0] for pair in combinations(folders, 2)]
    assert cli("compare", *folders[:2])[0] == 1
    assert sum(codes) <= len(codes) / 20
