"""Conditions of Windows, macOS and clusters, imposed here."""

import os
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import dask
import psutil
import pytest
from packaging.requirements import Requirement

from sqcopula import analyze, load_health_spending
from sqcopula.study import REstimator, load_cells, read_summary
from sqcopula.study.plugins.code import imported_sources
from sqcopula.study.running.clusters import local_cluster, queued_cluster

CONSTANT = """
    import pathlib
    import numpy as np

    class Model:
        def fit(self, X, y):
            print("τ = 0.5")
            self.value = float(pathlib.Path(__file__).with_name("value.txt").read_bytes())
        def predict(self, X, quantiles):
            return np.full((len(X), len(quantiles)), self.value)
"""
PLUG_IN = {
    "mine.py": CONSTANT,
    "estimators/mine.yaml": "mine: {_target_: mine.Model}",
    "value.txt": "1",
}
TINY = ["n=50", "replications=2", "n_jobs=1"]
ANALYSIS = [
    "--outcome",
    "spending",
    "--covariates",
    "coinsurance",
    "--bootstrap",
    "0",
    "--workers",
    "1",
]


@pytest.fixture
def data(tmp_path):
    load_health_spending()[::10].to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


def run(*arguments, python=sys.executable, **variables):
    """Run the command in a new process, and return what it printed as bytes."""
    command = [python, "-m", "sqcopula", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, env=os.environ | variables)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def contents(folder):
    paths = [path for path in folder.rglob("*") if "cells" not in path.parts]
    return {path: path.is_file() and path.read_bytes() for path in paths}


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_code_page_loses_no_sign(data, plugins, tmp_path, encoding):
    # The C locale makes ASCII the default encoding of files too.
    variables = {"PYTHONIOENCODING": encoding, "LC_ALL": "C", "PYTHONUTF8": "0"}
    printed = run("analyze", data, *ANALYSIS, "--output", tmp_path / "analysis", **variables)
    assert b"positive by -" in printed
    output = f"output_dir={tmp_path / 'out'}"
    printed += run("simulate", *plugins(PLUG_IN), "estimators=[mine]", *TINY, output, **variables)
    assert b"tau = 0.5" in printed
    assert b"p0 " in printed
    assert not read_summary(tmp_path / "out")["failures"].any()
    assert b"?" not in printed


def test_a_printed_analysis_fits_a_code_page(data):
    result = analyze(data, outcome="spending", covariates=["coinsurance"], n_resamples=0, n_jobs=1)
    assert b"positive by -" in repr(result).encode("cp1252")


@pytest.fixture
def lock(monkeypatch):
    """Make a file behave as on Windows while Excel has it open: it cannot move or be replaced."""
    locked = set()
    replace = os.replace

    def refusing(source, destination):
        if {Path(source), Path(destination)} & locked:
            raise PermissionError(13, "Access is denied")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", refusing)
    return locked.add


@pytest.mark.slow
@pytest.mark.parametrize("name", ["effects.csv", "report.html", "figures/1_coinsurance.png"])
@pytest.mark.parametrize("is_locked_at_start", [True, False])
def test_a_locked_file_leaves_an_analysis_as_it_was(
    cli, data, tmp_path, lock, monkeypatch, name, is_locked_at_start
):
    folder = tmp_path / "out"
    command = ["analyze", data, *ANALYSIS, "--output", folder]
    cli(*command)
    (folder / "checks.csv").write_text("edited")
    before = contents(folder)
    lock(folder / name)
    if not is_locked_at_start:
        monkeypatch.setattr("sqcopula.analysis.pipeline.require_replaceable", lambda _: None)
    code, printed = cli(*command, "--covariates", "age")
    assert code == 2
    assert f"{folder / name} cannot be replaced" in printed
    assert contents(folder) == before


def test_a_locked_file_leaves_a_study_as_it_was(simulate, tmp_path, lock):
    simulate()
    before = contents(tmp_path / "out")
    lock(tmp_path / "out" / "table.md")
    code, printed = simulate("n=60")
    assert code == 2
    assert "table.md cannot be replaced" in printed
    assert contents(tmp_path / "out") == before


@pytest.mark.slow
def test_an_edit_is_noticed_in_a_project_that_is_its_own_environment(plugins, tmp_path):
    options = plugins(PLUG_IN, name="project")
    project = tmp_path / "project"
    venv.create(project)
    paths = sysconfig.get_paths("venv", vars={"base": project, "platbase": project})
    lines = [f"import site; site.addsitedir({folder!r})\n" for folder in site.getsitepackages()]
    Path(paths["purelib"], "outer.pth").write_text("".join(lines))
    errors = []
    for value in ("1", "1000"):
        (project / "value.txt").write_text(value)
        settings = ["estimators=[mine]", *TINY, f"output_dir={tmp_path / 'out'}"]
        run("simulate", *options, *settings, python=Path(paths["scripts"], "python"))
        errors.append(read_summary(tmp_path / "out")["imse"].max())
    assert errors[0] < 1
    assert errors[1] == pytest.approx(1000**2, rel=0.01)


