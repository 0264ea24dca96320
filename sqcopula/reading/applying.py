"""Converting a column's cells to values by its `Rules`, both when fitting and when predicting."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sqcopula.errors import InputError
from sqcopula.reading.columns import (
    ANY,
    CATEGORY,
    DATE,
    FLAG,
    ID,
    NUMBER,
    OUTCOME,
    Column,
    Rules,
)
from sqcopula.reading.dates import is_date, read_dates
from sqcopula.reading.deciding import category_names
from sqcopula.reading.letter_case import is_word
from sqcopula.reading.numbers import LIMIT
from sqcopula.reading.words import TRUTH_VALUES, label, label_of, without_zeros

_FLAGS = dict.fromkeys(["1", "true", "yes", "y", "t"], 1.0)
_FLAGS |= dict.fromkeys(["0", "false", "no", "n", "f"], 0.0)
#: The clause that a message uses to describe an invalid cell, for each kind of column.
FAULTS = {
    NUMBER: "which is not a number",
    DATE: "which is not a date",
    FLAG: "which is not a flag",
    CATEGORY: "which could be several categories",
    ID: "which could be several IDs",
}


def apply(column: Column, rules: Rules) -> np.ndarray | pd.Categorical:
    """Parse each distinct cell as a float, a date or text. An invalid cell becomes missing."""
    if rules.kind == NUMBER:
        return _floats(column, rules.decimal)
    if rules.kind == DATE:
        return read_dates(column.name, column.cells, rules.date_order, rules.first_year)
    if rules.kind == FLAG:
        texts = [label(cell).casefold().removesuffix(".0") for cell in column.cells]
        return np.array([_FLAGS.get(text, np.nan) for text in texts])
    if rules.kind == ID:
        _require_whole_ids(column)
        names = {place: label(cell) for place, cell in column.present.items()}
    else:
        names = _by_label_or_code(column, rules)
    matched = _matched(names, rules.categories)
    values = [matched.get(place) for place in range(len(column.cells))]
    if rules.kind == ID:
        return np.array(values, dtype=object)
    categories = dict.fromkeys([*rules.categories, *matched.values()])
    return pd.Categorical(values, pd.Index(categories, dtype=object), ordered=bool(column.order))


def advice(cell: object, role: str, kind: str) -> str:
    """Return the remedy that an error message suggests for a cell that cannot be parsed."""
    text = label(cell)
    otherwise = ", or use --categorical." if role == ANY else "."
    if kind == FLAG:
        return "Write 1 for a censored row and 0 for an exact one."
    if kind != NUMBER:
        return f"If it is unknown, name it with --missing. Otherwise correct it{otherwise}"
    if is_date(cell):
        return "A spreadsheet may have turned a number into a date: correct it."
    # --missing is not suggested for a bound such as >5000, since dropping those rows would truncate
    # the distribution.
    if LIMIT.fullmatch(text):
        if role == OUTCOME and text[0] in "<≤":
            otherwise = f", such as half the limit; or, if it means none, add --zero '{text}'."
        elif role == OUTCOME:
            otherwise = ", and flag it as a lower limit in a column for --censored."
        return f"It is a limit. Write it as a number{otherwise}"
    return (
        "If it means 0, name it with --zero; if the value is unknown, with --missing. "
        f"Otherwise correct it{otherwise}"
    )


def _floats(column: Column, decimal: str | None) -> np.ndarray:
    values = np.full(len(column.cells), np.nan)
    for place, cell in column.present.items():
        reading = column.reading(cell)
        if reading is None:
            continue
        possible = {value for mark, value in reading.values.items() if decimal in (mark, None)}
        if len(possible) != 1:
            raise InputError(
                f"column {column.name!r} has {column.where(place)}, where the decimal mark is "
                f"{'ambiguous' if possible else 'not the expected one'}. "
                "Give --decimal . or --decimal ,"
            )
        values[place] = possible.pop()
    return values


def _by_label_or_code(column: Column, rules: Rules) -> dict[int, str]:
    """Return the category name of each distinct cell, using the analysed file's value labels.

    If the new file labels a code differently, the new label is used instead. However, a code keeps
    its name if the analysed file had no value labels, the code is a known category, and the new
    label is not a known category.
    """
    own = category_names(column)
    names = category_names(replace(column, labels=dict(rules.labels)))
    known = set(rules.categories)
    for place, cell in column.present.items():
        own_label = label_of(cell, column.labels)
        fit_label = label_of(cell, rules.labels)
        if own_label == fit_label:
            continue
        label_overrules = own_label and (rules.labels or names[place] not in known)
        if own[place] in known or label_overrules:
            names[place] = own[place]
    return names


def _matched(names: Mapping[int, str], known: Sequence[str]) -> dict[int, str]:
    """Replace each of ``names`` by the matching name in ``known``, keeping the same keys.

    If there is no exact match, words are compared without regard to case, and whole numbers by
    their value, so that 007 matches 7.

    A name with no match is unchanged. A name with several matches is omitted from the result.
    """
    exact = set(known)
    loose = defaultdict(list)
    for text in known:
        loose[text.casefold() if is_word(text) else without_zeros(text)].append(text)
    # TRUE matches 1 and FALSE matches 0, unless they are known as separate categories.
    for word, digit in TRUTH_VALUES.items():
        loose[word] = loose[word] or loose[digit]
        loose[digit] = loose[digit] or loose[word]
    matched = {}
    for place, name in names.items():
        candidates = [name]
        if name not in exact:
            candidates = loose.get(without_zeros(name)) or loose.get(name.casefold()) or [name]
        if len(candidates) == 1:
            matched[place] = candidates[0]
    return matched


def _require_whole_ids(column: Column) -> None:
    for place, cell in column.present.items():
        is_rounded = isinstance(cell, float) and abs(cell) >= 2**53
        if is_rounded or re.fullmatch(r"\d[.,]\d+[eE]\+\d\d", label(cell)):
            raise InputError(
                f"column {column.name!r} has {column.where(place)}, an ID that has lost digits, so "
                "different IDs may have merged. Export that column again, as text."
            )
