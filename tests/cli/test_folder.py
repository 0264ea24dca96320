"""A folder never loses work, and a bad plug-in costs only its own fits."""

import pandas as pd
import psutil
import pytest

from sqcopula.study import read_replications, read_summary
from sqcopula.study.results.scores import SCORES

RISKY = """
    import os, pathlib, subprocess, sys, time
    import numpy as np

    class Model:
        def __init__(self, home, quantile=0.5):
            self.home = pathlib.Path(home)
        def fit(self, X, y):
            with (self.home / "fits").open("a") as log:
                log.write(".")
            self.y = y
            if (self.home / "raise").exists():
                raise ValueError("broken")
            if y[0] > np.quantile(y, 0.75):
                if (self.home / "hang").exists():
                    sleep = [sys.executable, "-c", "import time; time.sleep(600)", str(self.home)]
                    subprocess.Popen(sleep, start_new_session=True)
                    subprocess.run(sleep)
                if (self.home / "crash").exists():
                    os.kill(os.getpid(), 9)
        def predict(self, X, quantiles):
            return np.tile(np.quantile(self.y, quantiles), (len(X), 1))

    def bias(fit):
        return {"bias": fit.weights @ (fit.estimates - fit.truth), "n": len(fit.sample.y)}
"""


@pytest.fixture
def risky(plugins, tmp_path):
    files = {
        "risky.py": RISKY,
        "estimators/risky.yaml": f'"λ ≥ _ & %": {{_target_: risky.Model, home: "{tmp_path}"}}',
        "measures/gap.yaml": "gap: {_target_: risky.bias}",
    }
    return [*plugins(files), "estimators=[risky,zilqr]"]


def files(folder):
    paths = (path for path in folder.rglob("*.*") if "cells" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.mark.slow
def test_30_and_then_50_replications_equal_50_and_cost_50_fits_and_3_checks(
    simulate, risky, tmp_path
):
    for count in (30, 50):
        assert simulate(*risky, f"replications={count}", "measures=[gap]")[0] == 0
    assert len((tmp_path / "fits").read_text()) == 53
    simulate(*risky, "replications=50", "measures=[gap]", "n_jobs=2", folder="once")
    for name in ("summary.csv", "contrasts.csv"):
        assert files(tmp_path / "out")[name] == files(tmp_path / "once")[name]
    summary = read_summary(tmp_path / "out")
    assert set(summary["gap_n_mean"]) == set(summary["n"])
    assert (summary["bias_se"] > 0).all()


def test_a_new_run_moves_the_old_one_aside_once(simulate, cli, tmp_path):
    out = tmp_path / "out"
    simulate("seed=1")
    cli("report", out)
    first = files(out)
    assert "moved" not in simulate("seed=1")[1]
    assert files(out) == first
    printed = simulate("seed=2")[1]
    assert sum("earlier" in line for line in printed.splitlines()) == 1
    assert files(out / "earlier" / "001") == first
    assert b"seed=1" in first["command.txt"]
    assert not (out / "report.html").exists()
    assert set(read_replications(out / "earlier" / "001")["seed"]) == {1}
    for seed in (1, 2, 1, 2):
        simulate(f"seed={seed}")
    assert len(list(out.glob("earlier/*"))) == 2


def test_last_digits_do_not_count_as_a_change(simulate, tmp_path):
    simulate()
    path = tmp_path / "out" / "summary.csv"
    summary = pd.read_csv(path)
    summary.assign(imse=summary["imse"] * (1 + 1e-9)).to_csv(path, index=False)
    before = files(tmp_path / "out")
    assert simulate()[0] == 0
    assert files(tmp_path / "out") == before


def test_no_file_of_the_user_s_is_destroyed(simulate, cli, tmp_path):
    names = ["summary.csv", "table.md", "report.html", "figures/cell_1.png", "problems.csv"]
    (tmp_path / "out" / "figures").mkdir(parents=True)
    for name in names:
        (tmp_path / "out" / name).write_text(f"my {name}")
    assert simulate()[0] == cli("report", tmp_path / "out")[0] == simulate("seed=2")[0] == 0
    assert {f"my {name}".encode() for name in names} <= set(files(tmp_path / "out").values())


def test_a_report_says_that_a_run_is_unfinished(simulate, cli, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    simulate()
    monkeypatch.setattr("sqcopula.study.running.executor.run_task", interrupt)
    assert simulate("seed=2")[0] == 130
    assert cli("report", tmp_path / "out")[0] == 0
    assert "A later run is unfinished" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("fault", "settings", "cause"),
    [("hang", ["timeout=1"], "Timeout"), ("crash", ["n_jobs=2"], "Crash")],
)
@pytest.mark.slow
def test_a_hang_or_a_crash_is_a_counted_failure(fault, settings, cause, simulate, risky, tmp_path):
    common = [*risky, "replications=10", "measures=[gap]"]
    simulate(*common, folder="sound")
    (tmp_path / fault).touch()
    code, printed = simulate(*common, *settings)
    sound, found = (read_replications(tmp_path / name) for name in ("sound", "out"))
    failed = found["failure"].notna()
    assert code == 0
    assert cause in printed
    assert 0 < failed.mean() < 0.4
    left_running = (each.info["cmdline"] or [] for each in psutil.process_iter(["cmdline"]))
    assert not any(str(tmp_path) in words for words in left_running)
    assert set(found.loc[failed, "estimator"]) == {"λ ≥ _ & %"}
    assert found.loc[~failed, ["ise", "bias"]].equals(sound.loc[~failed, ["ise", "bias"]])

    (tmp_path / fault).unlink()
    if fault == "hang":  # A timeout stands until it is retried, and a crash does not.
        assert cause in simulate(*common, *settings)[1]
        settings = [*settings, "--retry-failed"]
    (tmp_path / "fits").unlink()
    simulate(*common, *settings)
    assert len((tmp_path / "fits").read_text()) == failed.sum() / 3 + 3  # And three checks.
    assert read_summary(tmp_path / "out")[SCORES].equals(read_summary(tmp_path / "sound")[SCORES])


@pytest.mark.slow
def test_an_estimator_that_always_fails_is_named(risky, simulate, tmp_path):
    (tmp_path / "raise").touch()
    code, printed = simulate(*risky, "replications=12")
    assert code == 1
    assert "Every fit of λ ≥ _ & % failed, with ValueError: broken" in printed
    assert "The first 12 fits of λ ≥ _ & % have all failed" in printed
    latex = (tmp_path / "out" / "table.tex").read_text(encoding="utf-8")
    assert r"$\lambda$ $\geq$ \_ \& \%" in latex
    assert r"\label{tab:table}" in latex


def test_a_run_needs_no_file_locks(simulate, monkeypatch):
    for name in ("flock", "lockf"):
        monkeypatch.setattr(f"fcntl.{name}", None)
    assert simulate()[0] == 0


@pytest.mark.slow
def test_timeouts_are_not_reused_without_a_timeout(simulate, tmp_path):
    assert (
        "Timeout" in simulate("n=20000", "replications=2", "estimators=[zilqr]", "timeout=0.001")[1]
    )
    for folder in ("out", "from_nothing"):
        simulate("n=20000", "replications=2", "estimators=[zilqr]", folder=folder)
    assert read_summary(tmp_path / "out").equals(read_summary(tmp_path / "from_nothing"))
