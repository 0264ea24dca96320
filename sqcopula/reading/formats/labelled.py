"""Stata, SPSS and SAS, whose codes and labels pyreadstat keeps apart."""

import tempfile
from pathlib import Path

from sqcopula.reading import limits
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request


def recognises(content: bytes) -> bool:
    """Tell whether this is such a file."""
    return _reader(content) is not None


def read(content: bytes, request: Request, options: FileOptions) -> Raw:
    """Return the wanted columns as codes with labels. Declared missing values are missing."""
    import pyreadstat

    function = getattr(pyreadstat, f"read_{_reader(content)}")
    given = {"encoding": options.encoding} if options.encoding else {}
    with tempfile.TemporaryDirectory() as folder:  # It may have come out of an archive.
        (path := Path(folder, "table")).write_bytes(content)
        header = function(str(path), metadataonly=True, **given)[1].column_names
        wanted = [header[i] for i in request.positions(header)]
        most = min(limits.MOST_ROWS, limits.MOST_CELLS // len(wanted))
        table, about = function(str(path), usecols=wanted, row_limit=most + 1, **given)
    limits.require_few_rows(len(table), len(wanted))
    singles = [name for name, kind in about.readstat_variable_types.items() if kind == "float"]
    table = table.astype({name: "float32" for name in singles if table[name].dtype.kind == "f"})
    return Raw.of(table, request, about.variable_value_labels)


def _reader(content: bytes) -> str | None:
    if content.startswith(b"<stata_dta>") or content[1:4] in (b"\1\1\0", b"\2\1\0"):
        return "dta"
    if content.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if content.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    return "sas7bdat" if content[12:20] == b"\xc2\xea\x81\x60\xb3\x14\x11\xcf" else None
