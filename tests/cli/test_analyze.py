import csv
import html

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from sqcopula.rendering import pages as _pages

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
    drawn, render = {}, _pages.render

    def spy(figure, *kinds):
        drawn.update({text.get_text(): text.get_parse_math() for text in figure.findobj(Text)})
        return render(figure, *kinds)

    monkeypatch.setattr(_pages, "render", spy)
    code, printed = analyze("--covariates", *NAMES)
    page = (tmp_path / "out" / "report.html").read_text()
    assert code == 0 and "Left out because <script> is missing: 1." in printed
    assert "<script" not in page and all(html.escape(name) in page for name in [*NAMES, "Größe"])
    assert not any(drawn[name] for name in [*NAMES, "Größe", "$\\bad{$"])
    rows = list(csv.reader((tmp_path / "out" / "curves.csv").read_text().splitlines()))
    assert rows[0] == ["model", "covariate", "x", "tau", "estimate", "lower", "upper"]
    assert {row[1] for row in rows[1:]} == {"<script>", "'=1+1", "cost $ (a_b) $"}
    assert {"'=SUM(A1)", "'-x", "-1.0"} <= {row[2] for row in rows}
    assert len(list(tmp_path.glob("out/figures/*"))) == 2 * (3 + 2)


def test_only_the_seed_decides_and_a_failed_run_keeps_the_report(analyze, file, tmp_path):
    def stored():
        return {path.name: path.read_bytes() for path in tmp_path.glob("out/**/*.*")}

    options = ["--covariates", "<script>", "--weights", "w", "--cluster", "id", "--levels", 0.8]
    results = []
    for more in (["--seed", 2], [], ["--workers", 2]):
        assert analyze(*options, *more)[0] == 0
        results.append(stored())
    assert results[0]["curves.csv"] != results[1]["curves.csv"] and results[1] == results[2]

    for more in (
        ["--outcome", NAMES[2]],
        ["--weights", "v"],
        ["--levels", 90],
        ["--magnitude", "t"],
    ):
        code, printed = analyze(*options, *more)
        assert code == 2 and len(printed.splitlines()) == 1 and stored() == results[2]
    file.unlink()
    assert "No such file" in analyze(*options)[1] and stored() == results[2]
