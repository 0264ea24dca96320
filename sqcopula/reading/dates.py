"""Dates as people write them."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from dateutil.parser import parse, parserinfo

from sqcopula.reading.cautions import note
from sqcopula.reading.words import label

_FIRST = datetime.datetime(2000, 1, 1)  # A month stands for its first day.
_CLOCK = r"(?:[T ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M|Z|UTC|[+-]\d\d:?\d\d)?)?"
_MONTH = rf"(?:{'|'.join(name for names in parserinfo.MONTHS for name in names)})\.?"
_YEAR = r"(?:[12]\d|99)\d\d"  # 9999 stands for no end.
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
    """Tell whether a cell is a date, or text in the form of one."""
    if isinstance(cell, str):
        forms = (_YEAR_FIRST, _YEAR_LAST, _NAMED, _SHORT_MONTH, *_PERIODS)
        return any(form.fullmatch(cell) for form in forms)
    return hasattr(cell, "year")


def readings_by_order(text: str) -> dict[str, tuple[int, int]]:
    """Return a date's (day, month) under each order that can read it, if the year comes last."""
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
    """Return each cell as a date, or NaT if it names no day of the calendar."""
    century = _Century(first_year)
    dates = np.full(len(cells), np.datetime64("NaT", "us"))
    for place, cell in enumerate(cells):
        if is_date(cell) or with_dashes(cell):
            with suppress(ValueError, OverflowError):
                date = pd.Timestamp(_parsed(with_dashes(cell) or cell, century, order))
                dates[place] = date.as_unit("us").asm8  # In UTC, if it has a time zone.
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
    if is_year_last and not readings_by_order(
        cell
    ):  # dateutil would take 44 in 01/44/12 for a year.
        raise ValueError("no day of the calendar")
    is_day_first = order == "dmy" and is_year_last
    return parse(cell, century, dayfirst=is_day_first, default=_FIRST)


def with_dashes(cell: object) -> str | None:
    """Return a number such as 20240229 or 202402 as the date that it may be."""
    digits = re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?", label(cell))
    return digits and "-".join(digits.groups("01"))


class _Century(parserinfo):
    """Reads two-digit years in a fixed span, whereas dateutil's moves with the clock."""

    def __init__(self, first_year: int) -> None:
        super().__init__()
        self.first_year = first_year
        self.was_used = False

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        if year >= 100 or century_specified:
            return year
        self.was_used = True
        return self.first_year + (year - self.first_year) % 100
