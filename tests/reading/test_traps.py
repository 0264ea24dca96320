"""Files that a reader's defaults get wrong. Unless a test says otherwise, each is like base.csv."""

import bz2
import datetime
import io
import tarfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from numpy.testing import assert_allclose
from pyarrow import parquet

from sqcopula import FileOptions, InputError, load_health_spending
from sqcopula.analysis.sample import Columns, load_sample
from sqcopula.reading import limits
from sqcopula.rendering.style import wrap

CASES = Path(__file__).with_name("cases")
BASE = pd.read_csv(CASES / "base.csv")
TEXT = (CASES / "base.csv").read_bytes()


def load(source, covariates="age", **options):
    """The sample, and its notes."""
    source = CASES / source if isinstance(source, str) else source
    with warnings.catch_warnings(record=True, action="always") as caught:
        sample = load_sample(source, Columns("paid", covariates.split()), FileOptions(**options))
    return sample, " ".join(str(each.message) for each in caught)


def size(sample):
    return len(sample.y), int((sample.y == 0).sum())


def saved(write, frame, function, **options):
    """The file that a writer with the arguments (frame, path) makes."""
    function(frame, str(path := write(b"")), **options)
    return path


def test_two_digit_years_lie_in_a_stated_span():
    sample, notes = load("two_digit_years.csv", "born")
    assert size(sample) == (60, 24)
    assert "1930 to 2029" in notes
    assert sample.X["born"][1] == pd.Timestamp(1944, 12, 15)
    assert load("two_digit_years.csv", "born", first_year=1950)[0].X["born"][1].year == 2044


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formulas_as_zero.xlsx", "never calculated"),
        ("two_tables.xpt", "several tables"),
        ("below_a_limit.csv", "limit(?!.*--censored).*--zero '<5'"),
    ],
)
def test_what_cannot_be_read_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        load(name)


@pytest.mark.parametrize(("value", "refused"), [(b"", True), (b"<v></v>", False)])
def test_a_text_formula_without_a_value_was_never_calculated(value, refused, write):
    source = zipfile.ZipFile(CASES / "formulas_as_zero.xlsx")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in source.namelist():
            xml = source.read(name).replace(b"</f><v>0</v>", b"</f>" + value)
            archive.writestr(name, xml.replace(b'"><f>', b'" t="str"><f>'))
    if refused:
        with pytest.raises(InputError, match="never calculated"):
            load(write(buffer.getvalue()))
    else:
        assert load(write(buffer.getvalue()))[0].left_out == {"paid is missing": 30}


def test_subtotals_without_a_word_are_named_below_or_above_their_rows(write):
    assert "rows 21, 41, 64, " in load("subtotals_unlabelled.csv", "region")[1]
    header, *lines = (CASES / "subtotals_unlabelled.csv").read_text().splitlines()
    assert "rows 2, " in load(write("\n".join([header, *lines[::-1]])), "region")[1]


def test_small_counts_are_not_taken_for_subtotals(rng):
    for _ in range(100):
        frame = pd.DataFrame(rng.poisson([1.5, 3], (30, 2)), columns=["paid", "age"])
        assert "subtotals" not in load(frame)[1]


def test_times_and_durations_count_in_days_in_every_format(write):
    assert load("clock_times.xlsx", "wait")[0].X["wait"][0] == pytest.approx(79 / 1440)
    minutes = 37 * np.arange(1, 61)
    frame = BASE[["paid"]].assign(wait=pd.to_timedelta(minutes, "min"))

    def workbook(_, path, display):
        book = openpyxl.Workbook()
        book.active.append(["paid", "wait"])
        for row, (paid, days) in enumerate(zip(BASE["paid"], minutes / 1440, strict=True), 2):
            book.active.append([paid, days])
            book.active.cell(row, 2).number_format = display
        book.save(path)

    clock, iso = (
        [form.format(*divmod(m, 60)) for m in minutes] for form in ("{}:{:02}", "PT{}H{}M00S")
    )
    for rows, function, options in (
        (frame, pd.DataFrame.to_csv, {}),
        (frame.assign(wait=clock), pd.DataFrame.to_csv, {}),
        (frame.assign(wait=iso), pd.DataFrame.to_csv, {}),
        (frame, pd.DataFrame.to_parquet, {}),
        (frame, workbook, {"display": "h:mm"}),
        (frame, workbook, {"display": "[h]:mm"}),
        (
            frame.assign(wait=60.0 * minutes),
            pyreadstat.write_sav,
            {"variable_format": {"wait": "TIME8"}},
        ),
        (
            frame.assign(wait=6e4 * minutes),
            pyreadstat.write_dta,
            {"variable_format": {"wait": "%tcHH:MM"}},
        ),
    ):
        assert_allclose(
            load(saved(write, rows, function, **options), "wait")[0].X["wait"], minutes / 1440
        )


