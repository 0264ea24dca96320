"""Splitting text files whose columns are separated by spaces or have fixed widths."""

import csv
import re
from collections.abc import Iterator, Sequence

import numpy as np

from sqcopula.reading.header import HEADER_ROWS, NumberedRow, find_header


def rows(lines: list[str], names: Sequence[str]) -> Iterator[NumberedRow]:
    """Yield the line number and the cells of each line, starting at the header.

    Lines are split at whitespace if every row then has as many cells as the header, or if every row
    has one extra cell (a row name). Other cell counts suggest that some cells are blank or contain
    spaces, so fixed-width columns are tried instead.
    """
    words = [_words(line) for line in lines[:HEADER_ROWS]]
    wide = [re.split(r"\s{2,}", line.strip()) for line in lines[:HEADER_ROWS]]
    headers = [find_header(list(enumerate(top)), names) for top in (words, wide)]
    start = max(headers, key=lambda header: header.names).position
    body = [line.rstrip("\r\n").expandtabs() for line in lines[start:]]
    counts = {len(_words(line)) for line in body[1:] if line.strip()}
    width = len(words[start]) if words else 0
    cuts = None if counts in ({width}, {width + 1}) else _column_spans(body)
    for number, line in enumerate(body, start=start + 1):
        if cuts is None:
            yield number, _words(line)
        else:
            yield number, [line[a:b].strip() for a, b in cuts]


def _words(line: str) -> list[str]:
    line = re.sub(r"^[#%]\s+", "#", line.strip()).replace("\t", " ")
    if '"' not in line:
        return line.split()
    return next(csv.reader([line], delimiter=" ", skipinitialspace=True))


def _column_spans(body: list[str]) -> list[tuple[int, int | None]] | None:
    """Return the (start, end) character positions of fixed-width columns, or else None.

    Columns are separated by positions that are blank in every line. A block of text without a
    heading belongs to the column on its left.
    """
    used = np.zeros(max(map(len, body), default=0) + 1, bool)
    for line in body:
        used[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != ord(" ")
    edges = np.flatnonzero(np.diff(used, prepend=False)).reshape(-1, 2)
    starts = [int(a) for a, b in edges if body[0][a:b].strip()]
    if len(starts) < 2:
        return None
    # Text to the left of the first heading is a column of row names.
    if edges[0, 0] < starts[0]:
        starts.insert(0, 0)
    return list(zip(starts, [*starts[1:], None], strict=True))
