"""Dates as people write them."""

import datetime
import re
from collections.abc import Sequence

import pandas as pd
from dateutil.parser import parse, parserinfo

from sqcopula.errors import InputError
from sqcopula.reading.cautions import note
from sqcopula.reading.words import label

_FIRST = datetime.datetime(2000, 1, 1)  # A month stands for its first day.
_CLOCK = r"(?:[T ]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M|Z|UTC|[+-]\d\d:?\d\d)?)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_FIRST = re.compile(rf"[12]\d{{3}}([-/.])\d\d?\1\d\d?{_CLOCK}|[12]\d{{3}}-(?:0[1-9]|1[0-2])")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(?:[12]\d)?\d\d{_CLOCK}")
_NAMED = re.compile(
    rf"(?i)(?:\d\d?[- ]?{_MONTH}[- ,]*(?:[12]\d)?\d\d|{_MONTH}[- ](?:\d\d?,? )?[12]\d{{3}}){_CLOCK}"
)


def is_date(cell: object) -> bool:
    """Tell whether a cell is a date, or text in the form of one."""
    if isinstance(cell, str):
        return any(form.fullmatch(cell) for form in (_YEAR_FIRST, _YEAR_LAST, _NAMED))
    return hasattr(cell, "year")


def read_dates(
    name: str, cells: Sequence[object], order: str | None, first_year: int
) -> pd.DatetimeIndex:
    """Return each distinct cell as a date, or NaT if it names no day of the calendar."""
    parts = [(_YEAR_LAST.fullmatch(cell) if isinstance(cell, str) else None) for cell in cells]
    numeric = [match for match in parts if match]
    proofs = {
        "dmy" if int(match[1]) > 12 else "mdy": match[0]
        for match in numeric
        if max(int(match[1]), int(match[3])) > 12
    }
    if order is not None and (wrong := [text for key, text in proofs.items() if key != order]):
        raise InputError(f"column {name!r} has {wrong[0]!r}, which is not --date-order {order}.")
    if len(proofs) > 1:
        both = " but ".join(map(repr, proofs.values()))
        raise InputError(f"column {name!r} mixes orders of day and month: {both}. Use one of them.")
    order = order or next(iter(proofs), None)
    if order is None and (unclear := [match[0] for match in numeric if match[1] != match[3]]):
        raise InputError(
            f"column {name!r} has {unclear[0]!r}, where day and month could be either way round. "
            "Give --date-order dmy or --date-order mdy."
        )

    century = _Century(first_year)

    def read(cell: object, year_last: object) -> pd.Timestamp:
        try:
            date = pd.Timestamp(
                parse(cell, century, dayfirst=bool(year_last) and order == "dmy", default=_FIRST)
                if isinstance(cell, str)
                else cell
            )
        except (ValueError, OverflowError):
            return pd.NaT
        return date.tz_convert(None) if date.tzinfo else date

    texts = (with_dashes(cell) or cell for cell in cells)
    dates = pd.DatetimeIndex([read(*each) for each in zip(texts, parts, strict=True)])
    if century.was_used:
        note(
            name,
            f"has two-digit years, which were read as {first_year} to {first_year + 99}. "
            "--first-year sets another start.",
        )
    return dates


def with_dashes(cell: object) -> str | None:
    """Return a number such as 20240229 or 202402 as the date that it may be."""
    digits = re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?", label(cell))
    return digits and "-".join(digits.groups("01"))


class _Century(parserinfo):
    """Reads two-digit years in a fixed span, whereas dateutil's moves with the clock."""

    def __init__(self, first_year: int) -> None:
        super().__init__()
        self.first_year, self.was_used = first_year, False

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        if year >= 100 or century_specified:
            return year
        self.was_used = True
        return self.first_year + (year - self.first_year) % 100
