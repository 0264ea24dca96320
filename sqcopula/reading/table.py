"""A user's file as a typed table, with an account of every row."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from sqcopula.errors import FitWarning, InputError
from sqcopula.reading.clutter import drop_descriptions, drop_totals, subtotal_notes
from sqcopula.reading.columns import convert
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Request
from sqcopula.reading.source import read_raw
from sqcopula.reading.words import known_words

Source: TypeAlias = str | Path | pd.DataFrame


@dataclass(frozen=True)
class TypedTable:
    """What was read. All is indexed by the row numbers that the file's user sees.

    Attributes
    ----------
    values : DataFrame
        The wanted columns of the rows that are data: floats, dates and categories.
    not_data : dict
        The numbers of the other rows, by reason.
    cells : DataFrame
        The cells as the file has them.
    faults : Series
        For a row with a cell that could not be read, why not.
    """

    values: pd.DataFrame
    not_data: dict[str, list[int]]
    cells: pd.DataFrame
    faults: pd.Series


def read_table(
    source: Source, roles: Mapping[str, str], options: FileOptions, *, whole: bool = False
) -> TypedTable:
    """Read the columns that have these roles.

    With ``whole``, ``cells`` keeps every row and column, and a bad cell is a fault of its row
    instead of an error.
    """
    raw = read_raw(source, Request(list(roles), whole), options)
    cells = raw.cells
    raw.cells = cells.drop(
        index=[n for rows in raw.left_out.values() for n in rows], errors="ignore"
    )
    if raw.cells.empty:
        raise InputError("it has a header but no rows.")
    drop_descriptions(raw, list(roles), known_words(options, roles))
    # The word Total may stand in a column of numbers, so totals are sought before that is an error.
    with warnings.catch_warnings(action="ignore"):
        values, faults = convert(raw, roles, options, lenient=True)
    notes = drop_totals(raw, values.select_dtypes(float))
    for note in notes + subtotal_notes(values.loc[raw.cells.index].select_dtypes(float)):
        warnings.warn(note, FitWarning, stacklevel=2)
    values, faults = convert(raw, roles, options, lenient=whole)
    return TypedTable(values, raw.left_out, cells, faults)


@contextmanager
def named_errors(source: Source) -> Iterator[None]:
    """Start every error with the name of the file."""
    try:
        yield
    except InputError as error:
        raise InputError(
            f"{'The data' if isinstance(source, pd.DataFrame) else source}: {error}"
        ) from None
