"""A run rests on one version of every input, and a rerun equals a run in an empty folder."""

import os
import py_compile
import shutil
import sys
import textwrap
from contextlib import contextmanager, suppress
from unittest import mock

import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from sqcopula import InputError
from sqcopula.study import load_cells, read_replications, read_summary, run_study
from sqcopula.study.running.store import Store

pytestmark = pytest.mark.slow

MODEL = """
    import os, pathlib, subprocess, sys
    import numpy as np

    HERE = pathlib.Path(__file__).parent
    sys.path.insert(0, str(HERE / "lib"))
    import helper

    class Model:
        def fit(self, X, y):
            is_rare = y[0] > np.quantile(y, 0.7)
            trouble = os.environ.get("TROUBLE") if y[1] > np.median(y) else None
            if trouble == "killed":
                os.kill(os.getpid(), 9)
            if trouble == "memory":
                raise MemoryError
            if y[2] > np.quantile(y, {limit}):
                raise ValueError("too hard")
            self.y = y + is_rare * (helper.SHIFT + float((HERE / "shift.txt").read_text()))
        def predict(self, X, quantiles):
            return np.tile(np.quantile(self.y, quantiles), (len(X), 1))

    def first(fit):
        if os.environ.get("TROUBLE") == "disk" and fit.index % 2:
            raise OSError("No space left on device")
        return fit.estimates[0]
"""
EDITS = {
    "model.py": lambda k: textwrap.dedent(MODEL.format(limit=0.95 - k / 20)),
    "lib/helper.py": lambda k: f"SHIFT = {k}" + k * " ",
    "shift.txt": str,
}
STUDY = ["n=30", "grid.points=3", "estimators=[model,zilqr]", "measures=[first]"]


def write(home, files):
    for name, text in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(textwrap.dedent(text))


def start(home):
    write(home, {name: edit(0) for name, edit in EDITS.items()})
    write(home, {"estimators/model.yaml": "model: {_target_: model.Model}"})
    write(home, {"measures/first.yaml": "first: {_target_: model.first}"})


def run(home, folder, *overrides):
    cells = load_cells(*overrides, config_dir=home)
    return run_study(cells, output_dir=home.parent / folder, n_jobs=1)


@contextmanager
def after_saves(count, action):
    """Do something in the middle of a run: once this many batches of results are stored."""
    save = Store.save
    saved = []

    def counted(self, *arguments):
        save(self, *arguments)
        saved.append(None)
        if len(saved) == count:
            action()

    with mock.patch.object(Store, "save", counted):
        yield


def interrupt():
    raise KeyboardInterrupt


EVENTS = st.one_of(
    st.tuples(st.sampled_from(["edit", "edit during a run"]), st.sampled_from(list(EDITS))),
    st.tuples(st.just("trouble"), st.sampled_from(["killed", "memory", "disk"])),
    st.tuples(st.just("interrupt"), st.integers(1, 9)),
    st.tuples(st.just("replications"), st.sampled_from([4, 12])),
)


@pytest.mark.filterwarnings("ignore:The first")
@settings(max_examples=4, suppress_health_check=list(HealthCheck))
@given(st.lists(EVENTS, min_size=2, max_size=4))
@example([("trouble", "killed")])
@example([("trouble", "memory"), ("trouble", "disk")])
@example([("interrupt", 3), ("edit during a run", "shift.txt")])
def test_after_any_events_a_rerun_equals_a_run_in_an_empty_folder(tmp_path_factory, events):
    home = tmp_path_factory.mktemp("events") / "mine"
    start(home)
    for version, (event, detail) in enumerate(events, start=1):

        def edit(name=detail, version=version):
            write(home, {name: EDITS[name](version)})

        if event == "edit":
            edit()
        during = {"edit during a run": (1, edit), "interrupt": (detail, interrupt)}
        with (
            mock.patch.dict(os.environ, {"TROUBLE": detail if event == "trouble" else ""}),
            after_saves(*during.get(event, (0, None))),
            suppress(KeyboardInterrupt, InputError),
        ):
            run(home, "out", *STUDY, f"replications={detail if event == 'replications' else 8}")
    for folder in ("out", "empty"):
        run(home, folder, *STUDY, "replications=8")
    found, expected = (home.parent / folder for folder in ("out", "empty"))
    pd.testing.assert_frame_equal(read_summary(found), read_summary(expected))
    pd.testing.assert_frame_equal(
        *(read_replications(folder).drop(columns="seconds") for folder in (found, expected))
    )


R_SCRIPT = """
    source("shift.R")
    fit <- function(X, y) y + shift + {}
    quantiles <- function(y, X, levels) t(replicate(nrow(X), quantile(y, levels)))
"""
R_FILES = {
    "it.R": R_SCRIPT.format(0),
    "shift.R": "shift <- 0",
    "estimators/r.yaml": "r: {_target_: sqcopula.study.REstimator, script: it.R}",
    "rows.csv": "x,y\n" + "".join(f"{k % 7},{k % 5}.5\n" for k in range(60)),
}
FILE_STUDY = ["dgp=file", "dgp.path=rows.csv", "dgp.outcome=y", "dgp.covariates=[x]"]


@pytest.mark.usefixtures("needs_r")
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("it.R", R_SCRIPT.format(1)),
        ("shift.R", "shift <- 1"),
        ("rows.csv", R_FILES["rows.csv"].replace(".5", ".75")),
    ],
)
def test_saving_a_file_during_a_run_stops_it(name, text, tmp_path):
    home = tmp_path / "mine"
    write(home, R_FILES)
    study = [*FILE_STUDY, "n=30", "estimators=[r]", "replications=8"]
    with (
        after_saves(1, lambda: write(home, {name: text})),
        pytest.raises(InputError, match=f"{name} changed while the study ran"),
    ):
        run(home, "out", *study)
    assert run(home, "out", *study).equals(run(home, "empty", *study))


