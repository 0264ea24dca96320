import csv
import html
from concurrent.futures import BrokenExecutor

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from sqcopula.analysis import pipeline
from sqcopula.inference import resampling
from sqcopula.rendering import pages as _pages
from sqcopula.rendering.files import to_csv

NAMES = ["<script>", "=1+1", "cost $ (a_b) $"]


@pytest.fixture
def file(tmp_path, rng):
    x = rng.random(120)
    table = {
        "Größe": rng.lognormal(x) * (rng.random(120) > 0.3),
        "<script>": np.append(x[1:], np.nan),
        "=1+1": rng.choice(["=SUM(A1)", "$\\bad{$", "-x"], 120),
        "cost $ (a_b) $": rng.integers(-1, 2, 120),
        "w": rng.random(120),
        "id": np.arange(120) // 3,
    }
    pd.DataFrame(table).to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


@pytest.fixture
def analyze(cli, file, tmp_path):
    common = ["--outcome", "Größe", "--bootstrap", 6, "--workers", 1, "--output", tmp_path / "out"]
    return lambda *more: cli("analyze", file, *common, *more)


def test_users_text_stays_text(analyze, tmp_path, monkeypatch):
    drawn = {}
    render = _pages.render

    def spy(figure, *kinds):
        drawn.update({text.get_text(): text.get_parse_math() for text in figure.findobj(Text)})
        return render(figure, *kinds)

    monkeypatch.setattr(_pages, "render", spy)
    code, printed = analyze(
        "--covariates", *NAMES, "--levels", 0.8, "--predict", tmp_path / "data.csv"
    )
    page = (tmp_path / "out" / "report.html").read_text()
    assert code == 0
    assert "Left out because <script> is missing: 1." in printed
    assert "<script" not in page
    assert all(html.escape(name) in page for name in [*NAMES, "Größe"])
    assert not any(drawn[name] for name in [*NAMES, "Größe", "$\\bad{$"])
    rows = list(csv.reader((tmp_path / "out" / "curves.csv").read_text().splitlines()))
    assert rows[0] == ["model", "covariate", "x", "tau", "estimate", "lower", "upper"]
    assert {row[1] for row in rows[1:]} == {"<script>", "'=1+1", "cost $ (a_b) $"}
    assert {"'=SUM(A1)", "'-x", "-1.0"} <= {row[2] for row in rows}
    assert len(list(tmp_path.glob("out/figures/*"))) == 2 * (3 + 5)
    for name in ("effects.csv", "predictions.csv"):
        cells = {
            cell
            for row in csv.reader((tmp_path / "out" / name).read_text().splitlines())
            for cell in row
        }
        assert "'=1+1" in cells
        assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.slow
def test_only_the_seed_decides_the_numbers(analyze, file, tmp_path, monkeypatch):
    options = ["--covariates", "<script>", "--weights", "w", "--cluster", "id", "--levels", 0.8]
    assert analyze(*options)[0] == 0
    curves = (tmp_path / "out" / "curves.csv").read_bytes()
    monkeypatch.setattr(pipeline, "_SMALL", 0)
    monkeypatch.setattr(resampling, "_ROWS_PER_TASK", 300)
    settings = {"weights": "w", "cluster": "id", "levels": [0.8], "n_resamples": 6}
    for seed, n_jobs in ((1, 2), (2, 1)):
        found = pipeline.analyze(
            file, outcome="Größe", covariates="<script>", seed=seed, n_jobs=n_jobs, **settings
        )
        assert (to_csv(found.curves).encode() == curves) == (seed == 1)


def test_a_failed_run_keeps_the_report(analyze, file, tmp_path):
    def stored():
        return {path.name: path.read_bytes() for path in tmp_path.glob("out/**/*.*")}

    options = ["--covariates", "<script>", "--levels", 0.8]
    assert analyze(*options, "--bootstrap", 0)[0] == 0
    before = stored()
    for more in (
        ["--outcome", NAMES[2]],
        ["--weights", "v"],
        ["--levels", 90],
        ["--magnitude", "t"],
    ):
        code, printed = analyze(*options, *more)
        assert code == 2
        assert len(printed.splitlines()) == 1
        assert stored() == before
    file.unlink()
    assert "No such file" in analyze(*options)[1]
    assert stored() == before


def test_a_dead_worker_gives_a_clear_error(analyze, monkeypatch):
    def die(*_):
        raise BrokenExecutor

    monkeypatch.setattr(resampling._Refit, "__call__", die)
    code, printed = analyze("--covariates", "<script>")
    assert code == 1
    assert "A worker died" in printed
    assert "Traceback" not in printed


@pytest.mark.draws
@pytest.mark.slow
def test_dates_are_drawn_on_a_time_axis(cli, root, tmp_path):
    options = ["--outcome", "paid", "--covariates", "date", "--bootstrap", 0, "--levels", 0.9]
    assert (
        cli("analyze", root / "tests/reading/files/dates.csv", *options, "--output", tmp_path)[0]
        == 0
    )
    dates = pd.to_datetime(pd.read_csv(tmp_path / "curves.csv").query("model == 'linear'")["x"])
    assert dates.is_monotonic_increasing
    assert dates.iloc[0] == pd.Timestamp("2023-01-01")
