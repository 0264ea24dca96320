"""Finding the wanted columns in rows of cells, below any title."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import pandas as pd

from sqcopula.errors import InputError, suggest

MOST_ROWS = 2_000_000
HEADER_ROWS = 100

#: A row's number in the file, and its cells.
Row = tuple[int, Sequence[Any]]


def tidy(cell: Any) -> str:
    """Return a cell as text, without stray spaces."""
    text = "" if cell is None else str(cell).replace("\u200b", "").replace("\ufeff", "")
    return unicodedata.normalize("NFC", " ".join(text.split()))


def locate(name: str, header: Sequence[Any]) -> int:
    """Return the position of a column. Letter case matters only where it tells columns apart."""
    known = [tidy(cell) for cell in header]
    found = [i for i, other in enumerate(known) if other == tidy(name)]
    found = found or [i for i, other in enumerate(known) if _key(other) == _key(name)]
    if not found:
        hint = suggest(name, [other for other in known if other])
        if len(known) == 1:
            hint = "The header reads as a single column: give --delimiter."
        raise InputError(f"there is no column {name!r}. {hint}")
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are named {name!r}. Rename all but one.")
    return found[0]


def find_header(rows: Sequence[Row], names: Sequence[str]) -> tuple[tuple[int, int], int]:
    """Return how good the best header is (names found, then width), and its position."""
    wanted = set(map(_key, names))
    qualities = [
        (len(wanted & set(map(_key, cells))), sum(bool(tidy(cell)) for cell in cells))
        for _, cells in rows
    ]
    best = max(qualities, default=(0, 0))
    return best, qualities.index(best) if qualities else 0


def take_columns(rows: Iterator[Row], names: Sequence[str], *, ragged: bool) -> pd.DataFrame:
    """Return the raw cells of the named columns, indexed by row number; skip empty rows."""
    top = list(islice(rows, HEADER_ROWS))
    (_, filled), position = find_header(top, names)
    if not filled:
        raise InputError("it is empty. Give a table with a header and rows.")
    header = top[position][1]
    columns = [locate(name, header) for name in names]
    width = max(i for i, cell in enumerate(header) if tidy(cell)) + 1
    kept = {}
    for number, cells in chain(top[position + 1 :], rows):
        if not any(map(tidy, cells)):
            continue
        if not ragged and (len(cells) < width or any(map(tidy, cells[len(header) :]))):
            raise InputError(
                f"the header has {width} cells but row {number} has {len(cells)}. Correct that "
                "row, and put quotes around cells that hold the delimiter."
            )
        kept[number] = [cells[i] if i < len(cells) else None for i in columns]
        require_few_rows(len(kept))
    return pd.DataFrame(list(kept.values()), list(kept), list(names), dtype=object)


def require_few_rows(rows: int) -> None:
    """Raise `InputError` past the limit of size."""
    if rows > MOST_ROWS:
        raise InputError(f"it has more than {MOST_ROWS:,} rows, the limit. Analyse a sample.")


def _key(cell: Any) -> str:
    return tidy(cell).casefold()