@pytest.mark.parametrize("scheme", ["posix_user", "nt_user", "osx_framework_user"])
def test_a_library_in_the_user_site_is_not_the_user_s_source(tmp_path, monkeypatch, scheme):
    user_site = Path(sysconfig.get_path("purelib", scheme, vars={"userbase": tmp_path}))
    user_site.mkdir(parents=True)
    (user_site / "installed.py").write_text("import os")
    (tmp_path / "mine.py").write_text("import installed")
    monkeypatch.syspath_prepend(user_site)
    assert imported_sources("mine", str(tmp_path)) == {
        "mine": [tmp_path / "mine.py"],
        "installed": [],
    }


@pytest.mark.parametrize(
    "name",
    ["~/data.csv", "data (1).csv", r"\\server\share\data.csv", "R&D [2].csv", "a, b.csv", "1e3"],
)
def test_a_path_is_taken_as_typed(data, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    data.rename(Path(name).expanduser())
    settings = ["dgp=file", f"dgp.path={name}", "dgp.outcome=spending", "dgp.covariates=[age]"]
    (cell,) = load_cells(*settings)
    assert cell.dgp.arguments["path"] == name
    assert cell.dgp.file.is_file()


@pytest.mark.parametrize(
    "text", ["a.csv,b (1).csv", "a.csv,'b (1).csv'", r"choice(a.csv,b\ \(1\).csv)"]
)
def test_paths_can_still_be_swept(text):
    cells = load_cells("dgp=file", f"dgp.path={text}", "dgp.outcome=y", "dgp.covariates=[x]")
    assert [cell.dgp.arguments["path"] for cell in cells] == ["a.csv", "b (1).csv"]


def test_a_study_s_folder_may_start_with_a_tilde(cli, simulate, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    simulate()
    assert cli("report", "~/out")[0] == 0
    assert cli("compare", "~/out", "~/out")[0] == 0
    assert len(read_summary("~/out")) == 6


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("mine: {label: café}".encode("utf-16"), "not in UTF-8"),
        ("mine: {label: café}".encode("cp1252"), "not in UTF-8"),
        (rb'mine: {script: "C:\Users\me\rival.R"}', "single quotes"),
    ],
)
def test_an_unreadable_yaml_file_is_named(plugins, simulate, content, remedy):
    options = plugins({"estimators/mine.yaml": ""})
    (options[1] / "estimators" / "mine.yaml").write_bytes(content)
    code, printed = simulate(*options, "estimators=[mine]")
    assert code == 2
    assert "mine.yaml" in printed
    assert remedy in printed


@pytest.mark.usefixtures("needs_r")
def test_an_r_script_may_have_a_byte_order_mark(tmp_path):
    code = (
        "fit <- function(X, y) nchar('é')\r\nquantiles <- function(model, X, levels) matrix(model)"
    )
    (tmp_path / "rival.R").write_text(code, "utf-8-sig")
    model = REstimator(script=str(tmp_path / "rival.R")).fit([[0.0]], [1.0])
    assert model.predict([[0.0]], quantiles=[0.5]).tolist() == [[1]]


def test_each_platform_has_one_pin_of_each_library(root):
    lines = (root / "constraints.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for system, machine in [
        ("darwin", "x86_64"),
        ("darwin", "arm64"),
        ("win32", "AMD64"),
        ("linux", "x86_64"),
    ]:
        platform = {"sys_platform": system, "platform_machine": machine}
        chosen = [pin for pin in pins if not pin.marker or pin.marker.evaluate(platform)]
        assert sorted(pin.name for pin in chosen) == sorted({pin.name for pin in pins})
        (numba,) = (pin for pin in chosen if pin.name == "numba")
        # No later numba has a wheel for an Intel Mac.
        assert ("0.62.1" in numba.specifier) == (
            platform == {"sys_platform": "darwin", "platform_machine": "x86_64"}
        )


def http_hosts(cluster):
    port = cluster.scheduler.http_server.port
    connections = psutil.Process().net_connections()
    return {c.laddr.ip for c in connections if c.status == "LISTEN" and c.laddr.port == port}


@pytest.mark.slow
def test_a_scheduler_serves_http_on_loopback_alone_and_keeps_a_site_s_options():
    settings = {"cores": 1, "memory": "1GB", "scheduler_options": {"allowed_failures": 7}}
    with queued_cluster(settings, jobs=0) as cluster:
        assert http_hosts(cluster) == {"127.0.0.1"}
    of_site = {"host": "127.0.0.1", "idle_timeout": "77s"}
    with (
        dask.config.set({"jobqueue.slurm.scheduler-options": of_site}),
        queued_cluster(settings, jobs=0) as cluster,
    ):
        assert http_hosts(cluster) == {"127.0.0.1"}
        assert (cluster.scheduler.idle_timeout, cluster.scheduler.allowed_failures) == (77, 7)
    with local_cluster(1) as cluster:
        assert http_hosts(cluster) == {"127.0.0.1"}
