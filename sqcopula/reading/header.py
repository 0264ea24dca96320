"""Finding the wanted columns in rows of cells, below any title."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqcopula.errors import InputError, suggest

HEADER_ROWS = 100

#: A row's number in the file, and its cells.
NumberedRow = tuple[int, Sequence[object]]


def tidy(cell: object) -> str:
    """Return a cell as text, without stray spaces."""
    if isinstance(cell, float) and cell.is_integer():  # As a spreadsheet keeps the heading 2024.
        cell = int(cell)
    text = "" if cell is None else str(cell)
    if text.isascii():
        return " ".join(text.split())
    text = text.replace("\u200b", "").replace("\ufeff", "")
    return unicodedata.normalize("NFC", " ".join(text.split()))


def locate(name: str, header: Sequence[object]) -> int:
    """Return the position of a column. Letter case matters only where it tells columns apart."""
    known = [tidy(cell) for cell in header]
    forms: list[Callable[[object], str]] = [tidy, lambda cell: tidy(cell).casefold(), _key]
    for form in forms:  # From the strictest to the loosest.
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
    """A row that may be the header: the wanted names and all the cells that it has, and where."""

    names: int
    width: int
    position: int

    @property
    def quality(self) -> tuple[int, int]:
        """A key by which the likelier header is the larger."""
        return self.names, self.width


def find_header(rows: Sequence[NumberedRow], names: Sequence[str]) -> Header:
    """Return the first of the rows that have most of the names, and then the most cells."""
    wanted = set(map(_key, names))
    candidates = []
    for position, (_, cells) in enumerate(rows):
        found = wanted & set(map(_key, cells))
        filled = [cell for cell in cells if tidy(cell)]
        candidates.append(Header(len(found), len(filled), position))
    return max(candidates, key=lambda header: header.quality, default=Header(0, 0, 0))


def _key(cell: object) -> str:
    """Return a name without its case, and without the mark that makes a header a comment."""
    text = tidy(cell).casefold()
    return text.lstrip("#% ") or text
