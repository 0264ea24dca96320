"""Designs with categories, with no truth, or with their own points; labels; a queue."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from sqcopula import InputError
from sqcopula.rendering.latex import to_latex
from sqcopula.rendering.tables import Table, with_errors
from sqcopula.study import FileDesign, read_estimates, read_replications, read_summary
from sqcopula.study.results import figures

pytestmark = pytest.mark.usefixtures("in_this_process")

DESIGNS = """
import numpy as np
import pandas as pd

class NoTruth:
    def __init__(self, scale=1):
        self.scale = scale
    def sample(self, n, rng):
        X = pd.DataFrame({"x": rng.random(n), "site": rng.choice(["a", "b"], n)})
        return X, self.scale * (rng.random(n) + (X["site"] == "b"))

class Sites(NoTruth):
    def quantile(self, X, levels):
        return self.scale * (levels + (X["site"] == "b").to_numpy()[:, None])
    def evaluation_points(self):
        return pd.DataFrame({"site": ["a", "b"], "x": 0.5})

class NumbersByPosition:
    def sample(self, n, rng):
        return pd.DataFrame({"u": rng.random(n), "v": rng.random(n)}), rng.random(n)
    def quantile(self, X, levels):
        return levels + 0 * X[:, :1]

class NumbersByName(NumbersByPosition):
    def quantile(self, X, levels):
        return levels + 0 * X[["u"]].to_numpy()

class Labelled:
    def __init__(self, label):
        self.value = len(label)
    def fit(self, X, y):
        pass
    def predict(self, X, quantiles):
        return np.full((len(X), len(quantiles)), self.value)
