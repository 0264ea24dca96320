"""The entry points that read a file or a DataFrame into numbers, dates and categories."""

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
    """The parsed columns of a file, with the rules by which they were parsed.

    Attributes
    ----------
    values : DataFrame
        The requested columns as floats, dates and categories, indexed by the file's row numbers.
        Rows that are not data, such as totals, are excluded.
    rules : dict
        The `Rules` of each column, by column name.
    faults : dict
        For each column name, the indices of the distinct cells that could not be parsed.
    """

    raw: Raw
    columns: list[Column]
    rules: dict[str, Rules]
    values: pd.DataFrame
    faults: dict[str, list[int]]

    def reasons(self) -> pd.Series:
        """Return an explanation for each row that has a cell that could not be parsed."""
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
    """Infer the rules for the columns named in ``roles``, and return the parsed table.

    ``roles`` maps each column name to its role, such as `OUTCOME` or `ANY`. Raise `InputError` if a
    cell cannot be parsed.
    """
    preview = partial(_refuse_many_categories, roles=roles, options=options)
    raw = _with_rows(read_raw(source, Request(list(roles), preview=preview), options))
    if len(raw.cells) > PREVIEW_ROWS:
        preview(raw)
    drop_descriptions(raw, list(roles), known_words(options, roles))
    # The table is parsed twice. The first pass only finds the rows of totals, and reports nothing.
    # Those rows must be dropped first, or "Total" in a numeric column would be an invalid number.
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
    """Read a new file with the ``rules`` of the analysed file.

    A column that is in ``rules`` but not in the new file is skipped, unless ``request`` names it.
    """
    raw = _with_rows(read_raw(source, request, options))
    columns = []
    for name in rules:
        # Only optional columns can be absent here, since `read_raw` has checked the required ones.
        with suppress(InputError):
            columns.append(Column.of(raw, name))
    rules = {
        column.name: with_options(rules[column.name], column.name, options, rules)
        for column in columns
    }
    return _applied(raw, columns, rules, options)


@contextmanager
def named_errors(source: Source) -> Iterator[None]:
    """Prefix the message of any `InputError` raised in the block with the name of the source."""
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
        without_value = np.flatnonzero(pd.isna(distinct)).tolist()
        faults[column.name] = [place for place in without_value if column.cells[place] is not None]
    return TypedTable(raw, columns, settled, pd.DataFrame(values), faults)


def _refuse_many_categories(raw: Raw, roles: Mapping[str, str], options: FileOptions) -> None:
    """Raise `InputError` early if a sample of the rows already has too many categories."""
    some = replace(raw, cells=raw.cells.iloc[spaced(len(raw.cells), PREVIEW_ROWS)])
    try:
        with warnings.catch_warnings(action="ignore"):
            preview = _decided(some, [Column.of(some, name) for name in roles], roles, options)
    except InputError:
        # The full table may resolve what is ambiguous in the sample, such as the decimal mark.
        return
    require_few_categories_in(preview.values.dropna())


def require_few_categories_in(table: pd.DataFrame) -> None:
    """Raise `InputError` if an unordered categorical column has too many categories to fit."""
    for name, column in table.select_dtypes("category").items():
        if not column.cat.ordered:
            require_few_categories(str(name), column.nunique())