def test_a_declared_missing_code_can_mean_zero(write):
    assert size(load("declared_missing.sav", zero=["-1"])[0]) == (57, 24)
    assert load("declared_missing.sav")[0].y.min() > 0
    frame = BASE[["paid", "age"]].astype({"paid": object}).replace({"paid": {0: "a"}})
    labels = {"variable_value_labels": {"paid": {"a": "No visit"}}}
    file = saved(write, frame, pyreadstat.write_dta, missing_user_values={"paid": ["a"]}, **labels)
    assert size(load(file)[0]) == (36, 0)
    assert size(load(file, zero=[".a"])[0]) == size(load(file, zero=["No visit"])[0]) == (60, 24)


@pytest.mark.parametrize(
    ("function", "display", "value", "date"),
    [
        (pyreadstat.write_dta, "%tm", 734, "2021-03-01"),
        (pyreadstat.write_dta, "%tq", -1, "1959-10-01"),
        (pyreadstat.write_dta, "%th", 3, "1961-07-01"),
        (pyreadstat.write_dta, "%tw", 54, "1961-01-15"),
        (pyreadstat.write_dta, "%tdDD/NN/CCYY", 366, "1961-01-01"),
        (pyreadstat.write_dta, "%tc", 90_000_000, "1960-01-02 01:00"),
        (pyreadstat.write_sav, "MOYR8", 86_400, "1582-10-15"),
        (pyreadstat.write_sav, "QYR8", 13_797_302_400, "2020-01-02"),
        (pyreadstat.write_xport, "MONYY7", 31, "1960-02-01"),
    ],
)
def test_every_date_format_gives_dates(function, display, value, date, write):
    frame = BASE[["paid"]].assign(day=[*[float(value)] * 59, np.nan])
    sample, _ = load(saved(write, frame, function, variable_format={"day": display}), "day")
    assert len(sample.y) == 59
    assert (sample.X["day"] == pd.Timestamp(date)).all()


def test_dates_in_the_cases_are_dates():
    assert load("monthly.dta", "month")[0].X["month"][0] == pd.Timestamp(2021, 3, 1)
    assert load("compact_dates.csv", "date")[0].X["date"][0] == pd.Timestamp(2023, 2, 3)


def test_parquet_keeps_far_dates_and_periods(write):
    far = pa.array([datetime.datetime(9999, 12, 31)] * 60)
    period = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
    fields = [
        ("paid", pa.float64()),
        ("end", far.type),
        pa.field("month", pa.int64(), metadata=period),
    ]
    table = pa.table([BASE["paid"], far, [601] * 60], schema=pa.schema(fields))
    file = saved(write, table, parquet.write_table, use_deprecated_int96_timestamps=True)
    assert load(file, "end month")[0].X.iloc[0].tolist() == [
        far[0].as_py(),
        pd.Timestamp(2020, 2, 1),
    ]


def test_leading_zeros_get_a_note():
    assert "--categorical zip" in load("zip_codes.csv", "zip")[1]


def test_ordinary_data_get_no_note():
    example = load_health_spending().rename(columns={"spending": "paid"})
    assert load(example, "age coinsurance health")[1] == ""
    assert load("base.csv", "age visits region")[1] == ""


def test_na_can_be_a_category():
    sample, notes = load("north_america.csv", "market")
    assert len(sample.y) == 38
    assert "--keep market=NA" in notes
    assert size(load("north_america.csv", "market", keep=["market=NA"])[0]) == (60, 24)
    frame = pd.read_csv(CASES / "north_america.csv", keep_default_na=False)
    for kind in (str, "category"):
        assert "NA" in set(load(frame.astype({"market": kind}), "market")[0].X["market"])
    assert len(load(frame.assign(age=["NA", *map(str, range(59))]))[0].y) == 59


def test_a_code_can_be_named_for_one_column():
    def rows(**options):
        return load("code_in_one_column.csv", "visits rating", **options)

    assert len(rows(missing=["rating=9"])[0].y) == 46 > len(rows(missing=["9"])[0].y)
    zeroed = rows(zero=["RATING=9"])[0].X
    assert zeroed["rating"].max() < 9 == zeroed["visits"].max()
    assert "names no column" in rows(missing=["ratnig=9"])[1]


def test_words_are_merged_whatever_their_case_but_codes_are_not():
    sample, notes = load("letter_case.csv", "smoker")
    assert sample.X["smoker"].nunique() == 2
    assert "read as one" in notes
    for codes in (["AA", "Aa", "aa"], ["AABB", "Aabb", "aabb"], ["mW", "MW", "W"]):
        assert load(BASE.assign(code=codes * 20), "code")[0].X["code"].nunique() == 3


def test_ordinary_archives_are_read(write):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.add(CASES / "base.csv", "./folder/base.csv")
    assert size(load("dot_slash.zip")[0]) == (60, 24)
    for content in (
        buffer.getvalue(),
        bz2.compress(TEXT, 1),
        pa.compress(TEXT, "zstd", asbytes=True),
    ):
        assert size(load(write(content))[0]) == (60, 24)


def test_a_very_long_cell_is_read(write):
    assert size(load(write(TEXT.replace(b"P000", b"x" * 200_000)))[0]) == (60, 24)