"""
TWO = "estimators=[linear,zilqr]"


@pytest.fixture
def study(plugins, simulate):
    names = "NoTruth", "Sites", "NumbersByPosition", "NumbersByName"
    files = {f"dgp/{n.lower()}.yaml": f"name: {n}\n_target_: frames.{n}" for n in names}
    files["estimators/mine.yaml"] = "mine: {_target_: frames.Labelled, label: four}"
    options = plugins({"frames.py": DESIGNS, **files})
    return lambda *settings, **folder: simulate(*options, *settings, **folder)


@pytest.fixture
def file(tmp_path, rng):
    rows = pd.DataFrame({"x": rng.random(120), "site": rng.choice(["north", "south"], 120)})
    rows["paid"] = rng.lognormal(rows["x"]) * (rng.random(120) < 0.7)
    rows.loc[:2, "x"] = np.nan
    rows.to_csv(tmp_path / "data.csv", index=False)
    return (
        "dgp=file",
        f"dgp.path={tmp_path / 'data.csv'}",
        "dgp.outcome=paid",
        "dgp.covariates=[x,site]",
    )


def test_own_points_give_estimates_that_add_up_to_the_imse(study, tmp_path):
    assert study("dgp=sites", TWO, "n=50,100")[0] == 0
    rows = read_estimates(tmp_path / "out")
    keys = ["n", "tau", "estimator"]
    assert len(rows) == 2 * 2 * 4 * 2 * 3
    assert_allclose(rows["truth"], rows["tau"] + (rows["site"] == "b"))
    imse = ((rows["estimate"] - rows["truth"]) ** 2).groupby([rows[key] for key in keys]).mean()
    assert_allclose(imse, read_summary(tmp_path / "out").set_index(keys)["imse"].sort_index())
    part = read_estimates(tmp_path / "out", n=100, tau=[0.5, 0.9], replication=range(2), point=1)
    expected = rows.query("n == 100 and tau != 0.7 and replication < 2 and point == 1")
    pd.testing.assert_frame_equal(part, expected.reset_index(drop=True))
    for where, message in (({"n": 7}, "no estimates with n=7"), ({"level": 0.5}, "level is unk")):
        with pytest.raises(InputError, match=message):
            read_estimates(tmp_path / "out", **where)
    assert "gives its own points" in study("dgp=sites", TWO, "grid.points=5")[1]


def test_a_frame_of_numbers_reaches_a_design_as_it_expects(study):
    code, printed = study("dgp=numbersbyposition,numbersbyname", TWO)
    assert code == 0
    assert "Failed fits: 0" in printed
    assert "does not match" not in printed


def test_without_a_truth_the_first_measure_ranks(study, cli, tmp_path):
    assert "measures=[pinball]" in study("dgp=notruth", TWO)[1]
    code, printed = study("dgp=notruth,sites", TWO, "measures=[pinball,bias]")
    assert code == 0
    assert "has no true quantile" in printed
    summary = read_summary(tmp_path / "out")
    out = tmp_path / "out"
    assert (summary["imse"].isna() == (summary["dgp"] == "NoTruth")).all()
    loss = summary.query("dgp == 'NoTruth'").pivot_table("pinball", "tau", "estimator")
    ratios = pd.read_csv(out / "contrasts.csv").query("ranked_by == 'pinball'")["ratio"]
    assert_allclose(ratios, loss["linear"] / loss["zilqr"])
    assert cli("report", out)[0] == cli("compare", out, out)[0] == 0


def test_a_file_is_scored_on_the_rows_that_were_not_drawn(file, simulate, cli, tmp_path):
    with pytest.warns(UserWarning, match="3 rows are left out because x is missing"):
        design = FileDesign(tmp_path / "data.csv", "paid", ["x", "site"])
    drawn, others = (f(50, np.random.default_rng(1))[0] for f in (design.sample, design.future))
    assert len({*drawn["x"], *others["x"]}) == len(drawn) + len(others) == 117

    assert simulate(*file, TWO)[0] == cli("report", tmp_path / "out")[0] == 0
    for name in ("report.html", "table.md"):
        text = (tmp_path / "out" / name).read_text()
        assert "conditional on the file data.csv" in text
        assert "IMSE" not in text
        assert "protocol" not in text.partition("Settings that")[0].lower()
    before = read_replications(tmp_path / "out")["pinball"]
    rows = pd.read_csv(tmp_path / "data.csv")
    rows.assign(paid=2 * rows["paid"]).to_csv(tmp_path / "data.csv", index=False)
    assert "file has changed" in simulate(*file, TWO)[1]
    assert_allclose(read_replications(tmp_path / "out")["pinball"], 2 * before, rtol=1e-6)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("n=117", "data.csv has 117 complete rows"),
        ("dgp.outcome=payd", "Did you mean 'paid'"),
        ("dgp.path=null", "needs dgp.path"),
        ("dgp.path=absent.csv", "absent.csv"),
    ],
)
def test_a_bad_file_design_is_named(setting, message, file, simulate):
    code, printed = simulate(*file, TWO, setting)
    assert code == 2
    assert message in printed


def test_labels_are_shown_and_change_no_fit(study, cli, tmp_path, monkeypatch):
    settings = "dgp=sites", "estimators=[zilqr,linear,mine]", "n=50,100"
    assert study(*settings)[0] == 0
    labels = (
        "dgp.label='Two <sites>'",
        "estimators.zilqr.label=Ling",
        "dgp.description='On 5% & up'",
    )
    assert "made 0 fits" in study(*settings, *labels)[1]
    assert set(read_estimates(tmp_path / "out", estimator="mine")["estimate"]) == {4}
    table = (tmp_path / "out" / "table.md").read_text()
    assert all(word in table for word in (r"Two \<sites\>", "Relative to Ling", "| four |"))

    colours = set()

    def record(figure):
        for axes in figure.axes:
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
                colour = getattr(handle, "get_edgecolor", None) or handle.get_color
                colours.add((label, to_hex(colour())))

    monkeypatch.setattr(figures, "legend", record)
    assert cli("report", tmp_path / "out")[0] == 0
    assert "On 5% &amp; up" in (tmp_path / "out" / "report.html").read_text()
    ours = [each for each in colours if each[0] in ("Ling", "linear", "four")]
    assert len(ours) == len({colour for _, colour in ours}) == 3


def test_digits_suit_the_values(study, tmp_path):
    assert with_errors([(469351.55, 176903.18), (3.2, 1)]) == ["470,000 (180,000)", "0 (0)"]
    assert with_errors([(0.0012345, 0.0000234)]) == ["0.001234 (0.000023)"]
    assert study("dgp=sites", TWO, "+dgp.scale=0.3,10000")[0] == 0
    for name in ("table.md", "table.tex"):
        text = (tmp_path / "out" / name).read_text()
        assert not re.search(r"\de[+-]\d|\d{5}\.\d|tiny|resizebox", text)


def test_a_tall_table_takes_smaller_type_to_fit_its_page():
    """In article's page, pdflatex finds 42 lines with 6 rules 30 points too tall in small type."""
    columns = [("", "Design"), ("", "Row"), ("", "IMSE")]
    rows = [[f"Design {j // 6}", str(j), "0.5"] for j in range(42)]
    assert r"\centering\small" in to_latex(Table("Tall", "A note. " * 20, columns, rows[:30], 2))
    assert r"\centering\footnotesize" in to_latex(Table("Tall", "A note. " * 20, columns, rows, 2))


def test_a_wide_table_is_split_rather_than_shrunk():
    columns = [("", f"Column {j}") for j in range(14)]
    rows = [["a", *(f"{j},000,000 (1,000)" for j in range(1, 14))]]
    text = to_latex(Table("Wide", "", columns, rows))
    assert text.count(r"\toprule") > 1
    assert "tiny" not in text
    assert all(f"}}{j},000,000 " in text for j in range(1, 14))


@pytest.mark.parametrize(
    ("sbatch", "message"),
    [
        ("echo 'invalid partition' >&2; exit 1", "cannot submit a job (invalid partition)"),
        ("echo Submitted batch job 7", "gave no worker within backend.timeout=1 seconds"),
    ],
)
def test_a_queue_that_gives_no_worker_is_named_and_left_empty(
    sbatch, message, simulate, tmp_path, monkeypatch
):
    for name, body in (("sbatch", sbatch), ("scancel", f'echo "$@" >> {tmp_path}/cancelled')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    monkeypatch.chdir(tmp_path)
    local = "+backend.scheduler_options={host:127.0.0.1}"
    code, printed = simulate("backend=slurm", "backend.timeout=1", "backend.jobs=2", local)
    assert code == 2
    assert message in printed
    if "Submitted" in sbatch:
        assert (tmp_path / "cancelled").read_text().split().count("7") >= 2
