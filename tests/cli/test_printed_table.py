"""Any printed table beside a run."""

import pandas as pd
import pytest

from sqcopula.study import read_summary

CELLS = ["n=50,60", "levels=[0.9]", "estimators=[linear,zilqr]"]


@pytest.fixture
def beside(simulate, tmp_path):
    """Run a tiny study beside a printed file; gives the exit code and what was said."""

    def run(content, *settings):
        path = tmp_path / "table 3.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return simulate(*CELLS, f"printed={path}", *settings)

    return run


def comparison(tmp_path):
    return pd.read_csv(tmp_path / "out" / "comparison.csv")


def test_the_distance_allows_for_both_runs_and_for_the_rounding(beside, tmp_path):
    beside("n,estimator,imse\n60,zilqr,12.5\n", "printed_scale=100", "printed_replications=2")
    (row,) = comparison(tmp_path).to_dict("records")
    variance = row["imse_se"] ** 2 * (1 + 4 / 2) + 0.001**2 / 12
    assert (row["n"], row["estimator"], row["printed_imse"]) == (60, "zilqr", 0.125)
    assert row["imse_distance_z"] == pytest.approx((row["imse"] - 0.125) / variance**0.5)


def test_a_printed_standard_error_is_used(beside, tmp_path):
    beside("n,estimator,imse,imse_se\n60,zilqr,0.12,0.5\n")
    (row,) = comparison(tmp_path).to_dict("records")
    variance = row["imse_se"] ** 2 + 0.5**2 + 0.01**2 / 12
    assert row["imse_distance_z"] == pytest.approx((row["imse"] - 0.12) / variance**0.5)


@pytest.mark.parametrize(
    "content",
    [
        "# Table 3\n\nN, tau, Estimator, IMSE\n60, 90%, ZILQR, 12.0%\n",
        "n;tau;estimator;imse\r\n60;0,9;zilqr;0,120\r\n;;;\r\n".encode("utf-8-sig"),
        "n\ttau\testimator\timse\n60.0\t.90\tzilqr\t1.20e-1".encode("utf-16"),
    ],
)
def test_a_table_may_be_saved_in_many_ways(content, beside, tmp_path):
    beside(content)
    (row,) = comparison(tmp_path).to_dict("records")
    assert (row["printed_imse"], row["print_digit_imse"]) == pytest.approx((0.12, 0.001))


def test_measures_and_blanks_are_shown_beside_ours(beside, cli, tmp_path):
    beside("n,estimator,imse,pinball\n50,linear,,0.031\n60,zilqr,0.05,\n", "measures=[pinball]")
    pinball = read_summary(tmp_path / "out")["pinball"][0]
    assert f"| {pinball:.3f} | 0.031 |" in (tmp_path / "out" / "comparison.md").read_text("utf-8")
    cli("report", tmp_path / "out")
    assert "of 2 printed numbers" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_the_printed_file_changes_no_result(beside, simulate, tmp_path):
    beside("n,estimator,imse\n60,zilqr,5\n")
    simulate(*CELLS, folder="plain")
    pd.testing.assert_frame_equal(read_summary(tmp_path / "out"), read_summary(tmp_path / "plain"))


def test_no_matches_are_counted_from_fewer_replications(beside):
    said = beside("n,estimator,imse\n60,zilqr,0.05\n", "printed_replications=1000")[1]
    assert "fewer replications" in said
    assert "within three" not in said


