"""Reading Stata, SPSS and SAS files with pyreadstat, keeping codes and value labels separate."""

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
    """Tell whether ``content`` is a Stata, SPSS or SAS file."""
    return _program(content) is not None


def read(content: bytes, request: Request, options: FileOptions) -> Raw:
    """Return the requested columns, with their value labels and declared missing-value codes."""
    program = str(_program(content))
    if program == "xport" and len(re.findall(rb"HEADER RECORD\*{7}MEMB", content)) > 1:
        raise InputError("it is a SAS transport file with several tables. Export only one.")
    # pyreadstat is given a temporary file, since ``content`` may have been unpacked from an
    # archive.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content)
        load = partial(_load, program, path, request)
        table = None
        metadata = None
        is_old_stata = program == "dta" and not re.search(rb"<release>1(1[89]|2)", content[:60])
        # Old Stata files do not record their encoding. UTF-8 is tried first, because text in
        # another encoding is rarely valid UTF-8.
        if is_old_stata and not options.encoding:
            with suppress(Exception):
                table, metadata = load("utf-8")
        if table is None or metadata is None:
            table, metadata = load(options.encoding and _iconv_name(options.encoding))
            if is_old_stata and not options.encoding:
                texts = [
                    text for labels in metadata.value_labels.values() for text in labels.values()
                ]
                encodings.refuse_garbled(
                    content, {*table.select_dtypes(exclude="number").stack(), *texts}
                )

    labels = dict(metadata.variable_value_labels)
    ranges = {}
    for name in table:
        table[name], ranges[name] = _column(program, table[name], metadata)
        if name in metadata.missing_user_values:
            labels[name] = {_dotted(code): text for code, text in labels.get(name, {}).items()}
    raw = Raw.of(table, request, labels)
    raw.declared = {j: ranges[name] for j, name in enumerate(raw.cells.columns)}
    return raw


def _load(
    program: str, path: Path, request: Request, encoding: str | None
) -> tuple[pd.DataFrame, Any]:
    """Return the requested columns as a DataFrame, and pyreadstat's metadata for them."""
    import pyreadstat

    function = partial(getattr(pyreadstat, f"read_{program}"), str(path), encoding=encoding)
    metadata = function(metadataonly=True)[1]
    wanted = [metadata.column_names[i] for i in request.positions(metadata.column_names)]
    limits.require_few_rows(metadata.number_rows or 0, len(wanted))
    most = min(limits.MOST_ROWS, limits.MOST_CELLS // len(wanted))
    options = {"disable_datetime_conversion": True}
    if program != "xport":
        options["user_missing"] = True
    table, metadata = function(usecols=wanted, row_limit=most + 1, **options)
    limits.require_few_rows(len(table), len(wanted))
    return table, metadata


def _column(program: str, column: pd.Series, metadata: Any) -> tuple[pd.Series, list[Span]]:
    """Convert any dates in a column, and return the column and its missing-value ranges."""
    name = column.name
    storage = metadata.readstat_variable_types[name]
    ranges = [(span["lo"], span["hi"]) for span in metadata.missing_ranges.get(name, [])]
    if storage == "string":
        return column, ranges
    letters = metadata.missing_user_values.get(name, [])
    is_letter = column.isin(letters)
    numbers = pd.to_numeric(column.mask(is_letter))
    declared = numbers.isna()
    for low, high in ranges:
        declared |= numbers.between(low, high)
    times = as_times(
        program, metadata.original_variable_types.get(name) or "", numbers.mask(declared)
    )
    if times is not None:
        return times, []
    if storage == "float":
        # Converting through text keeps a float32 0.1 from becoming 0.10000000149.
        numbers = numbers.astype(np.float32).astype(str).astype(float)
    if is_letter.any():
        numbers = numbers.astype(object).mask(is_letter, column[is_letter].map(_dotted))
    return numbers, ranges + [(_dotted(letter), _dotted(letter)) for letter in letters]


def _dotted(code: str | float) -> str | float:
    """Prefix a missing-value letter with a dot, as Stata and SAS do: ``a`` becomes ``.a``."""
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
