"""Finding the wanted columns in rows of cells, below any title."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

from sqcopula.errors import InputError, suggest

HEADER_ROWS = 100

#: A row's number in the file, and its cells.
Row = tuple[int, Sequence[Any]]


def tidy(cell: Any) -> str:
    """Return a cell as text, without stray spaces."""
    if isinstance(cell, float) and cell.is_integer():  # As a spreadsheet keeps the heading 2024.
        cell = int(cell)
    text = "" if cell is None else str(cell)
    if text.isascii():
        return " ".join(text.split())
    text = text.replace("\u200b", "").replace("\ufeff", "")
    return unicodedata.normalize("NFC", " ".join(text.split()))


def locate(name: str, header: Sequence[Any]) -> int:
    """Return the position of a column. Letter case matters only where it tells columns apart."""
    known = [tidy(cell) for cell in header]
    forms: list[Callable[[Any], str]] = [tidy, lambda cell: tidy(cell).casefold(), _key]
    matches = ([i for i, other in enumerate(known) if form(other) == form(name)] for form in forms)
    positions = next(filter(None, matches), [])
    if not positions:
        hint = suggest(name, [other for other in known if other])
        if len(known) == 1:
            hint = "The header reads as a single column: give --delimiter."
        raise InputError(f"there is no column {name!r}. {hint}")
    if len(positions) > 1:
        raise InputError(f"{len(positions)} columns are named {name!r}. Rename all but one.")
    return positions[0]


def find_header(rows: Sequence[Row], names: Sequence[str]) -> tuple[tuple[int, int], int]:
    """Return how good the best header is (names found, then width), and its position."""
    wanted = set(map(_key, names))
    qualities = [
        (len(wanted & set(map(_key, cells))), sum(bool(tidy(cell)) for cell in cells))
        for _, cells in rows
    ]
    best = max(qualities, default=(0, 0))
    return best, qualities.index(best) if qualities else 0


def _key(cell: Any) -> str:
    """Return a name without its case, and without the mark that makes a header a comment."""
    text = tidy(cell).casefold()
    return text.lstrip("#% ") or text
