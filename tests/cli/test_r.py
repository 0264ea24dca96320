"""Estimators in R, through the real command."""

import numpy as np
import pandas as pd
import psutil
import pytest
from numpy.testing import assert_allclose

from sqcopula import InputError
from sqcopula.study import REstimator, read_estimates, read_summary

RQ = """
fit <- function(X, y) cbind(X, y)
quantiles <- function(data, X, levels) predict(quantreg::rq(y ~ ., levels, data), X)
"""
CONSTANT = "quantiles <- function(model, X, levels) matrix(model, nrow(X), length(levels))\n"


@pytest.fixture
def script(plugins, needs_r):
    def write(code, settings=""):
        config = f"r:\n  _target_: sqcopula.study.REstimator\n  script: r/it.R\n{settings}"
        return plugins({"r/it.R": code, "estimators/r.yaml": config})

    return write


@pytest.fixture
def estimator(tmp_path, needs_r):
    def build(code, **arguments):
        (tmp_path / "it.R").write_text(code, encoding="utf-8")
        return REstimator(tmp_path / "it.R", **arguments)

    return build


@pytest.mark.slow
def test_rq_and_our_linear_estimator_agree_on_a_design_and_a_file(script, simulate, tmp_path, rng):
    rows = pd.DataFrame({"dose (mg)": rng.random(200), "site": rng.choice(["Köln", "b", "c"], 200)})
    y = rng.lognormal(rows["dose (mg)"] + (rows["site"] == "b")) * (rng.random(200) < 0.8)
    rows.assign(paid=y).to_csv(tmp_path / "data.csv", index=False)
    file = (
        f"dgp.path={tmp_path / 'data.csv'}",
        "dgp.outcome=paid",
        "dgp.covariates=['dose (mg)',site]",
    )
    study = "dgp=linear,file", "estimators=[r,linear]", "n=101", "levels=[0.613,0.877]", "n_jobs=2"
    code, printed = simulate(*script(RQ), *study, *file)
    assert code == 0, printed
    theirs, ours = (read_estimates(tmp_path / "out", estimator=name) for name in ("r", "linear"))
    assert set(theirs["dgp"]) == {"Linear", "File"}
    assert theirs["estimate"].notna().all()
    assert_allclose(theirs["estimate"], ours["estimate"], atol=1e-8)


@pytest.mark.slow
def test_r_s_troubles_cost_one_fit_each_and_are_told_in_its_words(script, simulate, tmp_path):
    code = """
    fit <- function(X, y, log) {
      turn <- if (file.exists(log)) length(readLines(log)) else 0
      cat(Sys.getpid(), "\\n", file = log, append = TRUE)
      cat("end 0x1p+0"); print(y); sink(tempfile()); closeAllConnections()
      switch(turn, stop("zu wenig Daten für β"), warning("steep"), NULL,
        quit(status = 3), Sys.sleep(60))
      1
    }
    """
    options = script(code + CONSTANT, f"  log: {tmp_path / 'log'}")
    assert simulate(*options, "estimators=[r]", "replications=8", "timeout=2")[0] == 0
    assert set(pd.read_csv(tmp_path / "out" / "problems.csv")["cause"]) == {
        "RError: zu wenig Daten für β",
        "RWarning: steep",
        "Crash: R ended its process (exit code 3)",
        "Timeout: no result within timeout=2 seconds",
    }
    assert (read_summary(tmp_path / "out")["failures"] == 3).all()
    pids = [int(pid) for pid in (tmp_path / "log").read_text().split()]
    assert len(set(pids)) == 3
    assert len(set(pids[:5])) == 1  # One R, until it is lost.
    alive = [psutil.Process(pid).status() for pid in pids if psutil.pid_exists(pid)]
    assert set(alive) <= {psutil.STATUS_ZOMBIE}


