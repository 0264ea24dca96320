import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sqcopula import FileOptions, InputError
from sqcopula.analysis.sample import Columns, load_sample
from sqcopula.reading import limits
from sqcopula.reading.numbers import read_number

_rng = np.random.default_rng(0)
CLEAN = pd.DataFrame(
    {
        "cost": (_rng.lognormal(7, 1.5, 60) * (_rng.random(60) > 0.3)).round(2),
        "share": _rng.random(60).round(3),
        "city": _rng.choice(["Köln", "Genève", "Oslo"], 60),
    }
)
TEXT = CLEAN.to_csv(index=False)
SWAP = str.maketrans(".,", ",.")


def binary(write, **options):
    buffer = io.BytesIO()
    write(buffer, **options)
    return buffer.getvalue()


def dressed(cost, share, sep=","):
    table = CLEAN.assign(cost=CLEAN["cost"].map(cost), share=CLEAN["share"].map(share))
    return table.to_csv(index=False, sep=sep)


FORMS = {
    "tsv": TEXT.replace(",", "\t"),
    "gzip": gzip.compress(TEXT.encode()),
    "xlsx with a title": binary(CLEAN.to_excel, index=False, startrow=3, startcol=1),
    "parquet": binary(CLEAN.astype({"city": "category"}).to_parquet),
    "stata": binary(CLEAN.astype({"city": "category", "share": "float32"}).to_stata, version=118),
    "old stata": binary(CLEAN.to_stata),
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "dollars": dressed("${:,.2f}".format, "{:.1%}".format),
    "euros": dressed(
        lambda v: f"{v:,.2f} €".translate(SWAP), lambda v: f"{v:.1%}".translate(SWAP), ";"
    ),
    "french": dressed(lambda v: f"{v:,.2f}".replace(",", "\u202f").replace(".", ","), str, "\t"),
    "title": f"Cost, by city; 2024\nsep=,\n\n{TEXT}",
    "empty rows": TEXT.replace("\n", "\n\n,,\n"),
    "spaces": TEXT.replace(",", " , ").replace("\n", " \n "),
    "upper case": TEXT.replace("cost,share,city", "COST,Share,CITY"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
}


def load(file, **options):
    return load_sample(file, Columns("cost", ["share", "city"]), FileOptions(**options))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form, write):
    sample = load(write(FORMS[form]))
    assert sample.table.to_numpy().tolist() == CLEAN.to_numpy().tolist()


@given(st.integers(-(10**12), 10**12), st.sampled_from([",", " ", "'", ""]), st.booleans())
def test_written_numbers_read_back_exactly(cents, thousands, continental):
    text = f"{cents / 100:,.2f}".replace(",", thousands)
    reading = read_number(text.translate(SWAP) if continental else text)
    assert reading.values == {"," if continental else ".": cents / 100}


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "12 34", "--1", "1e999", "inf", "$", "1_0", "."]
)
def test_malformed_numbers_are_words(text):
    assert read_number(text) is None


def with_row(row):
    return TEXT.replace("\n", f"\n{row}\n", 1)


def test_blank_and_na_are_missing_and_counted(write):
    file = write(with_row(",0.5,Oslo\nNA,0.5,Oslo\n3,n/a,Oslo\n-99,0.5,Oslo"))
    sample = load(file, missing=["-99"])
    assert sample.left_out == {"cost is missing": 3, "share is missing": 1}
    assert sample.y.tolist() == CLEAN["cost"].tolist()
    with pytest.warns(UserWarning, match="3 missing values of cost were read as zero"):
        assert load(file, missing=["-99"], blank_as_zero=True).y[:3].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("cost,share,city\n", "no rows"),
        (bytes(range(256)) * 9, "binary"),
        (np.random.default_rng(1).bytes(5000), "binary"),
        (FORMS["gzip"][:200], "cannot be read"),
        (FORMS["parquet"][:200], "cannot be read"),
        (TEXT.replace("share", "shares"), "no column 'share'. Did you mean 'shares'"),
        (TEXT.replace("city", "cost"), "2 columns are named 'cost'"),
        (TEXT.replace(",", ":"), "--delimiter"),
        (with_row("5,unknown,Oslo"), "'share' has 'unknown' in row 2"),
        (with_row("-5,0.5,Oslo"), "negative values, the first in row 2"),
        (with_row("1,500.20,0.5,Oslo"), "row 2 has 4"),
        (TEXT.encode() + b"1,0.5,K\xf6ln", "UTF-8, but line 62"),
        (with_row('5,0.5,"Oslo'), "row 2 opens a quote"),
        (with_row('"5,5",0.5,Oslo'), "mixes decimal marks"),
        (with_row("5,50%,Oslo"), "mixes units"),
        ("\n".join(TEXT.splitlines()[:9]), "only 8 rows are complete"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "file",
)
def test_bad_files_name_the_cause(content, message, write):
    with pytest.raises(InputError, match=message):
        load(write(content))


def test_an_ambiguous_mark_names_the_option_that_settles_it(write):
    file = write("cost;share;city\n" + "1.250;3;Oslo\n0;4;Rome\n" * 20)
    with pytest.raises(InputError, match=r"'1\.250' in row 2.*ambiguous.*--decimal"):
        load(file)
    assert [load(file, decimal=mark).y[0] for mark in ".,"] == [1.25, 1250]


def test_two_fitting_sheets_need_a_choice(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        CLEAN.to_excel(book, sheet_name="2023")
        CLEAN.head(30).to_excel(book, sheet_name="2024")
    with pytest.raises(InputError, match="--sheet"):
        load(tmp_path / "book.xlsx")
    assert len(load(tmp_path / "book.xlsx", sheet="2024").y) == 30


def test_limits_of_size(write, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 59)
    for form in ("tsv", "parquet", "stata", "xlsx with a title"):
        with pytest.raises(InputError, match="more than 59 rows"):
            load(write(FORMS[form]))
    monkeypatch.setattr(limits, "MOST_BYTES", len(FORMS["gzip"]))
    for form in ("tsv", "gzip"):
        with pytest.raises(InputError, match="MB, the limit"):
            load(write(FORMS[form]))
