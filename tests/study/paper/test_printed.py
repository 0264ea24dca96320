import pytest

from sqcopula.rendering.latex import to_latex
from sqcopula.rendering.tables import Table
from sqcopula.study import against_print, load_cells, read_summary, run_study
from sqcopula.study.results.paper.match import closeness
from sqcopula.study.results.paper.tables import numbered_tables, paper_tables


@pytest.fixture
def baseline(root):
    return read_summary(root / "results")


def test_configs_enumerate_the_paper_s_cells(baseline):
    assert len({cell.fingerprint() for cell in load_cells(paper=True)}) == 70
    assert against_print(baseline).groupby("protocol").size().tolist() == [210, 210]


def test_tables_have_the_paper_s_layout_and_honest_captions(baseline):
    tables = paper_tables(baseline)
    assert [len(table.rows) for table in tables.values()] == [27, 27, 27, 24] * 2
    for name, table in tables.items():
        assert ("is told" in table.note) == ("reconstruction" in table.note) == ("publ" in name)
    proposed, zilqr = baseline["imse"][:2]
    row = tables["published_n100"].rows[0]
    assert row[:4] + row[-1:] == [
        "GC",
        "0.1",
        "50%",
        f"{1000 * proposed:.2f}",
        f"{proposed / zilqr:.2%}",
    ]


def test_the_numbered_tables_set_print_beside_ours(baseline):
    cells = [cell.settings() for cell in load_cells("dgp.occurrence_parameter=0.25", paper=True)]
    tables = numbered_tables(cells, baseline, against_print(baseline))
    assert list(tables) == [f"table{number}" for number in range(1, 6)]
    assert tables["table1"].rows[0][1:5] == ["GC", "Gaussian", "Clayton", "(0.25, 0.5)"]
    assert tables["table1"].rows[-1][1:5] == ["LL2", "(0, 0.5)", "sin(2πτ)", "cos(2πτ) + τ³"]
    assert tables["table2"].rows[0][3] == f"{1000 * baseline['imse'][0]:.2f} (0.95)"


def test_the_numbered_tables_mark_what_differs(baseline):
    tables = numbered_tables([], baseline, against_print(baseline))
    marks = sum(cell[:1] == "†" for table in tables.values() for row in table.rows for cell in row)
    assert f"{630 - marks} of 630 printed numbers" in closeness(baseline)
    assert any(
        cell[:1] == "†" and "(1.11)" in cell for row in tables["table2"].rows for cell in row
    )


def test_users_text_stays_text_in_tables():
    table = Table("T", "", [("", "name")], [[r"a|b_c <i> 5% \x $"]])
    assert r"a\|b\_c \<i\> 5% \\x \$" in table.markdown()
    assert r"a\textbar{}b\_c \textless{}i\textgreater{} 5\% \textbackslash{}x \$" in to_latex(table)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s.assign(imse=s["imse"].mask(s.index == 1, s["imse"] * 1.001)), "zilqr: imse"),
        (lambda s: s.assign(ivar_se=s["ivar_se"].mask(s.index == 1)), "-> nan"),
        (lambda s: s.assign(failures=(s.index == 1).astype(int)), "failures 0 -> 1"),
        (lambda s: s.drop(index=1), "missing from the new file"),
        (lambda s: s.iloc[[1, *s.index]], "more than once"),
    ],
)
def test_compare_names_the_row_that_moved(change, message, baseline, root, tmp_path, cli):
    change(baseline).to_csv(tmp_path / "new.csv", index=False)
    code, printed = cli("compare", root / "results" / "summary.csv", tmp_path / "new.csv")
    assert code == 1
    assert message in printed
    assert len(printed.splitlines()) == 2
    assert "protocol=published dgp=GC fit=GC n=100 p0=0.1 tau=0.5 estimator=zilqr" in printed


def test_compare_allows_rounding_and_any_order(baseline, root, tmp_path, cli):
    baseline[::-1].assign(imse=baseline["imse"] * (1 + 1e-7)).to_csv(
        tmp_path / "new.csv", index=False
    )
    assert cli("compare", root / "results" / "summary.csv", tmp_path / "new.csv", "--paper")[0] == 0


def test_compare_fails_on_a_lost_match(baseline, tmp_path, cli):
    path = tmp_path / "new.csv"
    baseline.assign(imse=1.2 * baseline["imse"]).to_csv(path, index=False)
    assert [cli("compare", path, path, *flag)[0] for flag in ([], ["--paper"])] == [0, 1]


def test_compare_fails_on_nan_in_both_files(baseline, tmp_path, cli):
    path = tmp_path / "new.csv"
    baseline.assign(imse=baseline["imse"].mask(baseline.index == 0)).to_csv(path, index=False)
    assert cli("compare", path, path)[0] == 1


def test_all_630_printed_numbers_get_a_distance(baseline):
    rows = against_print(baseline).query("protocol == 'published'")
    distances = rows.filter(like="_distance_z")
    assert distances.shape == (210, 3)
    assert distances.notna().all(axis=None)
    row = rows.iloc[0]
    error = (2 * row["ivar_se"] ** 2 + 1e-10 / 12) ** 0.5
    assert row["ivar_distance_z"] == pytest.approx((row["ivar"] - row["printed_ivar"]) / error)


@pytest.mark.parametrize("change", ["dgp.y_margin=[1,1]", "grid.weights=density", "grid.upper=0.9"])
def test_a_changed_design_or_grid_is_not_shown_against_print(change, tmp_path):
    for overrides, rows in (([], 6), ([change], 0)):
        cells = load_cells("replications=2", *overrides)
        assert len(against_print(run_study(cells, output_dir=tmp_path, n_jobs=1))) == rows
