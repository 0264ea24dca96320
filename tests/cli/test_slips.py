"""The classic slips of a study's author are named, and spoil nothing else."""

import shutil

import lightgbm
import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from sqcopula.study import read_replications, read_summary

SLIPS = """
    import os, pathlib
    import numpy as np

    class Model:
        def __init__(self, slip=None, shift=1):
            self.slip, self.shift = slip, shift
        def fit(self, X, y):
            self.y = y
            if self.slip == "typo":
                with (pathlib.Path(__file__).parent / "fits").open("a") as log:
                    log.write(".")
                return self.why
            if self.slip == "gives up" and y.mean() > 0.32:
                raise ValueError("too hard")
        def predict(self, X, quantiles):
            estimates = np.tile(np.quantile(self.y, quantiles) + self.shift, (len(X), 1))
            estimates[0, 0] = np.nan if self.slip == "undefined" else estimates[0, 0]
            return estimates

    def crash(fit):
        return os._exit(3) if fit.index == 1 else 1.0
"""
FILES = {
    "slips.py": SLIPS,
    "estimators/plain.yaml": "plain: {_target_: slips.Model}",
    "estimators/copy.yaml": "copy: {_target_: slips.Model, slip: null}",
    "estimators/worse.yaml": "worse: {_target_: slips.Model, shift: 2}",
    "measures/crash.yaml": "crash: {_target_: slips.crash}",
}
BOOSTED = """
    import lightgbm
    import numpy as np

    class Design:
        support = (0, 1)
        def __init__(self):
            x = np.random.random((200, 1))
            self.model = lightgbm.LGBMRegressor(n_jobs=2, n_estimators=3, verbose=-1)
            self.model.fit(x, x[:, 0])
        def sample(self, n, rng):
            x = rng.random(n)
            return x, self.model.predict(x[:, None]) * rng.random(n)
        def quantile(self, x, levels):
            return self.model.predict(x[:, None])[:, None] * levels
"""


@pytest.mark.usefixtures("in_this_process")
def test_a_quantile_that_forgets_the_zeros_is_named(simulate, cli, root, tmp_path):
    folder = shutil.copytree(root / "examples" / "plugins", tmp_path / "mine")
    code = (folder / "my_study.py").read_text()
    (folder / "my_study.py").write_text(code.replace("ppf(rescaled,", "ppf(levels,"))
    assert "quantile does not match sample" in simulate("-cd", folder, "dgp=rainfall")[1]
    cli("report", tmp_path / "out")
    assert "quantile does not match sample" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.usefixtures("in_this_process")
def test_giving_up_on_the_hard_samples_does_not_win(simulate, plugins, cli, tmp_path):
    study = ["estimators=[copy,plain,worse]", "estimators.copy.slip='gives up'", "replications=40"]
    code, printed = simulate(*plugins(FILES), *study)
    summary = read_summary(tmp_path / "out").groupby("estimator")[["imse", "failures"]].mean()
    assert code == 0
    assert summary["imse"].idxmin() == "copy"  # On the easy samples that it kept.
    cli("report", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "the lowest error is that of plain in 3." in page
    named = f"copy failed in {summary['failures']['copy']:.0f} of 40 fits"
    assert named in page
    assert named in printed
    ratios = pd.read_csv(tmp_path / "out" / "contrasts.csv").query("denominator == 'worse'")
    assert set(ratios.groupby("tau")["common_ratio"].nunique()) == {1}


@pytest.mark.slow
def test_a_typo_that_fails_every_fit_stops_the_run(simulate, plugins):
    folder = plugins(FILES)
    code, printed = simulate(
        *folder, "estimators=[copy,zilqr]", "estimators.copy.slip=typo", "replications=300"
    )
    assert code == 2
    assert "object has no attribute 'why' (slips.py, line 13)" in printed
    assert len((folder[1] / "fits").read_text()) == 20


def test_an_undefined_measure_leaves_the_other_levels(simulate, tmp_path):
    printed = simulate(
        "dgp=censored",
        "p0=0.6",
        "estimators=[default,zilqr]",
        "measures=[bias]",
        "levels=[0.2,0.9]",
    )[1]
    bias = read_summary(tmp_path / "out").groupby("tau")["bias"].count()
    assert bias.tolist() == [0, 2]
    assert "bias is NaN or infinite at the level 0.2" in printed


@pytest.mark.slow
def test_a_nan_at_one_level_and_a_crash_of_one_measure_spoil_no_more(simulate, plugins, tmp_path):
    study = ["estimators=[copy]", "estimators.copy.slip=undefined", "measures=[crash,bias]"]
    assert simulate(*plugins(FILES), *study)[0] == 0
    assert read_summary(tmp_path / "out")["failures"].tolist() == [4, 0, 0]
    counts = read_replications(tmp_path / "out").groupby("tau")[["ise", "crash", "bias"]].count()
    assert counts.to_numpy().tolist() == [[0, 0, 0], [4, 3, 4], [4, 3, 4]]


def test_bands_run_under_the_published_protocol(simulate, tmp_path):
    simulate("protocol=published", "measures=[bands]", "measures.bands.resamples=9")
    assert not (tmp_path / "out" / "problems.csv").exists()
    assert (read_summary(tmp_path / "out")["width"] > 0).all()


@pytest.mark.parametrize("settings", [["n_jobs=2"], ["timeout=15"]])
@pytest.mark.slow
def test_openmp_does_not_hang_a_study(settings, simulate, plugins, rng, tmp_path):
    lightgbm.LGBMRegressor(n_jobs=2, verbose=-1).fit(rng.random((99, 2)), np.arange(99))
    files = {"boosted.py": BOOSTED, "dgp/own.yaml": "{name: Own, _target_: boosted.Design}"}
    code, printed = simulate(*plugins(files), "dgp=own", "estimators=[zilqr]", *settings)
    assert code == 0
    assert "Failed fits: 0." in printed
    assert "does not match" not in printed


@pytest.mark.slow
def test_a_dask_worker_with_two_threads_agrees_with_one_process(simulate, root, tmp_path):
    study = ["-cd", root / "examples" / "plugins", "dgp=gc,rainfall", "replications=8"]
    simulate(*study, folder="alone")
    with LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert (
            simulate(*study, "backend=dask", f"backend.address={cluster.scheduler_address}")[0] == 0
        )
    assert read_summary(tmp_path / "out").equals(read_summary(tmp_path / "alone"))
