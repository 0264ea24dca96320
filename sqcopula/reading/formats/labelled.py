"""Stata, SPSS and SAS, whose codes and labels pyreadstat keeps apart."""

import codecs
import re
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sqcopula.errors import InputError
from sqcopula.reading import limits
from sqcopula.reading.formats import encodings
from sqcopula.reading.formats.calendars import as_times
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request, Span


def recognises(content: bytes) -> bool:
    """Tell whether this is such a file."""
    return _program(content) is not None


def read(content: bytes, request: Request, options: FileOptions) -> Raw:
    """Return the wanted columns as codes, with their labels and those that are declared missing."""
    program = str(_program(content))
    if program == "xport" and len(re.findall(rb"HEADER RECORD\*{7}MEMB", content)) > 1:
        raise InputError("it is a SAS transport file with several tables. Export only one.")
    with tempfile.TemporaryDirectory() as folder:  # It may have come out of an archive.
        path = Path(folder, "table")
        path.write_bytes(content)
        load = partial(_load, program, path, request)
        table = None
        about = None
        is_old_stata = program == "dta" and not re.search(rb"<release>1(1[89]|2)", content[:60])
        if is_old_stata and not options.encoding:  # It names no encoding, and UTF-8 proves itself.
            with suppress(Exception):
                table, about = load("utf-8")
        if table is None or about is None:
            table, about = load(options.encoding and _iconv_name(options.encoding))
            if is_old_stata and not options.encoding:
                texts = [text for labels in about.value_labels.values() for text in labels.values()]
                encodings.refuse_garbled(
                    content, {*table.select_dtypes(exclude="number").stack(), *texts}
                )

    labels = dict(about.variable_value_labels)
    ranges = {}
    for name in table:
        table[name], ranges[name] = _column(program, table[name], about)
        if name in about.missing_user_values:
            labels[name] = {_dotted(code): text for code, text in labels.get(name, {}).items()}
    raw = Raw.of(table, request, labels)
    raw.declared = {j: ranges[name] for j, name in enumerate(raw.cells.columns)}
    return raw


def _load(
    program: str, path: Path, request: Request, encoding: str | None
) -> tuple[pd.DataFrame, Any]:
    """Return the wanted columns, and pyreadstat's account of them."""
    import pyreadstat

    function = partial(getattr(pyreadstat, f"read_{program}"), str(path), encoding=encoding)
    about = function(metadataonly=True)[1]
    wanted = [about.column_names[i] for i in request.positions(about.column_names)]
    limits.require_few_rows(about.number_rows or 0, len(wanted))
    most = min(limits.MOST_ROWS, limits.MOST_CELLS // len(wanted))
    options = {"disable_datetime_conversion": True}
    if program != "xport":
        options["user_missing"] = True
    table, about = function(usecols=wanted, row_limit=most + 1, **options)
    limits.require_few_rows(len(table), len(wanted))
    return table, about


def _column(program: str, column: pd.Series, about: Any) -> tuple[pd.Series, list[Span]]:
    """Return a column with its dates converted, and the codes that are declared missing."""
    name = column.name
    storage = about.readstat_variable_types[name]
    ranges = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, [])]
    if storage == "string":
        return column, ranges
    letters = about.missing_user_values.get(name, [])
    is_letter = column.isin(letters)
    numbers = pd.to_numeric(column.mask(is_letter))
    declared = numbers.isna()
    for low, high in ranges:
        declared |= numbers.between(low, high)
    times = as_times(program, about.original_variable_types.get(name) or "", numbers.mask(declared))
    if times is not None:
        return times, []
    if storage == "float":
        numbers = numbers.astype(np.float32).astype(str).astype(float)  # So that 0.1 stays 0.1.
    if is_letter.any():
        numbers = numbers.astype(object).mask(is_letter, column[is_letter].map(_dotted))
    return numbers, ranges + [(_dotted(letter), _dotted(letter)) for letter in letters]


def _dotted(code: str | float) -> str | float:
    """Return a code as its program writes it: the missing value a is ``.a``."""
    return f".{code}" if isinstance(code, str) else code


def _iconv_name(encoding: str) -> str:
    try:
        return codecs.lookup(encoding).name.replace("iso8859", "iso-8859").replace("_", "-")
    except LookupError:
        return encoding


def _program(content: bytes) -> str | None:
    if content.startswith(b"<stata_dta>") or content[1:4] in (b"\1\1\0", b"\2\1\0"):
        return "dta"
    if content.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if content.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    return "sas7bdat" if content[12:20] == b"\xc2\xea\x81\x60\xb3\x14\x11\xcf" else None
