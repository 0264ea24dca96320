"""Building a `Raw` table from the rows of a text file or a worksheet."""

import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import pandas as pd

from sqcopula.errors import FitWarning, InputError
from sqcopula.reading.clutter import TOTAL_WORD
from sqcopula.reading.dates import is_date
from sqcopula.reading.header import HEADER_ROWS, NumberedRow, find_header, tidy
from sqcopula.reading.limits import require_few_rows
from sqcopula.reading.numbers import LIMIT, read_number
from sqcopula.reading.raw import Raw, Request

_RULE = re.compile(r"[-=_+|: ]*[-=_]{3}[-=_+|: ]*")
_NOTE_START = re.compile(r"(?i)(notes?|sources?|quelle|fuente) ?:|\(\d+ rows?|[#*]+ ")


def take_columns(
    rows: Iterator[NumberedRow], request: Request, *, ragged: bool, commas: bool = False
) -> Raw:
    """Find the header row, and return the requested columns of the rows below the header.

    Comments and footnotes are dropped. Blank rows are skipped unless ``request.everything`` is set.
    ``ragged`` allows rows of any length, and ``commas`` says that the delimiter is a comma.
    """
    top = list(islice(rows, HEADER_ROWS))
    found = find_header(top, request.sought)
    if not found.width:
        raise InputError("it is empty. Give a table with a header and rows.")
    header = list(top[found.position][1])
    body = top[found.position + 1 :]
    # Comma-separated files are not checked for row names. In those files, an extra cell more often
    # means that a number such as 1,5 was split at its decimal comma.
    if not (ragged or commas) and _has_row_names(header, body):
        note = "Every row has one cell more than the header. The first was read as the row's name."
        warnings.warn(note, FitWarning, stacklevel=2)
        header.insert(0, "")
    width = max(i for i, cell in enumerate(header) if tidy(cell)) + 1
    columns = request.positions(header[:width])
    kept = {}
    margins = {}
    blank = []
    notes = []
    # Rows of plain text may be notes or data. They are classified after all rows have been read.
    sentences = {}
    first_cells = set()
    for number, cells in chain(body, rows):
        text = " ".join(cell if type(cell) is str else tidy(cell) for cell in cells).strip()
        if not text:
            blank.append(number)
            continue
        wrong_length = not ragged and (len(cells) < width or any(map(tidy, cells[len(header) :])))
        if _is_comment(text, wrong_length):
            notes.append(number)
        elif width > 1 and _is_sentence(cells, wrong_length):
            sentences[number] = cells, wrong_length
        elif wrong_length:
            raise _row_length_error(width, number, cells)
        else:
            first_cells.add(cells[0])
        kept[number] = [cells[i] if i < len(cells) else None for i in columns]
        if TOTAL_WORD.search(text):
            margins[number] = [tidy(cell) for cell in cells if isinstance(cell, str)]
        require_few_rows(len(kept), len(columns))
    for number, (cells, wrong_length) in sentences.items():
        if wrong_length and cells[0] in first_cells:
            raise _row_length_error(width, number, cells)
        if wrong_length or _NOTE_START.match(tidy(cells[0])) or _are_values(body):
            notes.append(number)
    # Blank rows inside the table are kept, so that the result lines up with the rows of the file.
    if request.everything and kept:
        last = max(kept)
        kept |= {number: [None] * len(columns) for number in blank if number < last}
        kept = dict(sorted(kept.items()))
    names = [tidy(header[i]) for i in columns]
    table = pd.DataFrame(list(kept.values()), list(kept), names, dtype=object)
    raw = Raw(table, margins, commas=commas)
    raw.drop(sorted(notes), "it is a note, not data")
    return raw


def _row_length_error(width: int, number: int, cells: Sequence[object]) -> InputError:
    return InputError(
        f"the header has {width} cells but row {number} has {len(cells)}. Correct that row, and "
        "put quotes around cells that hold the delimiter."
    )


def _has_row_names(header: list[object], body: list[NumberedRow]) -> bool:
    """Tell whether the first column holds unique row names and has no heading, as in R's output."""
    rows = [cells for _, cells in body if any(map(tidy, cells))]
    longer = all(len(cells) == len(header) + 1 for cells in rows)
    if not rows or not longer or not any(tidy(cells[-1]) for cells in rows):
        return False
    names = [tidy(cells[0]) for cells in rows]
    return len(set(names)) == len(names) and all(names)


def _is_comment(text: str, wrong_length: bool) -> bool:
    return (wrong_length and text.startswith(("#", "//"))) or bool(_RULE.fullmatch(text))


def _is_sentence(cells: Sequence[object], wrong_length: bool) -> bool:
    """Tell whether a row looks like a footnote rather than data.

    A footnote meets two conditions. First, the row has the wrong number of cells, or only its first
    cell is filled. Second, the first cell starts with a marker such as "Note:", or it has several
    words and the row contains no number or date.
    """
    if not isinstance(cells[0], str) or (not wrong_length and any(map(tidy, cells[1:]))):
        return False
    first = tidy(cells[0])
    if _NOTE_START.match(first):
        return True
    return " " in first and not any(_is_value(tidy(cell)) for cell in cells)


def _are_values(rows: list[NumberedRow]) -> bool:
    """Tell whether more than half of the non-empty rows start with a number or a date."""
    firsts = [cells[0] for _, cells in rows if any(map(tidy, cells))]
    return 2 * sum(_is_value(tidy(cell)) for cell in firsts) > len(firsts)


def _is_value(text: str) -> bool:
    return bool(read_number(text) or is_date(text) or LIMIT.fullmatch(text))
