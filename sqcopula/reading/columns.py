"""A raw column as its distinct cells, and the rules by which it is read."""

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

# What a column holds.
NUMBER = "number"
DATE = "date"
CATEGORY = "category"
ID = "id"  # Text that keeps its digits.
FLAG = "flag"
# What else a column can be asked to be.
OUTCOME = "outcome"  # A number, to which every word of --zero applies.
ANY = "any"

DAYS = "days"  # The unit of a duration.


@dataclass(frozen=True)
class Rules:
    """What an analysis has decided about a column, as plain data. Later files are read by it.

    Attributes
    ----------
    kind : str
    missing, zero : list of str
        The words, codes and labels that mean no value, and 0.
    missing_ranges : list of (lowest, highest)
        The codes that the file declared to be missing.
    labels : dict
        The label of each code.
    categories : list of str
        The categories in their order, or the IDs.
    decimal : str or None
    marks : str
        Which of the point and the comma its numbers had, for decimals or for thousands.
    date_order : str or None
    first_year : int
        The first year that two digits can mean.
    unit : str or None
        The per cent sign, the currency or `DAYS` that its numbers had; empty if they had none.
    largest : float or None
        The largest absolute value of its numbers.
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
    """A column as its distinct cells, which are read once each.

    Attributes
    ----------
    places : Series of int
        Each row's place among the distinct cells.
    cells : list
        Numbers, dates and tidy text; None is missing.
    labels, declared
        What its own file says of its codes: their labels, and the ranges that are missing.
    order : list of str or None
        Its categories, if its type orders them.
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
        """Return a column of a file."""
        position = raw.position(name)
        series = raw.cells.iloc[:, position]
        is_duration = series.dtype.kind == "m"
        if is_duration:
            series = series / pd.Timedelta(days=1)
        elif series.dtype.kind == "f" and series.dtype.itemsize < 8:
            series = series.astype(str).astype(float)  # So that 0.1 stays 0.1.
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
        """Return the column with None for what is missing, and 0 for what means that."""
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
                names.append(code_of[cell])  # The file has labels where the fit's had codes.
            if any(name in zero for name in names):
                return 0.0
            if any(name in missing or self._is_within(name, ranges) for name in names):
                return None
            if rules.kind == NUMBER and isinstance(cell, str):
                if rules.largest == 1 and cell.casefold() in TRUTH_VALUES:  # It was a flag.
                    return TRUTH_VALUES[cell.casefold()]
                return code_of.get(cell, cell)
            return cell

        return replace(self, cells=[None if cell is None else clean(cell) for cell in self.cells])

    @cached_property
    def present(self) -> dict[int, object]:
        """The cells that are not missing, by their place."""
        return {place: cell for place, cell in enumerate(self.cells) if cell is not None}

    def reading(self, cell: object) -> Reading | None:
        """Return a cell as a number, if it is one or a duration."""
        if cell not in self._readings:
            self._readings[cell] = _reading(cell)
        return self._readings[cell]

    def where(self, place: int) -> str:
        """Quote a cell, with the first row that has it."""
        return f"{label(self.cells[place])[:40]!r} in row {(self.places == place).idxmax()}"

    def spread(self, values: np.ndarray | pd.Categorical) -> pd.Series:
        """Return a value for each row, given one for each distinct cell."""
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
