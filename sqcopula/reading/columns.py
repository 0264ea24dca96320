"""Deciding whether each raw column holds numbers or categories, and converting it."""

import warnings
from collections.abc import Collection
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.errors import FitWarning, InputError, require_choice
from sqcopula.reading.header import tidy
from sqcopula.reading.numbers import Reading, read_number
from sqcopula.reading.source import FileOptions

_MISSING = ("", "na", "n/a", "nan", "null", "#n/a", "<na>", ".")


def convert(
    raw: pd.DataFrame,
    *,
    numeric: Collection[str],
    text: Collection[str],
    options: FileOptions,
    comma_separated: bool,
) -> pd.DataFrame:
    """Return floats or text in each column, with NaN for what is missing.

    Columns in ``numeric`` and ``text`` must be of that kind; the others are as most of their cells.
    """
    if options.decimal is not None:
        require_choice("--decimal", options.decimal, (".", ","))
    missing = {*_MISSING, *(tidy(word).casefold() for word in options.missing)}
    table, numbers = {}, {}
    for name, column in raw.items():
        if column.dtype.kind in "mM":
            raise InputError(f"column {name!r} holds dates or times. Convert them to numbers.")
        if name not in numeric and getattr(column.dtype, "ordered", False):
            table[name] = column
            continue
        if column.dtype.kind == "f" and column.dtype.itemsize < 8:
            column = column.astype(str).astype(float)  # So that 0.1 stays 0.1.
        cells = pd.Series([_clean(cell, missing) for cell in column], column.index, dtype=object)
        readings = None if name in text else _readings(name, cells, name in numeric)
        if readings is None:
            table[name] = _categories(name, cells)
        else:
            table[name], numbers[name] = cells, readings

    proofs = {name: _proofs(readings) for name, readings in numbers.items()}
    in_file = {mark for found in proofs.values() for mark in found}
    for name, readings in numbers.items():
        marks = {options.decimal} if options.decimal else set(proofs[name]) or in_file
        if not marks and comma_separated and not any("," in str(cell) for cell in readings):
            marks = {"."}
        table[name] = _floats(name, table[name], readings, marks)
    return pd.DataFrame(table)


def _clean(cell: Any, missing: set[str]) -> Any:
    if cell is None or cell is pd.NA or cell is pd.NaT or cell != cell:
        return None
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        return None if _label(float(cell)) in missing else cell
    return None if (text := tidy(cell)).casefold() in missing else text


def _label(cell: Any) -> str:
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _first(cells: pd.Series, cell: Any) -> str:
    return f"{_label(cell)[:40]!r} in row {(cells == cell).idxmax()}"


def _readings(name: str, cells: pd.Series, required: bool) -> dict[Any, Reading] | None:
    """Read each distinct cell as a number; None if the column holds categories."""
    counts = cells.value_counts(sort=False)
    read = {
        cell: read_number(cell if isinstance(cell, str) else float(cell)) for cell in counts.index
    }
    words = [cell for cell, reading in read.items() if reading is None]
    if not words:
        return {cell: reading for cell, reading in read.items() if reading}
    mostly_words = 2 * counts[counts.index.isin(words)].sum() > counts.sum()
    if mostly_words and 2 * len(words) >= len(read) and not required:
        return None
    raise InputError(
        f"column {name!r} has {_first(cells, words[0])}, which is not a number. Correct it, "
        f"or name it with --missing{'' if required else ', or use --categorical'}."
    )


def _proofs(readings: dict[Any, Reading]) -> dict[str, Any]:
    return {reading.mark: cell for cell, reading in reversed(readings.items()) if reading.mark}


def _floats(
    name: str, cells: pd.Series, readings: dict[Any, Reading], marks: set[str]
) -> pd.Series:
    if len(proofs := _proofs(readings)) > 1:
        both = " but ".join(_first(cells, cell) for cell in proofs.values())
        raise InputError(f"column {name!r} mixes decimal marks: {both}. Use one of them.")
    values = {}
    units: dict[str, str] = {}
    for cell, reading in readings.items():
        options = {value for mark, value in reading.values.items() if mark in (marks or ".,")}
        if len(options) != 1:
            raise InputError(
                f"column {name!r} has {_first(cells, cell)}, where the decimal mark is "
                f"{'ambiguous' if options else 'the other one'}. Give --decimal . or --decimal ,"
            )
        values[cell] = options.pop()
        if values[cell] and isinstance(cell, str):
            units.setdefault(reading.unit, cell)
    if "%" not in units:
        units.pop("", None)
    if len(units) > 1:
        both = " but ".join(_first(cells, cell) for cell in list(units.values())[:2])
        raise InputError(f"column {name!r} mixes units: {both}. Write all in one unit.")
    return pd.Series([values.get(cell, np.nan) for cell in cells], cells.index, dtype=float)


def _categories(name: str, cells: pd.Series) -> pd.Series:
    labels = cells.map(_label, na_action="ignore").astype(object)
    distinct = pd.Series(labels.dropna().unique(), dtype=object)
    if len(twins := distinct[distinct.map(str.casefold).duplicated(keep=False)]):
        note = (
            f"Column {name!r} has categories that differ only in case, such as {twins.iloc[0]!r}."
        )
        warnings.warn(f"{note} They are kept apart.", FitWarning, stacklevel=2)
    return labels
