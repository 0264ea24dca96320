"""Matching cells against the values in a user's options, and naming and sorting categories."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeGuard

import numpy as np

from sqcopula.errors import InputError
from sqcopula.reading.header import tidy
from sqcopula.reading.numbers import read_number
from sqcopula.reading.options import FileOptions

MISSING = ("", "na", "n/a", "nan", "null", "#n/a", "<na>", ".")
TRUTH_VALUES = {"true": "1", "false": "0"}


@dataclass(frozen=True)
class Words:
    """The set of values given to an option such as --missing.

    ``cell in words`` tests a cell against the set. Text is compared case-insensitively, and numbers
    are compared by value.
    """

    texts: frozenset[str]
    numbers: frozenset[float]

    @classmethod
    def of(cls, words: Iterable[str]) -> "Words":
        """Build the set from an option's strings. Numbers are parsed, so -9 also matches -9.0."""
        texts = frozenset(tidy(word).casefold() for word in words)
        readings = filter(None, map(read_number, texts))
        numbers = [reading.values[reading.mark or "."] for reading in readings]
        return cls(texts, frozenset(numbers))

    def __contains__(self, cell: object) -> bool:
        if not isinstance(cell, str):
            is_named_number = is_number(cell) and float(cell) in self.numbers
            return is_named_number or label(cell).casefold() in self.texts
        if cell.casefold() in self.texts:
            return True
        reading = read_number(cell) if self.numbers else None
        return reading is not None and set(reading.values.values()) <= self.numbers


def words_for(
    options: FileOptions, name: str, names: Collection[str]
) -> tuple[list[str], list[str], list[str], list[str]]:
    """Return the values of the options --keep, --missing and --zero that apply to column ``name``.

    The four lists hold the values to keep, the values that mean missing, the --zero values given
    for this column alone, and the --zero values given for all columns.
    """

    def words(given: Sequence[str], *columns: str | None) -> list[str]:
        pairs = (split_word(str(word), names) for word in np.atleast_1d(given))
        return [tidy(word).casefold() for column, word in pairs if column in columns]

    for column in (None, name):
        both = set(words(options.missing, column)) & set(words(options.zero, column))
        both -= set(MISSING)
        if both:
            raise InputError(f"{min(both)!r} is given both as --zero and as --missing. Choose one.")
    # A --missing value for this column takes precedence over a --zero value for all columns.
    missing_here = Words.of(words(options.missing, name))
    zero_everywhere = [word for word in words(options.zero, None) if word not in missing_here]
    kept = words(options.keep, None, name)
    return kept, words(options.missing, None, name), words(options.zero, name), zero_everywhere


def split_word(word: str, names: Collection[str]) -> tuple[str | None, str]:
    """Split an option value of the form ``COLUMN=VALUE`` into (column, value).

    Return (None, word) if ``word`` does not start with one of the column ``names`` and "=".
    """
    for sign in re.finditer("=", word):
        column = word[: sign.start()]
        value = word[sign.end() :]
        alike = [name for name in names if tidy(name).casefold() == tidy(column).casefold()]
        if column in alike:
            return column, value
        if alike:
            return alike[0], value
    return None, word


def known_words(options: FileOptions, names: Collection[str]) -> frozenset[str]:
    """Return the case-folded strings that mean missing or zero in at least one column."""
    given = [*np.atleast_1d(options.missing), *np.atleast_1d(options.zero)]
    return Words.of([*MISSING, *(split_word(str(word), names)[1] for word in given)]).texts


def label(cell: object) -> str:
    """Return a cell as text. The float 7.0 gives "7", and a datetime at midnight gives its date."""
    if isinstance(cell, float | Decimal) and abs(float(cell)) < 1e16 and cell == int(cell):
        return str(int(cell))
    return str(cell).removesuffix(" 00:00:00")


def without_zeros(text: str) -> str:
    """Strip redundant zeros from a whole number: "007" and "7.0" give "7". Other text is kept."""
    number = re.fullmatch(r"(-?)0*(\d+?)(?:[.,]0{1,2})?", text)
    return number[1] + number[2] if number else text


def label_of(cell: object, labels: Mapping[str, str]) -> str | None:
    """Return the value label of the code in ``cell``, or None. The code 7 also matches "007"."""
    if not labels:
        return None
    return labels.get(label(cell)) or labels.get(without_zeros(label(cell)))


def natural_key(text: str) -> tuple[Any, ...]:
    """Return a key for natural sorting: '<5', '5-9', '10-14', '15+', and 'x2' before 'x10'."""
    folded = re.sub(r"(?<=\d),(?=\d{3})", "", text.casefold())
    below = re.match(r"(<=?|≤|under|below|less than|up to) ?", folded)
    if below:
        folded = folded[below.end() :]
    folded = re.sub(r"^(>=?|≥|over|above|more than)? ?[$€£(\[]* ?(?=-?\d)", "", folded)
    pieces = re.split(r"((?:^-)?\d+(?:\.\d+)?)", folded)
    keys = [float(piece) if i % 2 else piece for i, piece in enumerate(pieces)]
    if len(keys) > 1:
        keys.insert(2, not below)
    return keys, text


def is_number(cell: object) -> TypeGuard[float]:
    """Tell whether a cell has a numeric type. Booleans and numeric strings do not count."""
    return isinstance(cell, int | float | Decimal | np.number) and not isinstance(cell, bool)
