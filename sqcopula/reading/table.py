"""A user's file as a typed table, with an account of every row."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from sqcopula.core.rows import spaced
from sqcopula.errors import FitWarning, InputError
from sqcopula.inputs.columns import require_few_categories
from sqcopula.reading.applying import FAULTS, advice, apply
from sqcopula.reading.clutter import drop_descriptions, drop_totals, subtotal_notes
from sqcopula.reading.columns import NUMBER, Column, Rules
from sqcopula.reading.conventions import settle
from sqcopula.reading.deciding import decide, with_options
from sqcopula.reading.limits import PREVIEW_ROWS
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request
from sqcopula.reading.source import read_raw
from sqcopula.reading.units import with_unit
from sqcopula.reading.words import known_words, label

Source: TypeAlias = str | Path | pd.DataFrame


@dataclass(frozen=True)
class TypedTable:
    """What was read. All is indexed by the row numbers that the file's user sees.

    Attributes
    ----------
    values : DataFrame
        The wanted columns of the rows that are data: floats, dates and categories.
    rules : dict
        How each was read.
    faults : dict
        For each, the places of the distinct cells that do not fit its kind.
    """

    raw: Raw
    columns: list[Column]
    rules: dict[str, Rules]
    values: pd.DataFrame
    faults: dict[str, list[int]]

    def reasons(self) -> pd.Series:
        """Say, for each row with a cell that could not be read, why not."""
        reasons = pd.Series(None, self.values.index, dtype=object)
        for column in self.columns:
            why = FAULTS[self.rules[column.name].kind]
            texts = {
                place: f"{column.name} is {label(column.cells[place])[:40]!r}, {why}"
                for place in self.faults[column.name]
            }
            reasons.update(column.places.map(texts))
        return reasons.dropna()


def read_table(source: Source, roles: Mapping[str, str], options: FileOptions) -> TypedTable:
    """Decide how to read the columns that have these roles, and read them."""
    preview = partial(_refuse_many_categories, roles=roles, options=options)
    raw = _with_rows(read_raw(source, Request(list(roles), preview=preview), options))
    if len(raw.cells) > PREVIEW_ROWS:
        preview(raw)
    drop_descriptions(raw, list(roles), known_words(options, roles))
    # The word Total may stand in a column of numbers, so totals are sought before that is an error.
    with warnings.catch_warnings(action="ignore"):
        columns = [Column.of(raw, name) for name in roles]
        numbers = _decided(raw, columns, roles, options).values.select_dtypes(float)
    notes = drop_totals(raw, numbers)
    for note in notes + subtotal_notes(numbers.loc[raw.cells.index]):
        warnings.warn(note, FitWarning, stacklevel=2)
    if len(raw.cells) < len(numbers):
        columns = [Column.of(raw, name) for name in roles]
    table = _decided(raw, columns, roles, options)
    for column in table.columns:
        if table.faults[column.name]:
            place = table.faults[column.name][0]
            kind = table.rules[column.name].kind
            remedy = advice(column.cells[place], roles[column.name], kind)
            raise InputError(
                f"column {column.name!r} has {column.where(place)}, {FAULTS[kind]}. {remedy}"
            )
    return table


def read_again(
    source: Source, request: Request, rules: Mapping[str, Rules], options: FileOptions
) -> TypedTable:
    """Read another file by the rules of an earlier one, in those columns that it has."""
    raw = _with_rows(read_raw(source, request, options))
    columns = []
    for name in rules:
        with suppress(InputError):  # Those that the request needs are there.
            columns.append(Column.of(raw, name))
    rules = {
        column.name: with_options(rules[column.name], column.name, options, rules)
        for column in columns
    }
    return _applied(raw, columns, rules, options)


@contextmanager
def named_errors(source: Source) -> Iterator[None]:
    """Start every error with the name of the file."""
    try:
        yield
    except InputError as error:
        name = "The data" if isinstance(source, pd.DataFrame) else source
        raise InputError(f"{name}: {error}") from None


def _with_rows(raw: Raw) -> Raw:
    if raw.cells.empty:
        raise InputError("it has a header but no rows.")
    return raw


def _decided(
    raw: Raw, columns: list[Column], roles: Mapping[str, str], options: FileOptions
) -> TypedTable:
    rules = {
        column.name: decide(column, roles[column.name], options, roles, is_frame=raw.is_frame)
        for column in columns
    }
    return _applied(raw, columns, rules, options)


def _applied(
    raw: Raw, columns: list[Column], rules: Mapping[str, Rules], options: FileOptions
) -> TypedTable:
    columns = [column.cleaned(rules[column.name]) for column in columns]
    settled = settle(raw, columns, rules, options)
    values = {}
    faults = {}
    for column in columns:
        distinct = apply(column, settled[column.name])
        if settled[column.name].kind == NUMBER:
            settled[column.name] = with_unit(column, np.asarray(distinct), settled[column.name])
        values[column.name] = column.spread(distinct)
        lacking = np.flatnonzero(pd.isna(distinct)).tolist()
        faults[column.name] = [place for place in lacking if column.cells[place] is not None]
    return TypedTable(raw, columns, settled, pd.DataFrame(values), faults)


def _refuse_many_categories(raw: Raw, roles: Mapping[str, str], options: FileOptions) -> None:
    """Refuse from some of the rows what would take long to find in all."""
    some = replace(raw, cells=raw.cells.iloc[spaced(len(raw.cells), PREVIEW_ROWS)])
    try:
        with warnings.catch_warnings(action="ignore"):
            preview = _decided(some, [Column.of(some, name) for name in roles], roles, options)
    except InputError:  # The other rows may settle it.
        return
    require_few_categories_in(preview.values.dropna())


def require_few_categories_in(table: pd.DataFrame) -> None:
    """Raise `InputError` if a column has more unordered categories than a model takes."""
    for name, column in table.select_dtypes("category").items():
        if not column.cat.ordered:
            require_few_categories(str(name), column.nunique())
