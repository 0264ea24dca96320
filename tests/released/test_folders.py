"""Folders of every release, and the import paths of the releases that wrote them."""

import importlib
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from sqcopula import InputError, load_model
from sqcopula.compat.imports import MOVED
from sqcopula.rendering.tables import with_errors
from sqcopula.study import read_replications, read_summary
from sqcopula.study.results.summary import read_results

RELEASE = Path(__file__).parent / "5618645"
SECOND = Path(__file__).parent / "334cded"
THIRD = Path(__file__).parent / "fd05934"
FOURTH = Path(__file__).parent / "345eab1"


@pytest.mark.parametrize(("name", "rows"), [("cell", 2), ("sweep", 8)])
def test_a_folder_of_format_1_opens_whole(name, rows, tmp_path, cli):
    folder = shutil.copytree(RELEASE / name, tmp_path / "old")
    assert read_summary(folder).shape == (rows, 20)
    assert cli("report", folder)[0] == cli("compare", folder, RELEASE / name)[0] == 0
    page = (folder / "report.html").read_text()
    first = read_summary(folder).loc[0, ["imse", "imse_se"]] * (1000 if "× 10³" in page else 1)
    assert 'data-figure="cell_1"' in page
    assert with_errors([tuple(first)])[0] in page
    assert "against_print" not in page  # Its grid has five points, which only the cells tell.
    with pytest.raises(InputError, match="not kept by format 1"):
        read_replications(folder)


def test_a_new_run_in_such_a_folder_gives_its_numbers_and_keeps_its_files(tmp_path, cli):
    folder = shutil.copytree(RELEASE / "sweep", tmp_path / "old")
    sweep = "simulate -m dgp=gc,ll1 n=50 replications=4 grid.points=5 levels=[0.5,0.9] n_jobs=1"
    assert cli(*sweep.split(), f"output_dir={folder}")[0] == 0
    kept = folder / "earlier" / "001"
    assert (kept / "summary.csv").read_bytes() == (RELEASE / "sweep" / "summary.csv").read_bytes()
    assert cli("compare", kept, folder)[0] == cli("report", kept)[0] == 0
    assert 'data-figure="cell_2"' in (kept / "report.html").read_text()


def assert_opens_whole(folder, release, name, cli):
    expected = pd.read_csv(release / f"{name}_replications.csv", dtype={"failure": object})
    pd.testing.assert_frame_equal(
        read_replications(folder).fillna({"failure": ""}),
        expected.fillna({"failure": ""}),
        check_dtype=False,
    )
    assert cli("report", folder)[0] == 0
    assert 'data-figure="cell_1"' in (folder / "report.html").read_text()


@pytest.mark.parametrize("name", ["sweep", "sweep/earlier/001", "failures"])
@pytest.mark.parametrize("release", [SECOND, THIRD, FOURTH], ids=lambda path: path.name)
def test_a_folder_with_replications_opens_whole(release, name, tmp_path, cli):
    for each in ("sweep", "failures"):
        shutil.copytree(release / each, tmp_path / each)
    assert_opens_whole(tmp_path / name, release, name.replace("/", "_"), cli)


def test_a_folder_of_format_2_stays_whole_after_its_command_is_run_again(tmp_path, cli):
    folder = shutil.copytree(SECOND / "sweep", tmp_path / "old")
    command = shlex.split((folder / "command.txt").read_text())[1:-1]
    assert cli(*command, f"output_dir={folder}")[0] == 0
    assert cli("compare", folder / "earlier" / "002", folder, "--tolerance", 1e-9)[0] == 0
    assert_opens_whole(folder / "earlier" / "002", SECOND, "sweep", cli)


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
@pytest.mark.parametrize("release", [THIRD, FOURTH], ids=["format 1", "format 2"])
def test_a_kept_analysis_predicts_as_it_did(release):
    found = load_model(release / "analysis").predict(release / "new_claims.csv")
    expected = pd.read_csv(release / "analysis" / "predictions.csv")
    columns = ["positive_proba", "mean", "q0.5", "q0.9"]
    pd.testing.assert_frame_equal(found[columns], expected[columns])


@pytest.mark.parametrize(
    "path",
    [
        "analysis.bootstrap.bootstrap_bands",
        "analysis.files.FileOptions",
        "analysis.pipeline.analyze",
        "analysis.report.Analysis",
        "cli.config.load_cells",
        "cli.main.main",
        "study.backends.Backend",
        "study.cell.Cell",
        "study.components.Component",
        "study.designs.CopulaDesign",
        "study.printed.against_print",
        "study.paper.printed.against_print",
        "study.paper.published.UnscaledZILQR",
        "study.running.runner.run_study",
        "study.settings.plan.load_cells",
        "study.published.UnscaledZILQR",
        "study.report.write_report",
        "study.runner.run_study",
        "study.summary.read_summary",
    ],
)
def test_released_names_are_where_they_were(path):
    module, _, name = path.rpartition(".")
    assert getattr(importlib.import_module(f"sqcopula.{module}"), name).__name__ == name


def test_every_moved_module_imports():
    assert all(dir(importlib.import_module(f"sqcopula.{name}")) for name in MOVED)


def test_the_failures_of_a_measure_are_counted_in_a_folder_of_format_3():
    summary = read_results(FOURTH / "failures").summary
    assert dict(zip(summary["estimator"], summary["first_failures"], strict=True)) == {
        "frail": 3,
        "zilqr": 4,
    }