def test_an_edit_of_a_module_from_an_added_path_is_noticed(tmp_path):
    home = tmp_path / "mine"
    start(home)
    py_compile.compile(home / "lib" / "helper.py")  # Python then need not open the source.
    before = run(home, "out", *STUDY, "replications=8")
    files = Store(tmp_path / "out").read_cells()[0]["files"]
    write(home, {"lib/helper.py": "SHIFT = 100"})
    assert "lib/helper.py" in files
    assert run(home, "out", *STUDY, "replications=8")["imse"][0] > before["imse"][0] + 1


@pytest.mark.parametrize(
    "line",
    [
        "np.seterr(all='raise')",
        "import scipy.special; scipy.special.seterr(all='raise')",
        "import warnings; warnings.simplefilter('error')",
    ],
)
def test_a_plug_in_s_process_wide_options_leave_other_estimators_alone(line, tmp_path):
    home = tmp_path / "mine"
    start(home)
    code = EDITS["model.py"](0).replace("import helper", f"import helper\n{line}")
    write(home, {"model.py": code.replace("is_rare = ", f"{line}; is_rare = ")})
    study = ["n=200", "replications=2", "measures=[pinball]"]
    beside = run(home, "out", *study, "estimators=[model,default]").query("estimator == 'default'")
    alone = run(home, "alone", *study, "estimators=[default]")
    columns = ["imse", "pinball", "failures", "warnings"]
    assert beside[columns].to_numpy().tolist() == alone[columns].to_numpy().tolist()


def test_the_output_of_a_program_that_a_plug_in_runs_is_no_input(tmp_path):
    home = tmp_path / "mine"
    start(home)
    program = 'subprocess.run(f"echo {y[0]} > {HERE}/shift.txt", shell=True); is_rare = '
    write(home, {"model.py": EDITS["model.py"](0).replace("is_rare = ", program)})
    assert run(home, "out", *STUDY, "replications=8")["imse"].notna().all()


def test_a_killed_subprocess_is_not_blamed_on_a_plug_in_or_reused(tmp_path):
    cells = load_cells("n=2000", "replications=40", "estimators=[zilqr]")
    call = sys.modules["sqcopula.study.plugins.isolation"]._Process.call

    def kill_first(process, function, *arguments, **options):
        if arguments[:1] == (3,):
            process._process.kill()
        return call(process, function, *arguments, **options)

    with mock.patch("sqcopula.study.plugins.isolation._Process.call", kill_first):
        assert run_study(cells, output_dir=tmp_path, n_jobs=1, timeout=99)["failures"].max() == 1
    assert "plug-in" not in (tmp_path / "problems.csv").read_text()
    assert run_study(cells, output_dir=tmp_path, n_jobs=1, timeout=99)["failures"].max() == 0


@pytest.mark.usefixtures("needs_r")
def test_sources_beside_the_config_folder_are_recorded_so_that_they_run(tmp_path):
    home = tmp_path / "project" / "mine"
    start(home)
    write(home, R_FILES | {"it.R": R_SCRIPT.format(0).replace("shift.R", "../shift.R")})
    write(home, {"model.py": EDITS["model.py"](0).replace('"lib"', '".." / "lib"')})
    for name in ("shift.R", "lib"):
        shutil.move(home / name, home.parent / name)
    first = run(home, "out", "n=30", "replications=4", "estimators=[r,model]")
    record = shutil.move(home.parent / "out" / "provenance", tmp_path / "provenance")
    shutil.rmtree(home.parent)
    assert not (record / "shift.txt").exists()
    write(record, {"shift.txt": "0"})
    assert run(record, "rerun", "study=recorded")["imse"].equals(first["imse"])


SHARING = """
    import numpy as np
    import loader

    class Model:
        def fit(self, X, y):
            self.y = y + loader.shift() * (y[0] > np.quantile(y, 0.9))
        def predict(self, X, quantiles):
            return np.tile(np.quantile(self.y, quantiles), (len(X), 1))
"""
LOADER = """
    import functools, os, pathlib, time
    HERE = pathlib.Path(__file__).parent

    @functools.cache
    def cached():
        return float((HERE / "shift.txt").read_text())

    def updatable():
        with (HERE / "shift.txt").open("r+") as file:
            return float(file.read())

    def with_a_counter():
        time.sleep(0.03)
        count = int((HERE / "count.txt").read_text())
        (HERE / "count.tmp").write_text(str(count + 1))
        os.replace(HERE / "count.tmp", HERE / "count.txt")
        os.environ["SEEN"] = os.environ.get("SEEN", "") + "."
        return cached() * len(os.environ["SEEN"])
"""


@pytest.mark.parametrize("way", ["cached", "updatable", "with_a_counter"])
def test_a_file_that_a_shared_helper_reads_counts_for_each_plug_in(way, tmp_path):
    home = tmp_path / "mine"
    files = {"loader.py": f"{LOADER}    shift = {way}", "shift.txt": "1", "count.txt": "0"}
    for name in "ab":
        files[f"{name}.py"] = SHARING
        files[f"estimators/{name}.yaml"] = f"{name}: {{_target_: {name}.Model}}"
    write(home, files)
    study = ["n=50", "replications=40", "levels=[0.5]", "estimators=[a,b]"]
    before = run(home, "out", *study)["imse"]
    write(home, {"shift.txt": "5"})
    a, b = run(home, "out", *study)["imse"]
    assert a == b > 2 * before[0]
