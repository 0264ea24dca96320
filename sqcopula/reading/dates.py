"""Recognising and parsing dates in their common written formats."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from dateutil.parser import parse, parserinfo

from sqcopula.reading.cautions import note
from sqcopula.reading.words import label

# A missing day or month is taken from this date, so "March 2024" is read as 1 March 2024.
_DEFAULT_DATE = datetime.datetime(2000, 1, 1)
_CLOCK = r"(?:[T ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M|Z|UTC|[+-]\d\d:?\d\d)?)?"
_MONTH = rf"(?:{'|'.join(name for names in parserinfo.MONTHS for name in names)})\.?"
# Years from 9900 are accepted because databases write 9999 for "no end date".
_YEAR = r"(?:[12]\d|99)\d\d"
_YEAR_FIRST = re.compile(rf"{_YEAR}([-/.])\d\d?\1\d\d?{_CLOCK}|{_YEAR}-(?:0[1-9]|1[0-2])")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(?:{_YEAR}|\d\d){_CLOCK}")
_NAMED = re.compile(
    rf"(?i)(?:\d\d?[- ]?{_MONTH}[- ,]*(?:{_YEAR}|\d\d)|{_MONTH}[- ](?:\d\d?,? )?{_YEAR}){_CLOCK}"
)
_SHORT_MONTH = re.compile(rf"(?i){_MONTH}[-/]\d\d")
_PERIODS = (
    re.compile(rf"(?i)(?P<year>{_YEAR})[- ]?(?P<unit>[QM])(?P<number>\d\d?)"),
    re.compile(rf"(?i)(?P<unit>Q)(?P<number>\d)[-/ ](?P<year>{_YEAR})"),
)


def is_date(cell: object) -> bool:
    """Tell whether a cell is a date object, or text in a recognised date format."""
    if isinstance(cell, str):
        forms = (_YEAR_FIRST, _YEAR_LAST, _NAMED, _SHORT_MONTH, *_PERIODS)
        return any(form.fullmatch(cell) for form in forms)
    return hasattr(cell, "year")


def readings_by_order(text: str) -> dict[str, tuple[int, int]]:
    """Map each order, "dmy" or "mdy", to the (day, month) that it gives for ``text``, if valid.

    The result is empty unless ``text`` is a numeric date that ends in the year, such as 01/02/2024.
    """
    match = _YEAR_LAST.fullmatch(text)
    if not match:
        return {}
    first = int(match[1])
    second = int(match[3])
    readings = {"dmy": (first, second), "mdy": (second, first)}
    return {order: (d, m) for order, (d, m) in readings.items() if 1 <= d <= 31 and 1 <= m <= 12}


def read_dates(
    name: str, cells: Sequence[object], order: str | None, first_year: int
) -> np.ndarray:
    """Return the cells as an array of datetimes, with NaT where a cell is not a valid date."""
    century = _Century(first_year)
    dates = np.full(len(cells), np.datetime64("NaT", "us"))
    for place, cell in enumerate(cells):
        if is_date(cell) or with_dashes(cell):
            with suppress(ValueError, OverflowError):
                date = pd.Timestamp(_parsed(with_dashes(cell) or cell, century, order))
                # A time that has a time zone is converted to UTC.
                dates[place] = date.as_unit("us").asm8
    if century.was_used:
        note(
            name,
            f"has two-digit years, which were read as {first_year} to {first_year + 99}. "
            "--first-year sets another start.",
        )
    return dates


def _parsed(cell: object, century: parserinfo, order: str | None) -> object:
    if not isinstance(cell, str):
        return cell
    for form in _PERIODS:
        if period := form.fullmatch(cell):
            months = 3 if period["unit"].upper() == "Q" else 1
            return datetime.date(int(period["year"]), months * (int(period["number"]) - 1) + 1, 1)
    if _SHORT_MONTH.fullmatch(cell):
        cell = f"01-{cell.replace('/', '-')}"
    is_year_last = bool(_YEAR_LAST.fullmatch(cell))
    if is_year_last and not readings_by_order(cell):
        # Without this check, dateutil would read the 44 in 01/44/12 as a year.
        raise ValueError("no day of the calendar")
    is_day_first = order == "dmy" and is_year_last
    return parse(cell, century, dayfirst=is_day_first, default=_DEFAULT_DATE)


def with_dashes(cell: object) -> str | None:
    """Convert YYYYMMDD or YYYYMM to the text "YYYY-MM-DD". Return None for any other cell."""
    digits = re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?", label(cell))
    return digits and "-".join(digits.groups("01"))


class _Century(parserinfo):
    """Parser settings that read a two-digit year as ``first_year`` or one of the next 99 years.

    By default, dateutil chooses the century from today's date, so its results change over time.
    """

    def __init__(self, first_year: int) -> None:
        super().__init__()
        self.first_year = first_year
        self.was_used = False

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        if year >= 100 or century_specified:
            return year
        self.was_used = True
        return self.first_year + (year - self.first_year) % 100