def test_a_study_file_names_its_table(simulate, plugins, tmp_path):
    study = "printed: t.csv\nprinted_scale: 10\nsweeps: [dgp=gc levels=0.9, dgp=gf levels=0.9]"
    options = plugins({"study/s.yaml": study, "t.csv": "dgp,estimator,ivar\ngf,zilqr,3"})
    simulate(*options, "study=s")
    assert comparison(tmp_path)[["dgp", "printed_ivar"]].to_numpy().tolist() == [["GF", 0.3]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("n,estimator,imse\n70,zilqr,1", "line 2 (n=70, estimator=zilqr) matches none"),
        ("n,imse\n50,1", "line 2 (n=50) matches 2 of our rows"),
        ("n,estimator,imse\n50,zilqr,1\n50,zilqr,2", "lines 2 and 3 are for the same row"),
        ("n,estimator,imes\n50,zilqr,1", "Did you mean 'imse'?"),
        ("n,estimator\n50,zilqr", "has no score"),
        ("n,estimator,imse\n50,zilqr,<0.01", "line 2: imse is '<0.01'"),
        ('n,estimator,imse\n50,zilqr,"1,234"', "line 2: imse is '1,234'"),
        ("n,estimator,imse\n50,zilqr", "row 2 has 2"),
        ("n,estimator,imse,imse\n50,zilqr,1,2", "'imse' twice"),
        ("n,estimator,imse\n", "has no rows"),
    ],
)
def test_a_faulty_table_is_refused_before_any_fit(content, cause, beside, tmp_path):
    code, said = beside(content)
    assert code == 2
    assert cause in said
    assert not (tmp_path / "out").exists()


def test_a_column_s_decimals_give_the_rounding_of_a_whole_number(beside, tmp_path):
    beside("n,estimator,imse\n50,zilqr,1\n60,zilqr,0.95\n")
    assert comparison(tmp_path)["print_digit_imse"].tolist() == pytest.approx([0.01, 0.01])


def test_each_column_may_have_its_own_scale(beside, tmp_path):
    content = "n,estimator,IMSE,pinball,Calibration\n60,zilqr,12.5,0.031,89.5%\n"
    measures = "measures=[pinball,calibration]"
    assert "applies to pinball as well" in beside(content, measures, "printed_scale=1000")[1]
    assert "printed_scale: the column" in beside(content, measures, "printed_scale={n:10}")[1]
    assert "applies to" not in beside(content, measures, "printed_scale={IMSE:1000}")[1]
    found = comparison(tmp_path)[["printed_imse", "printed_pinball", "printed_calibration"]]
    assert found.iloc[0].tolist() == pytest.approx([0.0125, 0.031, 0.895])
    table = (tmp_path / "out" / "comparison.md").read_text("utf-8")
    assert all(text in table for text in ("| 12.5 |", "| 0.031 |", "| 89.5 |", "IMSE × 10³ Ours"))


@pytest.mark.parametrize("cell", ["0.95 (0.03)", "0.95 ± 0.03", "95% (3)"])
def test_a_bracket_is_a_standard_error(cell, beside, tmp_path):
    beside(f"n,estimator,Bias\n60,zilqr,{cell}\n", "measures=[bias]")
    (row,) = comparison(tmp_path).to_dict("records")
    variance = row["bias_se"] ** 2 + 0.03**2 + 0.01**2 / 12
    assert row["bias_distance_z"] == pytest.approx((row["bias"] - 0.95) / variance**0.5)


@pytest.mark.parametrize("form", ["xlsx", "row names", "title"])
def test_the_package_s_reader_reads_a_printed_table(form, beside, tmp_path):
    table = pd.DataFrame({"n": [50, 60], "estimator": "zilqr", "τ": 0.9, "IBIAS²": [1.0, 0.125]})
    content = table.to_csv(index=form == "row names").encode()
    if form == "xlsx":
        table.to_excel(tmp_path / "book.xlsx", index=False)
        content = (tmp_path / "book.xlsx").read_bytes()
    assert beside(b"Table 3: errors\n\n" + content if form == "title" else content)[0] == 0
    found = comparison(tmp_path)[["printed_ibias2", "print_digit_ibias2"]]
    assert found.to_numpy().ravel().tolist() == pytest.approx([1, 0.001, 0.125, 0.001])


def test_a_column_of_remarks_is_left_out_with_a_warning(beside):
    code, said = beside("n,estimator,imse,Remarks\n60,zilqr,0.12,see Table 3\n")
    assert code == 0
    assert "'Remarks' is no key" in said
