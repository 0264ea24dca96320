"""Small made-up files of the kinds that people really have. Most hold the table of base.csv."""

import io
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from sqcopula import FileOptions, FitWarning, InputError
from sqcopula.analysis.sample import Columns, load_sample
from sqcopula.reading import limits
from sqcopula.reading.codes import suspected_codes
from sqcopula.reading.words import natural_key

FILES = Path(__file__).with_name("files")
BASE = pd.read_csv(FILES / "base.csv")
TEXT = (FILES / "base.csv").read_text()
pytestmark = pytest.mark.filterwarnings("error::sqcopula.FitWarning")


def load(file, covariates="age visits", outcome="paid", cluster=None, **options):
    return load_sample(
        FILES / file, Columns(outcome, covariates.split(), cluster=cluster), FileOptions(**options)
    )


def assert_base(sample):
    assert sample.y.tolist() == BASE["paid"].tolist()
    assert sample.X["age"].tolist() == BASE["age"].tolist()


@pytest.mark.parametrize(
    "name",
    [
        "accounting_dash.csv",
        "aligned.txt",
        "one_csv.zip",
        "spss.sav",
        "sas.xpt",
        "old.xls",
    ],
)
def test_other_forms_give_the_same_table(name):
    assert_base(load(name))


def test_a_cell_too_many_is_a_row_name_but_not_between_commas(write):
    with pytest.warns(FitWarning, match="row's name"):
        assert_base(load("r_write_table.tsv"))
    with pytest.raises(InputError, match="row 2 has 6"):
        load(write(TEXT.replace(".", ",")))


@pytest.mark.parametrize(
    ("name", "note"), [("total_row.csv", "62 .* a total"), ("units_row.csv", "2 .* units")]
)
def test_rows_that_are_not_data_are_left_out_by_name(name, note):
    with pytest.warns(FitWarning, match=f"Row {note}"):
        sample = load(name)
    assert_base(sample)
    assert sum(sample.left_out.values()) == 1


def with_subtotals():
    parts = [
        pd.concat([part, part[["paid"]].sum().round(2).to_frame().T.assign(id="Subtotal")])
        for part in (BASE[:25], BASE[25:])
    ]
    return pd.concat(parts).to_csv(index=False) + "Grand total,31912.74,,,\n"


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (with_subtotals(), 3),
        (TEXT + ",31912.74,3138,267,\n", 1),
        (TEXT + "x,31912.74,Total,,\n", 1),
        (TEXT + "Average,531.88,52.3,4.45,\nTotal,31912.74,3138,267,\n", 2),
        (TEXT.replace("\n", "\nAll,31912.74,3138,267,\n", 1), 1),
        (TEXT + "\nSource: claims office, March 2024\n* figures are provisional,,,,\n", 2),
        (TEXT.replace("P030", "id,paid,age,visits,region\nP030"), 1),
    ],
    ids=["subtotals", "unnamed", "word among numbers", "average", "on top", "notes", "header"],
)
def test_other_clutter_is_left_out_and_counted(text, count, write):
    with pytest.warns(FitWarning, match="left out"):
        sample = load(write(text))
    assert_base(sample)
    assert sum(sample.left_out.values()) == count


@pytest.mark.parametrize(
    "row", ["Total,512.5,44,3,West", "P060,900,51,2,Total Care", "P060,31912.74,40,2,West"]
)
def test_a_row_that_only_resembles_a_total_is_kept(row, write):
    assert len(load(write(f"{TEXT}{row}\n")).y) == 61


@pytest.mark.parametrize(
    ("name", "codes", "rows"),
    [("survey_codes.csv", "-9 -1", 53), ("sentinel_outcome.csv", "99999", 56)],
)
def test_codes_are_fitted_with_a_warning_whose_advice_works(name, codes, rows):
    with pytest.warns(FitWarning, match=f"--missing {codes}"):
        assert len(load(name).y) == 60
    assert len(load(name, missing=codes.split()).y) == rows


@pytest.mark.parametrize(
    "values",
    [
        range(18, 100),
        [-2, -1, 0, 1, 2],
        [-1, 1],
        np.random.default_rng(0).normal(9, 4, 300).round(),
        [0, 20, 99, 300],
    ],
)
def test_values_that_only_resemble_codes_are_not_suspected(values):
    assert suspected_codes(pd.Series(list(values) * 3, dtype=float)) == []


def test_dates_read_alike_in_any_style(write):
    dates = load("dates.csv", "age date").X["date"]
    assert dates.tolist() == pd.read_csv(FILES / "dates.csv", parse_dates=["date"])["date"].tolist()
    for style in ("%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y/%m/%d 00:00"):
        file = write(BASE.assign(date=dates.dt.strftime(style)).to_csv())
        assert load(file, "date").X["date"].equals(dates)


