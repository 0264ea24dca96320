"""Text files: their encoding, their delimiter and their rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from sqcopula.errors import InputError
from sqcopula.reading.header import HEADER_ROWS, Row, find_header

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256, 932, 936)]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(content: bytes, names: Sequence[str], encoding: str | None) -> tuple[str, str]:
    """Return the text and its encoding. Among code pages, the wanted column names decide."""
    candidates = [name for mark, name in _MARKS.items() if content.startswith(mark)][:1]
    if not candidates and b"\0" in content[:2000]:
        little = content[1:2000:2].count(0) > content[:2000:2].count(0)
        candidates = ["utf-16-le" if little else "utf-16-be"]
    if not candidates:
        start = content[:100_000]
        pages = sorted(
            _CODE_PAGES, key=lambda page: -_names_in(start.decode(page, "ignore"), names)
        )
        candidates = ["utf-8", *pages]
    for candidate in [encoding] if encoding else candidates:
        try:
            text = content.decode(candidate)
        except UnicodeError:
            if candidate == "utf-8":
                _refuse_mixed(content)
            continue
        except LookupError:
            raise InputError(f"--encoding {encoding} is unknown. Try utf-8 or cp1252.") from None
        if "\n" in text or "\r" in text or text.isprintable() or "\t" in text:
            if _CONTROL.search(text, 0, 100_000):
                break
            return text.lstrip("\ufeff").rstrip("\x1a"), candidate
    if encoding:
        raise InputError(
            f"it is not text in --encoding {encoding}. Leave that out, or try another."
        )
    raise InputError("it is binary, not a table. Save it as CSV, xlsx, Parquet or Stata.")


def split(text: str, names: Sequence[str], delimiter: str | None) -> tuple[Iterator[Row], str]:
    """Return the numbered rows, and the delimiter under which the header has the wanted names."""
    lines = io.StringIO(text, newline="").readlines()
    delimiter = {"tab": "\t", "\\t": "\t"}.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"--delimiter {delimiter} is not allowed: give one character, or tab.")

    def quality(candidate: str) -> tuple[int, int]:
        top: list[Row] = []
        with suppress(InputError):
            top.extend(islice(_rows(lines, candidate), HEADER_ROWS))
        return find_header(top, names)[0]

    delimiter = delimiter or max(",;\t|", key=quality)
    return _rows(lines, delimiter), delimiter


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:  # A stray quote must not swallow rows unnoticed.
                record = lines[done : reader.line_num]
                next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield done + 1, cells
            done = reader.line_num
    except csv.Error:
        raise InputError(f"row {done + 1} opens a quote that is not closed. Correct it.") from None


def _refuse_mixed(content: bytes) -> None:
    """Stop at UTF-8 with stray bytes, whose accents any code page would garble."""
    text = content.decode("utf-8", "replace")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"it is UTF-8, but line {line} is not. Correct that, or give --encoding.")


def _names_in(text: str, names: Sequence[str]) -> int:
    folded = text.casefold()
    return sum(name.casefold() in folded for name in names)
