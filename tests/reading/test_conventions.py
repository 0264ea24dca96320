"""The analysis's order of dates, decimal mark and units hold in a later file."""

import numpy as np
import pandas as pd
import pytest

from sqcopula import FileOptions, FitWarning, InputError
from sqcopula.analysis.predictions import Layout
from sqcopula.analysis.sample import Columns, load_sample

ROWS = np.arange(40)
ANALYSED = {
    "day": pd.date_range("2023-01-01", periods=40, freq="9D").strftime("%d/%m/%Y"),
    "size": [f"{70.25 * k + 0.5}" for k in ROWS],
    "share": 2.5 * ROWS,
    "fraction": ROWS / 40,
    "percent": [f"{2 * k}%" for k in ROWS],
    "dollars": [f"${k}" for k in ROWS],
    "flag": ROWS % 2,
    "truth": np.where(ROWS % 2, "TRUE", "FALSE"),
}


@pytest.fixture
def later(write):
    """Read a later file's first column as an analysis of `ANALYSED` would."""

    def read(text, **options):
        name = text.split("\n")[0].split(";")[0]
        first = pd.DataFrame({"y": ROWS % 3, name: ANALYSED[name]}).to_csv(index=False)
        sample = load_sample(write(first), Columns("y", [name]), FileOptions())
        table = Layout.of(sample, FileOptions()).read(write(text), FileOptions(**options))
        return table.values[name].astype(object).where(table.values[name].notna(), None).tolist()

    return read


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day;until\n11/01/2023;12/25/2023", "'until' has '12/25/2023'.*--date-order"),
        ("day\n01/11/2023\n01/13/2023", "'01/13/2023' in row 3.*--date-order"),
        ("day\n" + "\n".join(f"01/{k:02}/2023" for k in range(2, 15)), "--date-order"),
        ("day;to\n01/11/2023;25/12/2023\n01/13/2023;\n01/14/2023;", "'to' has '25/12/2023'"),
        ("size;other\n2.500;1.234,50", "'other' has '1.234,50'.*--decimal"),
        ("size;id\n2.500;a\n3,5;b", "'3,5' in row 3.*--decimal"),
        ("share\n80%", "without a per cent sign"),
        ("percent\n80", "the analysis had percentages"),
    ],
)
def test_a_file_that_may_break_the_analysis_s_conventions_is_refused(later, text, message):
    with pytest.raises(InputError, match=message):
        later(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("day\n01/11/2023\n01/44/2023\n01/44/12", [pd.Timestamp("2023-11-01"), None, None]),
        (
            "day;note\n01/11/2023;12/25/2023\n01/11/2023;a\n01/11/2023;b",
            [pd.Timestamp("2023-11-01")] * 3,
        ),
        (
            "day\n01/11/2023\n12/25/2023\n03/14/2023",
            list(pd.to_datetime(["2023-01-11", "2023-12-25", "2023-03-14"])),
        ),
        ("size;other\n2.500;1.25", [2.5]),
        ("size;id\n2.500;a\n3,5;b\n4,25;c", [2500, 3.5, 4.25]),
        ("fraction\n80%", [0.8]),
        ("percent\n0.8", [0.8]),
        ("dollars\n12", [12]),
        ("flag\nTRUE\nfalse\n1", [1, 0, 1]),
        ("truth\n1\n0\ntrue", ["TRUE", "FALSE", "TRUE"]),
    ],
)
def test_a_file_that_is_clear_is_read(later, text, expected):
    assert later(text) == expected


def test_an_option_settles_a_conflict(later):
    assert later("size;other\n2.500;1.234,50", decimal=",") == [2500]
    assert later("day;to\n11/01/2023;12/25/2023", date_order="mdy") == [pd.Timestamp("2023-11-01")]


def test_another_currency_gets_a_note(later):
    with pytest.warns(FitWarning, match=r"written in €, but was written in \$"):
        later("dollars\n12 €")


def test_a_file_in_the_other_format_gets_a_note(later):
    with pytest.warns(FitWarning, match="date order mdy"):
        later("day\n05/13/2020\n05/14/2020\n03/04/2020")
    with pytest.warns(FitWarning, match="decimal mark ','"):  # 12219 would be far beyond 97.5.
        found = later("share;id\n12,219;a\n13,105;b\n14,001;c\n7,87;d")
    assert found == [12.219, 13.105, 14.001, 7.87]
