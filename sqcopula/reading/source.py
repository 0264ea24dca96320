"""Opening a user's file by its content, whatever its name says."""

import gzip
import io
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pandas as pd

from sqcopula.errors import FitWarning, InputError, describe, require_choice
from sqcopula.reading import delimited
from sqcopula.reading.header import (
    HEADER_ROWS,
    MOST_ROWS,
    find_header,
    locate,
    require_few_rows,
    take_columns,
)

MOST_BYTES = 500_000_000
_TOO_LARGE = (
    f"it holds more than {MOST_BYTES // 10**6} MB, the limit. Save only the columns needed."
)


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """What settles an ambiguous file. Most files need none of it.

    Parameters
    ----------
    decimal : {".", ","}, optional
        The decimal mark.
    delimiter : str, optional
        The column separator.
    encoding : str, optional
        The text encoding, such as ``cp1250``.
    sheet : str, optional
        The worksheet of an xlsx file.
    missing : sequence of str
        Words that mean "missing", besides blanks, NA, N/A, NaN, NULL, #N/A and a lone dot.
    blank_as_zero : bool, default=False
        Read a missing outcome as zero.
    """

    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: Sequence[str] = ()
    blank_as_zero: bool = False


def read_columns(
    path: Path, names: Sequence[str], options: FileOptions
) -> tuple[pd.DataFrame, bool]:
    """Return the named columns by row number, and whether commas separate the cells."""
    try:
        content = _content(path)
        if content.startswith(b"PK\x03\x04"):
            return _workbook(content, names, options.sheet), False
        if content.startswith(b"PAR1"):
            return _parquet(content, names), False
        if content.startswith(b"<stata_dta>") or content[1:4] in (b"\1\1\0", b"\2\1\0"):
            return _stata(content, names), False
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("it is an old or locked Excel file. Save it as xlsx or CSV.")
    except InputError:
        raise
    except Exception as error:  # Each library has its own ways to fail on a broken file.
        cause = getattr(error, "strerror", None) or describe(error)
        raise InputError(
            f"it cannot be read ({cause}). Check the path, or save it again."
        ) from None
    text, encoding = delimited.decode(content, names, options.encoding)
    rows, delimiter = delimited.split(text, names, options.delimiter)
    table = take_columns(rows, names, ragged=False)
    if encoding.startswith("cp") and not options.encoding:
        note = f"The file is not Unicode and was read as {encoding}; --encoding sets another."
        warnings.warn(note, FitWarning, stacklevel=2)
    return table, delimiter == ","


def pick_columns(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return the named columns of a DataFrame, with the rows numbered from 1."""
    require_few_rows(len(frame))
    picked = frame.iloc[:, [locate(name, frame.columns) for name in names]]
    return picked.set_axis(names, axis=1).set_axis(range(1, len(frame) + 1))


def _content(path: Path) -> bytes:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(_TOO_LARGE)
    with path.open("rb") as file:
        content = file.read(MOST_BYTES + 1)
    if content.startswith(b"\x1f\x8b"):
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(_TOO_LARGE)
    return content


def _workbook(content: bytes, names: Sequence[str], sheet: str | None) -> pd.DataFrame:
    from openpyxl import load_workbook

    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if not any(member.filename.startswith("xl/") for member in members):
        raise InputError("it is a zip archive, not an xlsx file. Unpack it, or save it as CSV.")
    if sum(member.file_size for member in members) > MOST_BYTES:
        raise InputError(_TOO_LARGE)
    with warnings.catch_warnings(action="ignore"):  # They are about styles, never about values.
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        found = {}
        for page in book.worksheets:
            page.reset_dimensions()  # Some writers understate them, which would drop rows.
            top = list(islice(enumerate(page.values), HEADER_ROWS))
            found[page.title] = find_header(top, names)[0]
        complete = [title for title, (count, _) in found.items() if count == len(names)]
        if sheet is None and len(complete) > 1:
            raise InputError(f"the sheets {complete} all have these columns. Choose with --sheet.")
        sheet = sheet or max(found, key=found.__getitem__)
        require_choice("--sheet", sheet, list(found))
        return take_columns(enumerate(book[sheet].values, start=1), names, ragged=True)


def _parquet(content: bytes, names: Sequence[str]) -> pd.DataFrame:
    from pyarrow import BufferReader, parquet

    file = parquet.ParquetFile(BufferReader(content))
    require_few_rows(file.metadata.num_rows)
    header = file.schema_arrow.names
    table = file.read([header[locate(name, header)] for name in names])
    return pick_columns(table.to_pandas(ignore_metadata=True), names)


def _stata(content: bytes, names: Sequence[str]) -> pd.DataFrame:
    with pd.read_stata(io.BytesIO(content), iterator=True, order_categoricals=False) as reader:
        header = list(reader.variable_labels())
        columns = [header[locate(name, header)] for name in names]
        return pick_columns(reader.read(MOST_ROWS + 1, columns=columns), names)
