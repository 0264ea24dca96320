import re
import shutil

import numpy as np
import pandas as pd
import pytest

from sqcopula.study import read_summary
from sqcopula.study.results.scores import SCORES

TINY = ["replications=4", "n_jobs=1"]
FAULTY = """
import warnings
import numpy as np

class Model:
    def __init__(self, fault, quantile):
        self.fault = fault
    def fit(self, X, y):
        self.unlucky = y[0] > np.median(y)
        X[:], y[:] = 0, 0
    def predict(self, X):
        if self.fault == "raises" and self.unlucky:
            raise KeyError("<b>no luck</b>")
        if self.fault == "warns":
            warnings.warn("careful")
        return {"nan": X[:, 0] * np.nan, "shape": X[1:, 0]}.get(self.fault, X[:, 0])
"""


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "estimators").mkdir()
    (folder / "faulty.py").write_text(FAULTY)
    (folder / "estimators" / "bad.yaml").write_text("bad: {_target_: faulty.Model, fault: raises}")
    return ["--config-dir", folder, "estimators=[bad,proposed,zilqr]"]


@pytest.mark.parametrize(
    "setting",
    [
        "p0=1.5",
        "p0=0.1,1.5",
        "n=3",
        "n=100.5",
        "n=10000000000",
        "replications=0",
        "replications=10000000000",
        "dgp=xy",
        "fit=zz",
        "fit.magnitude=claytn",
        "dgp.occurrence=normal",
        "dgp.magnitude_parameter=-1",
        "dgp.x_margin=3",
        "levels=[0.5,1]",
        "delta=abc",
        "seed=-1",
        "n_jobs=0",
        "grid.lower=2",
        "estimators=[nope]",
        "bandwidth=1",
        "protocol.pairing=mixed",
        "backend=local,dask",
        "n",
        "n=[",
    ],
)
def test_a_bad_setting_is_named_before_any_work(setting, tmp_path, cli):
    code, printed = cli("simulate", "-m", setting, f"output_dir={tmp_path / 'out'}")
    assert code == 2
    assert setting.partition("=")[0] in printed
    assert len(printed.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_a_design_s_key_applies_to_the_designs_that_have_it(tmp_path, cli):
    cli("simulate", "-m", "dgp=gc,ll1", "dgp.wave=sin,cos", "n=50", *TINY, f"output_dir={tmp_path}")
    cells = read_summary(tmp_path).drop_duplicates("fingerprint")
    assert cells["dgp.wave"].fillna("none").tolist() == ["none", "sin", "cos"]


def test_an_unwritable_folder_is_named(tmp_path, cli):
    (tmp_path / "file").touch()
    assert "output_dir=" in cli("tables", f"output_dir={tmp_path / 'file' / 'out'}")[1]


def test_a_sweep_needs_the_flag_m(cli):
    assert "add -m" in cli("simulate", "n=100,200")[1]


@pytest.mark.slow
def test_a_cell_is_the_same_alone_in_a_sweep_and_in_the_tables(tmp_path, cli):
    cell = ["protocol=published", "dgp=gc", "fit=fc", "n=400", "p0=0.2"]
    commands = {
        "alone": ["simulate", *cell],
        "sweep": ["simulate", "-m", *cell[:2], "fit=gf,fc", "n=100,400", "p0=0.4,0.2"],
        "tables": ["tables"],
    }
    found = []
    for name, command in commands.items():
        assert cli(*command, *TINY, f"output_dir={tmp_path / name}")[0] == 0
        rows = read_summary(tmp_path / name).query("protocol == 'published' and n == 400")
        found.append(rows.query("fit == 'FC' and p0 == 0.2")[SCORES].to_numpy().tolist())
    assert len(found[0]) == 6
    assert found[0] == found[1] == found[2]
    assert len(list(tmp_path.glob("tables/tables/*_*"))) == 16
    assert len(list(tmp_path.glob("tables/tables/table?.*"))) == 10
    zilqr = rows.query("dgp == 'GC' and estimator == 'zilqr'").groupby(["p0", "tau"])["imse"]
    assert set(zilqr.size()) == {3}
    assert set(zilqr.nunique()) == {1}  # All fits share their samples.


def test_a_sweep_has_a_column_for_each_setting_that_varied(tmp_path, cli):
    sweep = ["dgp=gc,gf", "delta=0.3,0.4", "dgp.y_margin=[1,1],[2,5]", "levels=[0.5],[0.5,0.9]"]
    folder = tmp_path / "my results (1)"
    assert cli("simulate", "-m", *sweep, "n=30", *TINY, f"output_dir={folder}")[0] == 0
    summary = read_summary(folder)
    varied = list(summary.loc[:, "format_version":])[1:]
    assert sorted(varied) == ["delta", "dgp.y_margin", "levels"]
    assert not summary.duplicated(["dgp", "tau", "estimator", *varied]).any()
    assert (folder / "table.md").read_text().count("| ZILQR |") == len(summary) / 2 == 24
    assert cli("compare", folder, folder)[0] == cli("report", folder)[0] == 0


@pytest.mark.parametrize(
    ("fault", "column", "cause"),
    [
        ("raises", "failures", "KeyError: '<b>no luck</b>'"),
        ("nan", "failures", "NaN"),
        ("shape", "failures", "shape (100, 3)"),
        ("warns", "warnings", "careful"),
    ],
)
@pytest.mark.usefixtures("in_this_process")
@pytest.mark.slow
def test_a_faulty_plug_in_is_counted_and_harms_no_other(
    fault, column, cause, faulty, tmp_path, cli
):
    common = ["simulate", "replications=12", "n_jobs=1", f"output_dir={tmp_path}"]
    code, printed = cli(*common, *faulty, f"estimators.bad.fault='{fault}'")
    mixed = read_summary(tmp_path).set_index("estimator")
    count = pd.read_csv(tmp_path / "problems.csv")["count"].item()
    assert code == (fault in ("nan", "shape"))  # Then every fit fails.
    assert cause in printed
    assert set(mixed.loc["bad", column]) == {count}
    assert (count < 12) == (fault == "raises")
    if fault in ("raises", "nan"):
        assert cli("report", tmp_path)[0] == 0
        assert "<b>no luck" not in (tmp_path / "report.html").read_text()
    cli(*common)
    assert mixed.drop("bad")[SCORES].equals(read_summary(tmp_path).set_index("estimator")[SCORES])
    assert not (tmp_path / "problems.csv").exists()


@pytest.mark.usefixtures("in_this_process")
def test_replay_gives_the_replications_of_the_study(tmp_path, cli):
    common = ["simulate", "levels=[0.7]", "n_jobs=1", f"output_dir={tmp_path}"]
    cli(*common, "replications=2")
    errors = []
    for index in (0, 1):
        assert cli(*common, "--replay", index)[0] == 0
        curves = pd.read_csv(tmp_path / f"replication_{index}" / "estimates.csv")
        errors.append(curves["proposed"] - curves["truth"])
    assert np.mean(np.square(errors)) == pytest.approx(read_summary(tmp_path)["imse"][0])


@pytest.mark.usefixtures("in_this_process")
def test_replay_lets_an_exception_through(faulty, tmp_path, cli):
    common = ["simulate", "levels=[0.7]", "n_jobs=1", f"output_dir={tmp_path}"]
    cli(*common, *faulty, "replications=12")
    with pytest.raises(KeyError, match="no luck"):
        cli(
            *common,
            *faulty,
            "--replay",
            pd.read_csv(tmp_path / "problems.csv")["first_replication"][0],
        )


@pytest.mark.slow
def test_the_example_plug_ins_run_and_an_edit_to_their_code_is_noticed(
    root, tmp_path, cli, monkeypatch
):
    folder = shutil.copytree(root / "examples" / "plugins", tmp_path / "mine")
    code = (folder / "my_study.py").read_text().replace("self.k]", "self.k // helper.SHARE]")
    (folder / "my_study.py").write_text(f"import helper\n{code}")
    command = "simulate --config-dir mine dgp=rainfall estimators=[zilqr,neighbours]"
    found = []
    monkeypatch.chdir(tmp_path)
    for share in (1, 10):
        (folder / "helper.py").write_text(f"SHARE = {share}")
        assert cli(*command.split(), *TINY)[0] == 0
        found.append(
            read_summary(tmp_path / "outputs" / "simulate").groupby("estimator")["imse"].mean()
        )
    before, after = found
    assert before["zilqr"] == after["zilqr"]
    assert before["zilqr"] < before["neighbours"]
    assert before["neighbours"] < after["neighbours"] < 0.1


@pytest.mark.usefixtures("in_this_process")
def test_a_random_scikit_learn_regressor_is_seeded(tmp_path, cli):
    (tmp_path / "estimators").mkdir()
    (tmp_path / "estimators" / "boosting.yaml").write_text(
        "boosting: {_target_: sklearn.ensemble.GradientBoostingRegressor, loss: quantile, "
        "level_parameter: alpha, subsample: 0.5, n_estimators: 5}"
    )
    for name in "ab":
        cli(
            "simulate",
            "-cd",
            tmp_path,
            "estimators=boosting",
            *TINY,
            f"output_dir={tmp_path / name}",
        )
    assert cli("compare", tmp_path / "a", tmp_path / "b", "--tolerance", 0)[0] == 0


@pytest.mark.draws
@pytest.mark.slow
def test_report_has_every_figure_and_needs_no_network(tmp_path, cli):
    cli("simulate", "-m", "n=100,200", "levels=[0.9]", *TINY, f"output_dir={tmp_path}")
    (tmp_path / "summary.csv").unlink()  # As after an interrupted run.
    assert cli("report", tmp_path)[0] == 0
    stems = {path.stem for path in tmp_path.glob("figures/*.pdf")}
    assert stems == {"ratios_1", "against_print", "nested_loop_1", "against_n", "cell_1"}
    links = re.findall(r'(?:src|srcset|href)="(.)', (tmp_path / "report.html").read_text())
    assert set(links) == {"#", "d"}
    assert cli("report", tmp_path / "nothing")[0] == 2
