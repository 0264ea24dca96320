"""Finding a table's header row, which may lie below a title, and looking up columns by name."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqcopula.errors import InputError, suggest

# The header is searched for in this many rows at the top of a file.
HEADER_ROWS = 100

#: A row's number in the file, and its cells.
NumberedRow = tuple[int, Sequence[object]]


def tidy(cell: object) -> str:
    """Return a cell as text, with runs of whitespace collapsed and both ends stripped."""
    # A spreadsheet stores a heading such as 2024 as the float 2024.0.
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None else str(cell)
    if text.isascii():
        return " ".join(text.split())
    text = text.replace("\u200b", "").replace("\ufeff", "")
    return unicodedata.normalize("NFC", " ".join(text.split()))


def locate(name: str, header: Sequence[object]) -> int:
    """Return the position of the column ``name`` in ``header``.

    An exact match is preferred to a match that ignores letter case. Raise `InputError` if no column
    matches, or if several match equally well.
    """
    known = [tidy(cell) for cell in header]
    forms: list[Callable[[object], str]] = [tidy, lambda cell: tidy(cell).casefold(), _key]
    # The comparisons are tried in order, from the strictest to the loosest.
    for form in forms:
        positions = [i for i, other in enumerate(known) if form(other) == form(name)]
        if positions:
            break
    if not positions:
        hint = suggest(name, [other for other in known if other])
        if len(known) == 1:
            hint = "The header reads as a single column: give --delimiter."
        raise InputError(f"there is no column {name!r}. {hint}")
    if len(positions) > 1:
        raise InputError(f"{len(positions)} columns are named {name!r}. Rename all but one.")
    return positions[0]


class Header(NamedTuple):
    """A candidate for the header row.

    ``names`` is the number of requested column names in the row, and ``width`` is the number of
    non-empty cells. ``position`` is the row's index among the rows searched.
    """

    names: int
    width: int
    position: int

    @property
    def quality(self) -> tuple[int, int]:
        """A sort key that is larger for a row that is more likely to be the header."""
        return self.names, self.width


def find_header(rows: Sequence[NumberedRow], names: Sequence[str]) -> Header:
    """Return the candidate header row that contains the largest number of ``names``.

    Ties go to the row with the most non-empty cells, and then to the earliest row.
    """
    wanted = set(map(_key, names))
    candidates = []
    for position, (_, cells) in enumerate(rows):
        found = wanted & set(map(_key, cells))
        filled = [cell for cell in cells if tidy(cell)]
        candidates.append(Header(len(found), len(filled), position))
    return max(candidates, key=lambda header: header.quality, default=Header(0, 0, 0))


def _key(cell: object) -> str:
    """Return a column name case-folded, and without a leading comment character (# or %)."""
    text = tidy(cell).casefold()
    return text.lstrip("#% ") or text