@pytest.mark.usefixtures("in_this_process")
def test_r_is_seeded_by_replication_and_an_edit_is_seen(script, simulate, tmp_path):
    def estimates(shift, folder="out"):
        options = script(f"fit <- function(X, y) {shift} + runif(1)\n{CONSTANT}")
        assert simulate(*options, "estimators=[r]", folder=folder)[0] == 0
        return read_estimates(tmp_path / folder, point=0, tau=0.5)["estimate"]

    first = estimates(0)
    assert first.nunique() == 4
    assert first.equals(estimates(0, "other"))
    assert_allclose(estimates(5), first + 5)


def test_arguments_and_columns_arrive_as_values(estimator):
    code = """
    fit <- function(X, y, text, flag, sizes, nested, nothing = 1) {
      stopifnot(
        identical(text, 'stop("\\u00e4")\\n'), identical(flag, TRUE), identical(sizes, c(1, 0.1)),
        identical(nested, list(a = "x", b = list(2, "y"))), is.null(nothing),
        identical(levels(X$kind), c("NA", "a")), is.ordered(X$size), is.logical(X$on),
        format(X$day[1]) == "2024-02-29", identical(y, c(0, 1 / 3))
      )
      levels(X$kind)
    }
    quantiles <- function(model, X, levels) {
      stopifnot(identical(levels(X$kind), model))
      outer(as.integer(X$size), levels)
    }
    """
    X = pd.DataFrame({"kind": ["a", "NA"], "on": [True, False], "day": pd.Timestamp("2024-02-29")})
    X["size"] = pd.Categorical(["big", "small"], ["small", "big"], ordered=True)
    arguments = {"text": 'stop("ä")\n', "flag": True, "sizes": [1, 0.1], "nothing": None}
    model = estimator(code, nested={"a": "x", "b": [2, "y"]}, **arguments).fit(X, [0, 1 / 3])
    assert_allclose(model.predict(X[:1], quantiles=[0.25, 0.5]), [[0.5, 1]])


@pytest.mark.parametrize(
    ("code", "arguments", "message"),
    [
        ("fit <- function(X, y) 1", {}, "no function `quantiles`"),
        ("fit <- function(X, y) {", {}, "unexpected end of input"),
        (f"fit <- function(X, y, knots) 1\n{CONSTANT}", {"knot": 3}, "Did you mean 'knots'"),
    ],
)
def test_a_bad_script_is_named(code, arguments, message, estimator):
    with pytest.raises(InputError, match=message):
        estimator(code, **arguments)


def test_a_matrix_of_the_wrong_shape_is_named(estimator):
    code = "fit <- function(X, y) 1\nquantiles <- function(m, X, levels) matrix(1, 2, nrow(X))"
    model = estimator(code).fit(np.ones((5, 1)), np.ones(5))
    with pytest.raises(ValueError, match="shape 2 x 5, not rows x levels = 5 x 2"):
        model.predict(np.ones((5, 1)), quantiles=[0.5, 0.9])


@pytest.mark.usefixtures("in_this_process")
def test_without_r_one_line_says_what_to_install(plugins, simulate, monkeypatch):
    config = "r: {_target_: sqcopula.study.REstimator, script: it.R}"
    monkeypatch.setenv("PATH", "")
    code, printed = simulate(*plugins({"it.R": RQ, "estimators/r.yaml": config}), "estimators=[r]")
    assert code == 2
    assert "install R" in printed
    assert printed.count("\n") == 1


@pytest.mark.usefixtures("in_this_process", "needs_r")
def test_the_shipped_example_is_close_to_zilqr(simulate, root, tmp_path):
    options = "--config-dir", root / "examples" / "plugins", "estimators=[two_part_r,zilqr]"
    assert simulate(*options, "dgp=linear", "n=1000", "levels=[0.8]", "replications=2")[0] == 0
    theirs, ours = (
        rows["estimate"] for _, rows in read_estimates(tmp_path / "out").groupby("estimator")
    )
    assert_allclose(theirs, ours, rtol=0.03)
