"""Reading delimited text files such as CSV, and detecting their delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from sqcopula.errors import InputError
from sqcopula.reading import limits
from sqcopula.reading.formats import aligned, encodings
from sqcopula.reading.grid import take_columns
from sqcopula.reading.header import HEADER_ROWS, NumberedRow, find_header
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request

_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_OTHER_FORMATS = {
    "HTML": re.compile(r"(?i)\s*<(!doctype html|html|head|body|meta|style|table|div)[\s>]"),
    "XML": re.compile(r"\s*<(\?xml|[\w:]+(\s[^<>]*)?>\s*<)"),
    "JSON": re.compile(r'\s*(\{\s*"|\[\s*[\[{])'),
}


def read(content: bytes, request: Request, options: FileOptions) -> Raw:
    """Return the requested columns of a text file.

    If the user gives no delimiter, several are tried. The chosen delimiter is the one that finds
    the most requested column names in the header.
    """
    # The csv module's default limit on the length of a field would reject cells with long text.
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    hints = request.hints
    text = encodings.decode(content, request.names, options.encoding, hints.encoding)
    for name, start in _OTHER_FORMATS.items():
        if start.match(text):
            raise InputError(f"it is {name}, whatever its name says. Save it as CSV or xlsx.")
    stream = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    # At first, only enough lines are loaded to check the row limit. The remaining lines are loaded
    # once that check has passed.
    lines = list(islice(stream, 2 * (limits.MOST_ROWS + HEADER_ROWS)))
    delimiter = _NAMED.get(options.delimiter or "", options.delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(
            f"--delimiter {delimiter} is not allowed: give one character, tab or space."
        )

    def rows(candidate: str) -> Iterator[NumberedRow]:
        return aligned.rows(lines, request.sought) if candidate == " " else _rows(lines, candidate)

    def quality(candidate: str) -> tuple[int, int]:
        top: list[NumberedRow] = []
        with suppress(InputError):
            top.extend(islice(rows(candidate), HEADER_ROWS))
        return find_header(top, request.sought).quality

    if delimiter is None:
        likely = hints.delimiter or ""
        delimiter = max(",;\t|" + _NAMED.get(likely, likely), key=quality)
        named, width = quality(delimiter)
        if named < len(request.sought) and quality(" ")[0] > named and (width < 2 or not named):
            delimiter = " "
    header = find_header(list(islice(rows(delimiter), HEADER_ROWS)), request.sought)
    columns = header.width if request.everything else len(request.names)
    limits.require_few_rows(_count_rows(lines[header.position + 1 :], delimiter), columns)
    lines += stream
    if request.preview and len(lines) > 10 * limits.PREVIEW_ROWS:
        first_rows = islice(rows(delimiter), limits.PREVIEW_ROWS)
        request.preview(take_columns(first_rows, request, ragged=False, commas=delimiter == ","))
    raw = take_columns(rows(delimiter), request, ragged=False, commas=delimiter == ",")
    if not (options.encoding or hints.encoding) and encodings.is_guessed(content, request.names):
        wanted = raw.cells.iloc[:, [raw.position(name) for name in request.names]]
        encodings.refuse_garbled(content, set(wanted.to_numpy().ravel()))
    return raw


def _count_rows(lines: list[str], delimiter: str) -> int:
    """Count the non-empty rows without splitting them into cells, which is much faster."""
    count = 0
    is_quoted = False
    for line in lines:
        is_quoted ^= line.count('"') % 2 == 1
        if not is_quoted and line.strip(f"{delimiter} \r\n"):
            count += 1
    return count


def _rows(lines: list[str], delimiter: str) -> Iterator[NumberedRow]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                _reject_stray_quotes(lines[done : reader.line_num], cells, delimiter, done + 1)
            yield done + 1, cells
            done = reader.line_num
    except csv.Error:
        raise InputError(f"row {done + 1} opens a quote that is not closed. Correct it.") from None


def _reject_stray_quotes(lines: list[str], cells: list[str], delimiter: str, first: int) -> None:
    """Raise an error if stray quotes, such as ditto marks, have merged several rows into a cell."""
    next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if all(line.count(delimiter) >= len(cells) - 1 for line in lines if line.strip()):
        raise InputError(
            f"lines {first} to {first + len(lines) - 1} look like rows, but the quote marks in the "
            "first and the last line join them into one cell. Remove those quote marks."
        )
