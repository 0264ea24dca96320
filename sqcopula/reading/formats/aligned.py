"""Columns that are separated, or lined up, by spaces."""

import csv
import re
from collections.abc import Iterator, Sequence

import numpy as np

from sqcopula.reading.header import HEADER_ROWS, NumberedRow, find_header


def rows(lines: list[str], names: Sequence[str]) -> Iterator[NumberedRow]:
    """Split at spaces or, if cells are blank or hold spaces, where no line has any text."""
    words = [_words(line) for line in lines[:HEADER_ROWS]]
    wide = [re.split(r"\s{2,}", line.strip()) for line in lines[:HEADER_ROWS]]
    headers = [find_header(list(enumerate(top)), names) for top in (words, wide)]
    start = max(headers, key=lambda header: header.names).position
    body = [line.rstrip("\r\n").expandtabs() for line in lines[start:]]
    counts = {len(_words(line)) for line in body[1:] if line.strip()}
    width = len(words[start]) if words else 0
    cuts = None if counts in ({width}, {width + 1}) else _cuts(body)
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


def _cuts(body: list[str]) -> list[tuple[int, int | None]] | None:
    """Return the span of each column: one starts at each heading that follows an empty stripe."""
    used = np.zeros(max(map(len, body), default=0) + 1, bool)
    for line in body:
        used[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), "<u4") != ord(" ")
    edges = np.flatnonzero(np.diff(used, prepend=False)).reshape(-1, 2)
    starts = [int(a) for a, b in edges if body[0][a:b].strip()]
    if len(starts) < 2:
        return None
    if edges[0, 0] < starts[0]:  # Row names have no heading.
        starts.insert(0, 0)
    return list(zip(starts, [*starts[1:], None], strict=True))
