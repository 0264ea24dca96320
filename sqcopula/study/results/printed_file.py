"""Reading a table of published results from a file, including the precision of each number."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sqcopula.errors import InputError
from sqcopula.reading.header import tidy
from sqcopula.reading.numbers import read_number
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Request
from sqcopula.reading.source import read_raw
from sqcopula.reading.words import MISSING
from sqcopula.study.results.summary import REQUIRED

_MOST_CELLS = 500_000
_ALIASES = {"τ": "tau", "level": "tau", "design": "dgp"}
_ROW_NAMES = ("", "Unnamed: 0")  # R and pandas give these headers to a column of row names.
_WITH_ERROR = re.compile(
    r"(?P<value>[^(±]+?) ?(?:\((?P<bracket>[^()]+)\)|(?:±|\+/-) ?(?P<after>.+))"
)


class PrintedCells(NamedTuple):
    """The entries of a published table as text, and the file's decimal mark (None if ambiguous)."""

    rows: pd.DataFrame
    decimal_mark: str | None


def read_cells(path: Path) -> PrintedCells:
    """Read a published table as text, from any file format that `analyze` accepts.

    Rows that start with # are comments.
    """
    request = Request([], everything=True, likely=[*REQUIRED, *_ALIASES])
    raw = read_raw(path, request, FileOptions())
    if raw.cells.size > _MOST_CELLS:
        raise InputError(f"it has over {_MOST_CELLS:,} cells. Give the printed table alone.")
    rows = raw.cells.map(_text)
    notes = raw.as_written.drop(index=rows.index).iloc[:, 0].map(_text)
    if unmarked := [str(row) for row, text in notes.items() if not text.startswith("#")]:
        note = f"{path.name}: the rows {', '.join(unmarked)} were read as notes, and left out."
        warnings.warn(note, stacklevel=2)
    rows = rows[(rows != "").any(axis=1) & ~rows.iloc[:, 0].str.startswith("#")]
    if rows.empty:
        raise InputError("it has no rows. Give a header, and a line for each printed row.")
    rows = rows.loc[:, (rows != "").any() | (rows.columns != "")]
    if rows.columns[0] in _ROW_NAMES and rows.iloc[:, 0].is_unique:
        rows = rows.iloc[:, 1:]
    if "" in rows:
        raise InputError("a column has no name. Give one line of names, and start a title with #.")
    return PrintedCells(rows, _decimal_mark(rows.to_numpy().ravel(), commas=raw.commas))


def with_known_names(rows: pd.DataFrame, known: Iterable[str]) -> pd.DataFrame:
    """Rename each column to the name in ``known`` that it matches, ignoring case and typography.

    For example, IBIAS² becomes ibias2 and Bias becomes bias. Aliases such as τ for tau are renamed
    too.
    """
    known = list(known)
    by_key = {_key(name): name for name in known} | _ALIASES
    rows = rows.rename(columns=lambda name: name if name in known else by_key.get(_key(name), name))
    if rows.columns.has_duplicates:
        twice = rows.columns[rows.columns.duplicated()][0]
        raise InputError(f"it has the column {twice!r} twice. Keep one.")
    return rows


def is_blank(text: str) -> bool:
    """Return whether a table entry marks a missing value, as a blank or a dash does."""
    return text.casefold() in (*MISSING, "-", "–", "—")


def number_in(text: str, decimal_mark: str | None) -> float | None:
    """Parse a table entry as a number, converting a percentage to a proportion.

    Return None if the text is not a number, or if its value depends on an unknown decimal mark.
    """
    reading = read_number(text)
    if reading is None or (decimal_mark is None and len(set(reading.values.values())) > 1):
        return None
    return reading.values.get(decimal_mark or ".")


def read_column(texts: pd.Series, decimal_mark: str | None) -> pd.DataFrame:
    """Parse a column of published numbers, each of which may be followed by a standard error.

    The result has the columns ``value``, ``error``, ``last_digit`` (the place value of the last
    printed digit) and ``is_percent``. A spreadsheet drops trailing zeros, saving 1.00 as 1, so a
    single entry can understate its precision. Every number without an exponent therefore gets the
    smallest ``last_digit`` in the column. That minimum is taken separately for percentages.
    """
    by_line = {}
    is_percent = texts.str.contains("%")
    for line, text in texts[~texts.map(is_blank)].items():
        parts = _WITH_ERROR.fullmatch(text)
        numbers = [parts["value"], parts["bracket"] or parts["after"]] if parts else [text]
        if "%" in text:
            numbers = [f"{number.rstrip('% ')}%" for number in numbers]
        values = [number_in(number, decimal_mark) for number in numbers]
        if None in values:
            raise InputError(
                f"line {line}: {texts.name} is {text!r}. Write a plain number without separators "
                "of thousands, or leave it blank."
            )
        error = values[1] if parts else np.nan
        by_line[line] = (values[0], error, _last_digit(numbers[0], decimal_mark or "."))
    columns = ["value", "error", "last_digit"]
    cells = pd.DataFrame(list(by_line.values()), list(by_line), columns, dtype=float)
    cells = cells.reindex(texts.index)
    is_plain = ~texts.str.contains(r"\d[eE]") & cells["value"].notna()
    finest = cells.loc[is_plain, "last_digit"].groupby(is_percent).transform("min")
    cells.loc[is_plain, "last_digit"] = finest
    return cells.assign(is_percent=is_percent)


def _last_digit(text: str, decimal_mark: str) -> float:
    decimals = re.search(rf"{re.escape(decimal_mark)}(\d*)", text)
    exponent = re.search(r"\d[eE]([+-]?\d+)", text)
    power = int(exponent[1]) if exponent else 0
    power -= len(decimals[1]) if decimals else 0
    return 10.0 ** (power - 2 if text.endswith("%") else power)


def _text(cell: object) -> str:
    """Return a table entry as text. A float gets the digits that a spreadsheet would display."""
    if isinstance(cell, float | np.floating) and np.isfinite(cell):
        return format(Decimal(f"{cell:.{6 if isinstance(cell, np.float32) else 15}g}"), "f")
    return "" if pd.isna(cell) else tidy(cell)


def _decimal_mark(texts: Iterable[str], *, commas: bool) -> str | None:
    """Infer the decimal mark from a table's entries, or return None if it is ambiguous.

    The rules apply in this order. If an entry is a valid number under only one mark, that mark is
    returned. If no number contains a comma, the mark is a point. If no number contains a point and
    the file is not comma-separated (``commas`` is false), the mark is a comma.
    """
    words = [word for text in set(texts) for word in re.split(r"[()±]", text) if word.strip()]
    readings = {word: reading for word in words if (reading := read_number(word.strip()))}
    proven = {reading.mark for reading in readings.values()} - {None}
    if len(proven) > 1:
        raise InputError("it has both decimal points and decimal commas. Use one of them.")
    present = {mark for mark in ".," if any(mark in word for word in readings)}
    if proven or "," not in present:
        return proven.pop() if proven else "."
    return None if commas or "." in present else ","


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().lstrip("#% ").replace(" ", "_")
