"""Dates as people write them."""

import datetime
import re
from collections.abc import Sequence

import pandas as pd
from dateutil.parser import parse

from sqcopula.errors import InputError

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


def read_dates(name: str, cells: Sequence[object], order: str | None) -> pd.DatetimeIndex:
    """Return each distinct cell as a date, or NaT if it names no day of the calendar."""
    parts = [(_YEAR_LAST.fullmatch(cell) if isinstance(cell, str) else None) for cell in cells]
    numeric = [found for found in parts if found]
    proofs = {
        "dmy" if int(found[1]) > 12 else "mdy": found[0]
        for found in numeric
        if max(int(found[1]), int(found[3])) > 12
    }
    if order is not None and (wrong := [text for key, text in proofs.items() if key != order]):
        raise InputError(f"column {name!r} has {wrong[0]!r}, which is not --date-order {order}.")
    if len(proofs) > 1:
        both = " but ".join(map(repr, proofs.values()))
        raise InputError(f"column {name!r} mixes orders of day and month: {both}. Use one of them.")
    order = order or next(iter(proofs), None)
    if order is None and (unclear := [found[0] for found in numeric if found[1] != found[3]]):
        raise InputError(
            f"column {name!r} has {unclear[0]!r}, where day and month could be either way round. "
            "Give --date-order dmy or --date-order mdy."
        )

    def read(cell: object, year_last: object) -> pd.Timestamp:
        try:
            found = pd.Timestamp(
                parse(cell, dayfirst=bool(year_last) and order == "dmy", default=_FIRST)
                if isinstance(cell, str)
                else cell
            )
        except (ValueError, OverflowError):
            return pd.NaT
        return found.tz_convert(None) if found.tzinfo else found

    return pd.DatetimeIndex([read(*each) for each in zip(cells, parts, strict=True)])