def test_a_hidden_sheet_gives_way_to_a_visible_one(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="openpyxl") as book:
        BASE[:30].to_excel(book, sheet_name="draft")
        BASE.to_excel(book, sheet_name="final")
        book.sheets["draft"].sheet_state = "hidden"
    assert size(load(tmp_path / "book.xlsx")[0]) == (60, 24)


def test_old_stata_files_may_hold_any_encoding(write):
    old = saved(write, BASE.assign(region="K__ln"), pd.DataFrame.to_stata).read_bytes()
    assert load(write(old.replace(b"K__ln", "Köln".encode())), "region")[0].X["region"][0] == "Köln"
    western = write(old.replace(b"K__ln", "Kölln".encode("latin-1")))
    for options in ({}, {"encoding": "latin-1"}):
        assert load(western, "region", **options)[0].X["region"][0] == "Kölln"


def test_too_many_rows_are_refused_before_they_are_read(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 60)
    assert size(load("base.csv")[0]) == (60, 24)
    monkeypatch.setattr(limits, "MOST_ROWS", 59)
    monkeypatch.delattr("sqcopula.reading.formats.delimited.take_columns")
    with pytest.raises(InputError, match="more than 59 rows"):
        load("base.csv")


def test_a_format_is_known_by_its_whole_name():
    sample, _ = load("own_formats.xpt")
    assert sample.y.mean() == pytest.approx(531.88, abs=0.005)
    assert sample.X["age"].tolist() == BASE["age"].tolist()


def test_a_duration_gets_a_note_on_its_unit(write):
    frame = BASE[["paid"]].assign(wait=3600.0)
    file = saved(write, frame, pyreadstat.write_xport, variable_format={"wait": "HOUR8"})
    assert "count in days" in load(file, "wait")[1]


def test_a_row_with_a_long_category_and_a_blank_is_data():
    assert size(load("blank_zero.csv", "region", blank_as_zero=True)[0]) == (60, 24)


def test_a_short_row_with_a_known_value_is_refused(write):
    text = (CASES / "blank_zero.csv").read_text().replace("Wales,\n", "Wales\n", 1)
    with pytest.raises(InputError, match="row 2 has 1"):
        load(write(text), "region")


@pytest.mark.parametrize("word", [">5000", "unknown"])
def test_a_word_in_the_first_row_is_an_error_as_in_any_other(word, write):
    text = (CASES / "limit_in_first_row.csv").read_text().replace(">5000", word)
    with pytest.raises(InputError, match=f"'{word}' in row 2"):
        load(write(text), "region")


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("Jan-23", "2023-01-01"),
        ("2015Q2", "2015-04-01"),
        ("Q4 2015", "2015-10-01"),
        ("2015m3", "2015-03-01"),
        ("9999-12-31", "9999-12-31"),
    ],
)
def test_months_and_quarters_are_a_time_axis(text, date):
    assert load(BASE.assign(month=text), "month")[0].X["month"][0] == pd.Timestamp(date)


def test_a_word_that_begins_like_a_month_is_a_category():
    assert load(BASE.assign(team="Marketing-2023"), "team")[0].X["team"][0] == "Marketing-2023"
    assert load("month_names.csv", "month")[0].X["month"][1] == pd.Timestamp("2023-02-01")


def test_a_closing_line_is_left_out_with_a_note():
    sample, notes = load("end_data.csv")
    assert size(sample) == (60, 24)
    assert "Row 64 was left out" in notes


def test_a_year_can_be_a_heading():
    sample = load_sample(CASES / "year_headers.xlsx", Columns("2024", ["age"]), FileOptions())
    assert size(sample) == (60, 24)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ((CASES / "html_as.xls").read_bytes(), "HTML"),
        (b"<?xml version='1.0'?>\n<data><row><paid>1</paid></row></data>", "XML"),
        (BASE.to_json(orient="split"), "JSON"),
        (BASE.to_json(orient="records", indent=1), "JSON"),
        (TEXT.replace(b"P001", b"P\x001"), "NUL byte in line 3"),
    ],
    ids=lambda value: value if len(value) < 20 else "file",
)
def test_another_format_is_named(content, cause, write):
    with pytest.raises(InputError, match=cause):
        load(write(content))


def test_long_labels_show_their_beginnings():
    assert wrap("Krankenhausbehandlung", 18, 1) == "Krankenhausbehand…"


def test_too_many_cells_are_refused_before_they_are_read(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 119)
    monkeypatch.delattr("sqcopula.reading.formats.delimited.take_columns")
    with pytest.raises(InputError, match="more than 119 cells"):
        load("base.csv")


def test_too_many_categories_are_refused_from_some_rows(monkeypatch):
    monkeypatch.delattr("sqcopula.reading.table.drop_totals")
    frame = pd.DataFrame({"paid": 1.0, "name": [f"n{k}" for k in range(6000)]})
    with pytest.raises(InputError, match="'name' has at least 5,000 categories"):
        load(frame, "name")