def test_an_unclear_order_of_day_and_month_is_asked_for(write):
    file = write(BASE.assign(date=["01/02/2024", "03/02/2024"] * 30).to_csv())
    with pytest.raises(InputError, match="--date-order"):
        load(file, "date")
    assert load(file, "date", date_order="dmy").X["date"][0] == pd.Timestamp("2024-02-01")


def test_categories_come_in_their_natural_order():
    assert list(load("bands.csv", "band").X["band"].cat.categories) == [
        "0-4",
        "5-9",
        "10-14",
        "15+",
    ]
    for order in (["<5", "5-9", "$10-999", "1,000+", "none"], ["x2", "X10"], ["-5", "-1", "2"]):
        assert sorted(order[1:] + order[:1], key=natural_key) == order


def test_labelled_numbers_keep_their_codes_and_their_order():
    for word in ("-9", "not ascertained"):
        health = load("labelled_scale.dta", "age health", missing=[word]).X["health"]
        assert len(health) == 55
        assert list(health.cat.categories) == [
            "Excellent",
            "Very good",
            "Good",
            "Fair",
            "Poor",
        ]
    with pytest.warns(FitWarning, match=r"-9 \(Not ascertained\).*--missing -9"):
        load("labelled_scale.dta", "age health")
    plan = load("labels_repeated.dta", "age plan").X["plan"]
    assert len(plan) == 60
    assert list(plan.cat.categories) == ["HMO", "PPO", "Other (3)", "Other (4)"]


def test_a_label_on_one_code_leaves_a_number():
    assert load("labelled_topcode.dta").X["age"].tolist() == BASE["age"].clip(upper=80).tolist()


def test_a_merged_cell_holds_for_each_of_its_rows():
    assert load("merged_cells.xlsx", "age region").X["region"].value_counts().tolist() == [20] * 3


def test_long_ids_keep_their_digits():
    assert load("long_ids.parquet", "age", cluster="id").clusters.max() + 1 == 59


def test_words_and_codes_can_mean_zero():
    assert_base(load("dash_zero.csv", zero=["-"]))
    rain = load("trace_rain.csv", "temp", "rain", zero=["T"], missing=["M"]).y
    assert (len(rain), (rain == 0).sum()) == (57, 24)
    assert len(load("hash_header.txt", "TG STN", "RH", zero=["-1"]).y) == 60
    with pytest.warns(FitWarning, match="no zeros in the rows used.*--zero"):
        load("dash_zero.csv", missing=["-"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["formulas_unsaved.xlsx"], "never calculated.*save it again"),
        (["ditto_marks.tsv"], "lines 7 to 27"),
        (["dash_zero.csv"], "--zero.*--missing"),
        (["hash_header.txt", "TG", "RH"], "--missing -1.*--zero -1"),
        (["gbk.csv", "region"], "--encoding"),
    ],
)
def test_an_error_gives_advice_that_cannot_mislead(arguments, message):
    with pytest.raises(InputError, match=message), warnings.catch_warnings(action="ignore"):
        load(*arguments)


def test_a_named_encoding_keeps_names_intact():
    assert "成都" in set(load("gbk.csv", "region", encoding="gbk").X["region"])


def test_an_ods_file_is_read(write):
    BASE.to_excel(buffer := io.BytesIO(), engine="odf", index=False)
    assert_base(load(write(buffer.getvalue())))


def test_aligned_columns_may_have_blanks_and_spaces(write):
    spaced = BASE.assign(
        region=BASE["region"] + " Side", visits=BASE["visits"].astype(str).mask(BASE.index == 4, "")
    )
    sample = load(write(spaced.to_string()), "visits region")
    assert sample.left_out == {"visits is missing": 1}
    assert "West Side" in set(sample.X["region"])


def test_an_error_cell_is_named(write):
    book = Workbook()
    for row in [list(BASE), *BASE.to_numpy().tolist(), ["P060", "#DIV/0!", 40, 1]]:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    with pytest.raises(InputError, match="#DIV/0!' in row 62"):
        load(write(buffer.getvalue()))


@pytest.mark.parametrize("name", ["one_csv.zip", "spss.sav", "sas.xpt", "old.xls", "aligned.txt"])
def test_the_limits_hold_for_every_format(name, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 59)
    with pytest.raises(InputError, match="more than 59 rows"):
        load(name)


def test_an_archive_is_measured_unpacked(write, monkeypatch):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", TEXT + "\n" * 9000)
    monkeypatch.setattr(limits, "MOST_BYTES", 5000)
    with pytest.raises(InputError, match="MB, the limit"):
        load(write(buffer.getvalue()))


def test_an_archive_must_hold_one_table(write):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("a.csv", TEXT)
        archive.writestr("b.csv", TEXT)
    with pytest.raises(InputError, match="several files"):
        load(write(buffer.getvalue()))
