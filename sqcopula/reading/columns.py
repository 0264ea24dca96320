"""Deciding whether each raw column holds numbers, dates or categories, and converting it."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.errors import InputError, require_choice, require_integer
from sqcopula.reading import cautions
from sqcopula.reading.codes import says_missing
from sqcopula.reading.dates import is_date, read_dates, with_dashes
from sqcopula.reading.durations import read_duration
from sqcopula.reading.header import tidy
from sqcopula.reading.letter_case import case_twins, is_word
from sqcopula.reading.numbers import Reading, read_number
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw
from sqcopula.reading.words import Vocabulary, is_number, label, natural_key

#: What a column must be. An outcome is a number to which ``zero`` applies; an ID keeps its digits.
OUTCOME, NUMBER, DATE, CATEGORY, ID, FLAG, ANY = [
    "outcome",
    "number",
    "date",
    "category",
    "id",
    "flag",
    "any",
]

_FLAGS = dict.fromkeys(["1", "true", "yes", "y", "t"], 1.0)
_FLAGS |= dict.fromkeys(["0", "false", "no", "n", "f"], 0.0)
_DAYS = "days"
_FEWEST_DATES = 5  # Fewer numbers may all look like 20240229 by chance.
_LIMIT = re.compile(r"(?i)[<>≤≥]=? ?[\d.,]+|[\d.,]+ ?(\+|or more|and over)")


@dataclass
class _Column:
    """A column as its distinct cells, which are converted once each.

    Attributes
    ----------
    places : Series of int
        Each row's place among the distinct cells.
    cells : list
        Tidied; None is missing.
    unread : dict
        Why a cell has no value, by its place, where errors are only to be recorded.
    has_na : bool
        Whether the word NA was taken for missing.
    """

    name: str
    role: str
    places: pd.Series
    cells: list[Any]
    labels: Mapping[Any, str]
    ordered: list[str] | None
    readings: dict[int, Reading] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)
    has_na: bool = False

    @property
    def present(self) -> list[int]:
        return [i for i, cell in enumerate(self.cells) if cell is not None]

    def where(self, place: int) -> str:
        return f"{label(self.cells[place])[:40]!r} in row {(self.places == place).idxmax()}"

    def spread(self, values: Any) -> pd.Series:
        return pd.Series(values.take(self.places.to_numpy()), self.places.index, dtype=values.dtype)


def convert(
    raw: Raw, roles: Mapping[str, str], options: FileOptions, *, lenient: bool = False
) -> tuple[pd.DataFrame, pd.Series]:
    """Return floats, dates or text in each column, with a missing value for what is missing.

    A column of any kind is as most of its cells. If ``lenient``, a cell that does not fit is
    missing too, and the second result gives its row the reason.
    """
    if options.decimal is not None:
        require_choice("--decimal", options.decimal, (".", ","))
    if options.date_order is not None:
        require_choice("--date-order", options.date_order, ("dmy", "mdy"))
    require_integer("--first-year", options.first_year, 1000, 2900)
    columns, kinds = [], []
    for name, role in roles.items():
        column = _distinct(raw, name, role, Vocabulary.of(options, name, roles))
        kinds.append(_kind(column))
        if kinds[-1] == CATEGORY and raw.is_frame and column.has_na:
            column = _distinct(raw, name, CATEGORY, Vocabulary.of(options, name, roles, ["NA"]))
        columns.append(column)
    in_file = {mark for column in columns for mark in _proofs(column)}
    table, reasons = {}, pd.Series(None, raw.cells.index, dtype=object)
    for column, kind in zip(columns, kinds, strict=True):
        if kind == NUMBER:
            marks = {options.decimal} if options.decimal else set(_proofs(column)) or in_file
            if not marks and raw.commas and not any("," in str(cell) for cell in column.cells):
                marks = {"."}
            values = _floats(column, marks)
        else:
            values = {DATE: _dates, FLAG: _flags}.get(kind, _categories)(column, options)
        if column.unread and not lenient:
            place, why = next(iter(column.unread.items()))
            raise InputError(
                f"column {column.name!r} has {column.where(place)}, "
                f"{why}. {_advice(column, kind, place)}"
            )
        for place, why in column.unread.items():
            reasons[column.places == place] = (
                f"{column.name} is {label(column.cells[place])[:40]!r}, {why}"
            )
        table[column.name] = column.spread(values)
    return pd.DataFrame(table), reasons


def _distinct(raw: Raw, name: str, role: str, words: Vocabulary) -> _Column:
    position = raw.position(name)
    series, labels = raw.cells.iloc[:, position], dict(raw.labels.get(position, {}))
    if series.dtype.kind == "f" and series.dtype.itemsize < 8:
        series = series.astype(str).astype(float)  # So that 0.1 stays 0.1.
    if series.dtype.kind == "m":
        series = series / pd.Timedelta(days=1)
    places, distinct = pd.factorize(series, use_na_sentinel=False)

    def clean(cell: Any) -> Any:
        if pd.isna(cell) is True or (cell := _plain(cell)) is None:
            return None
        names = [cell, tidy(labels[cell])] if cell in labels else [cell]
        if any(
            each in words.zero_here or (role == OUTCOME and each in words.zero) for each in names
        ):
            return 0.0
        is_declared = cell in raw.declared.get(position, ())
        return None if is_declared or any(each in words.missing for each in names) else cell

    ordered = getattr(series.dtype, "ordered", False)
    order = [label(_plain(each)) for each in series.dtype.categories] if ordered else None
    cells = [clean(cell) for cell in distinct.astype(object)]
    column = _Column(name, role, pd.Series(places, series.index), cells, labels, order)
    column.has_na = (
        any(isinstance(c, str) and c == "NA" for c in distinct) and "NA" in words.missing
    )
    if role not in (CATEGORY, ID, FLAG, DATE):
        for place in column.present:
            cell = cells[place]
            if reading := _reading(cell) or (read_number(0.0) if cell in words.zero else None):
                column.readings[place] = reading
    return column


def _reading(cell: Any) -> Reading | None:
    if is_number(cell):
        return read_number(float(cell))
    if isinstance(cell, str) and (reading := read_number(cell)):
        return reading
    days = read_duration(cell)
    return None if days is None else Reading(dict.fromkeys(".,", days), _DAYS)


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, pd.Period):
        return cell.start_time
    if isinstance(cell, datetime.timedelta):
        return cell / datetime.timedelta(days=1)
    return cell if is_number(cell) or hasattr(cell, "year") else tidy(cell)


def _kind(column: _Column) -> str:
    if column.role != ANY:
        return NUMBER if column.role == OUTCOME else column.role
    present, counts = column.present, np.bincount(column.places, minlength=len(column.cells))

    def most(places: list[int]) -> bool:
        return 2 * counts[places].sum() >= counts[present].sum() or 2 * len(places) > len(present)

    labels = {
        i: column.labels[column.cells[i]] for i in present if column.cells[i] in column.labels
    }
    values = [i for i in present if not says_missing(labels.get(i, ""))]
    # Labels on a few codes, such as "80 or older", leave a column of numbers.
    if column.ordered or 2 * len(labels.keys() & values) > len(values):
        kind = CATEGORY
    elif len(present) >= _FEWEST_DATES and all(with_dashes(column.cells[i]) for i in present):
        kind = DATE
        cautions.note(column.name, f"was read as dates, such as {column.where(present[0])}.")
    elif most(list(column.readings)):
        return NUMBER
    else:
        kind = DATE if most([i for i in present if is_date(column.cells[i])]) else CATEGORY
    column.readings.clear()
    return kind


def _advice(column: _Column, kind: str, place: int) -> str:
    cell = column.cells[place]
    otherwise = ", or use --categorical." if column.role == ANY else "."
    if kind == FLAG:
        return "Write 1 for a censored row and 0 for an exact one."
    if kind == DATE:
        return f"If it is unknown, name it with --missing. Otherwise correct it{otherwise}"
    if is_date(cell):
        return "A spreadsheet may have turned a number into a date: correct it."
    if _LIMIT.fullmatch(label(cell)):  # Leaving such rows out would cut off a tail.
        if column.role == OUTCOME and label(cell)[0] in "<≤":
            otherwise = f", such as half of it; or, if it means none, add --zero '{label(cell)}'."
        elif column.role == OUTCOME:
            otherwise = ", and flag it as a lower limit in a column for --censored."
        return f"It is a limit. Write it as a number{otherwise}"
    return (
        "If it means 0, name it with --zero; if the value is unknown, with --missing. "
        f"Otherwise correct it{otherwise}"
    )


def _proofs(column: _Column) -> dict[str, int]:
    return {each.mark: place for place, each in reversed(column.readings.items()) if each.mark}


def _floats(column: _Column, marks: set[str]) -> np.ndarray:
    if len(proofs := _proofs(column)) > 1:
        both = " but ".join(map(column.where, proofs.values()))
        raise InputError(f"column {column.name!r} mixes decimal marks: {both}. Use one of them.")
    values, units = np.full(len(column.cells), np.nan), dict[str, int]()
    for place in column.present:
        if (reading := column.readings.get(place)) is None:
            column.unread[place] = "which is not a number"
            continue
        options = {value for mark, value in reading.values.items() if mark in (marks or ".,")}
        if len(options) != 1:
            raise InputError(
                f"column {column.name!r} has {column.where(place)}, where the decimal mark is "
                f"{'ambiguous' if options else 'the other one'}. Give --decimal . or --decimal ,"
            )
        values[place] = options.pop()
        if values[place] and isinstance(column.cells[place], str):
            units.setdefault(reading.unit, place)
    if not units.keys() & {"%", _DAYS}:
        units.pop("", None)
    if len(units) > 1:
        both = " but ".join(map(column.where, list(units.values())[:2]))
        raise InputError(f"column {column.name!r} mixes units: {both}. Write all in one unit.")
    cells = [column.cells[place] for place in column.present]
    cautions.of_labelled_codes(column.name, cells, column.labels)
    if column.role == ANY:
        cautions.of_leading_zeros(column.name, cells)
    if any(reading.unit == _DAYS for reading in column.readings.values()):
        cautions.note(column.name, "holds times, which count in days: 6:00 is 0.25.")
    return values


def _dates(column: _Column, options: FileOptions) -> np.ndarray:
    places = [i for i in column.present if is_date(cell := column.cells[i]) or with_dashes(cell)]
    values = np.full(len(column.cells), np.datetime64("NaT", "us"))
    values[places] = read_dates(
        column.name, [column.cells[i] for i in places], options.date_order, options.first_year
    ).as_unit("us")
    column.unread = {
        place: "which is not a date" for place in column.present if np.isnat(values[place])
    }
    return values


def _flags(column: _Column, _: FileOptions) -> np.ndarray:
    texts = [label(cell).casefold().removesuffix(".0") for cell in column.cells]
    column.unread = {
        place: "which is no flag" for place in column.present if texts[place] not in _FLAGS
    }
    return np.array([_FLAGS.get(text, np.nan) for text in texts])


def _categories(column: _Column, _: FileOptions) -> Any:
    """Return text in its natural order, which for labelled numbers is that of their codes."""
    present = column.present
    if column.role == ID:
        _require_whole_ids(column)
        return np.array(
            [None if cell is None else label(cell) for cell in column.cells], dtype=object
        )
    names = {
        place: tidy(column.labels.get(column.cells[place], label(column.cells[place])))
        for place in present
    }
    if column.labels:
        uses = Counter(map(tidy, column.labels.values()))
        names = {
            i: f"{text} ({label(column.cells[i])})" if uses[text] > 1 else text
            for i, text in names.items()
        }
        order = [
            names[i] for i in sorted(present, key=lambda i: natural_key(label(column.cells[i])))
        ]
        cautions.of_labelled_codes(column.name, [column.cells[i] for i in present], column.labels)
    else:
        order = column.ordered or sorted(
            set(names.values()), key=lambda text: (natural_key(text), text)
        )
    if column.has_na:
        cautions.of_na_among_codes(column.name, order)
    spelling = {} if column.ordered else _one_spelling(column, names)
    names = {place: spelling.get(text, text) for place, text in names.items()}
    order = [spelling.get(text, text) for text in order]
    texts = [names.get(place) for place in range(len(column.cells))]
    return pd.Categorical(
        texts, pd.Index(list(dict.fromkeys(order)), dtype=object), ordered=bool(column.ordered)
    )


def _one_spelling(column: _Column, names: Mapping[int, str]) -> dict[str, str]:
    """Return the commonest spelling of each word that has several, and say what was done."""
    rows, counts = np.bincount(column.places), Counter[str]()
    for place, text in names.items():
        counts[text] += rows[place]
    spelling: dict[str, str] = {}
    for words in (True, False):
        if twins := [each for each in case_twins(counts) if all(map(is_word, each)) == words]:
            done = "Each such set was read as one" if words else "They are kept apart"
            example = " and ".join(map(repr, twins[0][:2]))
            cautions.note(
                column.name, f"has categories that differ only in case, such as {example}. {done}."
            )
            spelling |= {text: each[0] for each in twins if words for text in each}
    return spelling


def _require_whole_ids(column: _Column) -> None:
    for place in column.present:
        cell = column.cells[place]
        rounded = isinstance(cell, float) and abs(cell) >= 2**53
        if rounded or (isinstance(cell, str) and re.fullmatch(r"\d[.,]\d+[eE]\+\d\d", cell)):
            raise InputError(
                f"column {column.name!r} has {column.where(place)}, an ID that has lost digits, so "
                "different IDs may have merged. Export that column again, as text."
            )
