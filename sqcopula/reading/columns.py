"""`Column`, which stores a column's distinct cells, and `Rules`, which says how to parse them."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sqcopula.reading.durations import read_duration
from sqcopula.reading.header import tidy
from sqcopula.reading.numbers import Reading, read_number
from sqcopula.reading.raw import Raw, Span
from sqcopula.reading.words import TRUTH_VALUES, Words, is_number, label, label_of

# These constants are the kinds of data that a column can hold.
NUMBER = "number"
DATE = "date"
CATEGORY = "category"
ID = "id"  # An identifier is kept as text, so that no digit or leading zero is lost.
FLAG = "flag"
# A column's role says how the caller wants it read. A role is a kind, or OUTCOME, or ANY.
OUTCOME = "outcome"  # The column is numeric, and even numeric --zero codes are read as 0.
ANY = "any"  # The kind is inferred from the cells.

DAYS = "days"  # Durations and times of day are converted to this unit.


@dataclass(frozen=True)
class Rules:
    """The rules for parsing one column. An analysis saves them to read later files the same way.

    Attributes
    ----------
    kind : str
        One of `NUMBER`, `DATE`, `CATEGORY`, `ID` and `FLAG`.
    missing, zero : list of str
        The words, codes and labels that are read as missing, and as 0, respectively.
    missing_ranges : list of (lowest, highest)
        The ranges of codes that the file declared to be missing.
    labels : dict
        The value label of each code.
    categories : list of str
        The categories in order. For a column of kind `ID`, the known identifiers.
    decimal : str or None
        The decimal mark, or None if the file did not determine it.
    marks : str
        Which of "." and "," occurred in the numbers, as a decimal mark or a thousands separator.
    date_order : str or None
        "dmy" or "mdy", or None if the file did not determine the order.
    first_year : int
        The earliest year that a two-digit year can mean. With 1930, the range is 1930 to 2029.
    unit : str or None
        The unit of the numbers: "%", a currency or `DAYS`. It is empty for plain numbers.
    largest : float or None
        The largest absolute value in the column.
    """

    kind: str
    missing: Sequence[str] = ()
    zero: Sequence[str] = ()
    missing_ranges: Sequence[Span] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    categories: Sequence[str] = ()
    decimal: str | None = None
    marks: str = ""
    date_order: str | None = None
    first_year: int = 1930
    unit: str | None = None
    largest: float | None = None


@dataclass(frozen=True)
class Column:
    """A column stored as its distinct cells, so that each distinct cell is parsed only once.

    Attributes
    ----------
    places : Series of int
        For each row, the index of its cell in ``cells``. This index is called the cell's place.
    cells : list
        The distinct cells: numbers, dates and cleaned text. None stands for a missing value.
    labels : dict
        The value label of each code, as given in this file.
    declared : list of (lowest, highest)
        The ranges of codes that this file declares to be missing.
    order : list of str or None
        The categories in order, if the column has an ordered categorical dtype.
    """

    name: str
    places: pd.Series
    cells: list[object]
    labels: dict[str, str]
    declared: Sequence[Span]
    order: list[str] | None
    is_duration: bool
    _readings: dict[object, Reading | None] = field(default_factory=dict)

    @classmethod
    def of(cls, raw: Raw, name: str) -> "Column":
        """Return the column of ``raw`` that has this name."""
        position = raw.position(name)
        series = raw.cells.iloc[:, position]
        is_duration = series.dtype.kind == "m"
        if is_duration:
            series = series / pd.Timedelta(days=1)
        elif series.dtype.kind == "f" and series.dtype.itemsize < 8:
            # Converting through text keeps a float32 0.1 from becoming 0.10000000149.
            series = series.astype(str).astype(float)
        order = None
        if getattr(series.dtype, "ordered", False):
            order = [label(_plain(category)) for category in series.dtype.categories]
        labels = {label(code): tidy(text) for code, text in raw.labels.get(position, {}).items()}
        places, distinct = pd.factorize(series, use_na_sentinel=False)
        cells = [_plain(cell) for cell in distinct.astype(object)]
        declared = raw.declared.get(position, [])
        return cls(
            name, pd.Series(places, series.index), cells, labels, declared, order, is_duration
        )

    def cleaned(self, rules: Rules) -> "Column":
        """Return a copy in which missing-value codes are None, and codes for zero are 0.0."""
        missing = Words.of(rules.missing)
        zero = Words.of(rules.zero)
        ranges = [*rules.missing_ranges, *self.declared]
        labels = {**rules.labels, **self.labels}
        code_of = {text: code for code, text in rules.labels.items() if text not in labels}

        def clean(cell: object) -> object:
            names = [cell]
            if its_label := label_of(cell, labels):
                names.append(its_label)
            elif isinstance(cell, str) and cell in code_of:
                # This file has the value label where the analysed file had the code.
                names.append(code_of[cell])
            if any(name in zero for name in names):
                return 0.0
            if any(name in missing or self._is_within(name, ranges) for name in names):
                return None
            if rules.kind == NUMBER and isinstance(cell, str):
                # If the column's maximum in the analysed file was 1, the column is assumed to be
                # binary. TRUE and FALSE are then read as 1 and 0.
                if rules.largest == 1 and cell.casefold() in TRUTH_VALUES:
                    return TRUTH_VALUES[cell.casefold()]
                return code_of.get(cell, cell)
            return cell

        return replace(self, cells=[None if cell is None else clean(cell) for cell in self.cells])

    @cached_property
    def present(self) -> dict[int, object]:
        """The distinct cells that are not missing, keyed by their index in ``cells``."""
        return {place: cell for place, cell in enumerate(self.cells) if cell is not None}

    def reading(self, cell: object) -> Reading | None:
        """Parse a cell as a number or a duration, or return None. The result is cached."""
        if cell not in self._readings:
            self._readings[cell] = _reading(cell)
        return self._readings[cell]

    def where(self, place: int) -> str:
        """Describe the distinct cell at index ``place`` for a message, as in "'abc' in row 7"."""
        return f"{label(self.cells[place])[:40]!r} in row {(self.places == place).idxmax()}"

    def spread(self, values: np.ndarray | pd.Categorical) -> pd.Series:
        """Expand ``values`` from one entry per distinct cell to a Series with one entry per row."""
        return pd.Series(values.take(self.places.to_numpy()), self.places.index, dtype=values.dtype)

    def _is_within(self, cell: object, ranges: Sequence[Span]) -> bool:
        for low, high in ranges:
            if isinstance(low, str):
                if label(cell) == tidy(low):
                    return True
                continue
            reading = self.reading(cell)
            if reading and all(low <= x <= high for x in reading.values.values()):
                return True
        return False


def _reading(cell: object) -> Reading | None:
    if is_number(cell):
        return read_number(float(cell))
    reading = read_number(cell) if isinstance(cell, str) else None
    if reading:
        return reading
    days = read_duration(cell)
    return None if days is None else Reading(dict.fromkeys(".,", days), DAYS)


def _plain(cell: object) -> object:
    if pd.isna(cell) is True:
        return None
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, pd.Period):
        return cell.start_time
    if isinstance(cell, datetime.timedelta):
        return cell / datetime.timedelta(days=1)
    return cell if is_number(cell) or hasattr(cell, "year") else tidy(cell)
