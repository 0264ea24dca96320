"""Reading spreadsheets (xlsx, xlsb, xls and ods) with the calamine library."""

import datetime
import io
import warnings
import zipfile
from typing import TYPE_CHECKING

import pandas as pd

from sqcopula.errors import FitWarning, InputError, require_choice
from sqcopula.reading.formats.cell_marks import Marks, ods_marks, xlsx_marks
from sqcopula.reading.grid import take_columns
from sqcopula.reading.header import HEADER_ROWS, find_header
from sqcopula.reading.limits import require_few_bytes
from sqcopula.reading.options import FileOptions
from sqcopula.reading.raw import Raw, Request

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_UNSAVED = "\0formula"


def recognises(content: bytes) -> bool:
    """Tell whether ``content`` is an Excel or OpenDocument workbook."""
    if not content.startswith(b"PK\x03\x04"):
        return content.startswith(b"\xd0\xcf\x11\xe0")
    names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    return "content.xml" in names or any(name.startswith("xl/") for name in names)


def read(content: bytes, request: Request, options: FileOptions) -> Raw:
    """Return the requested columns of a workbook.

    The sheet is the one named by --sheet or, by default, the one that contains those columns.
    """
    from python_calamine import CalamineWorkbook

    marks: dict[str, Marks] = {}
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        require_few_bytes(sum(member.file_size for member in archive.infolist()))
        is_ods = "content.xml" in archive.namelist()
        marks = ods_marks(archive) if is_ods else xlsx_marks(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    name = options.sheet or _sheet_with(book, request)
    require_choice("--sheet", name, book.sheet_names)
    sheet = book.get_sheet_by_name(name)
    special = marks.get(name, Marks())
    rows = sheet.to_python(skip_empty_area=False)
    for (i, j), text in (special.errors | dict.fromkeys(special.unsaved, _UNSAVED)).items():
        rows += [[] for _ in range(i + 1 - len(rows))]
        rows[i] += [""] * (j + 1 - len(rows[i]))
        rows[i][j] = text
    # The value of a vertically merged cell is copied to each of its rows. A horizontally merged
    # cell is usually a heading, so its value is not copied to the other columns.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or special.merged:
        for row in rows[top + 1 : bottom + 1]:
            if column < min(len(row), len(rows[top])):
                row[column] = rows[top][column]
    raw = take_columns(enumerate(rows, start=1), request, ragged=True)
    if special.unsaved:
        _require_calculated(raw, request)
    raw.cells = raw.cells.map(_whole).apply(_with_long_times)
    return raw


def _require_calculated(raw: Raw, request: Request) -> None:
    for wanted in request.names:
        unsaved = raw.cells.iloc[:, raw.position(wanted)] == _UNSAVED
        if unsaved.any():
            raise InputError(
                f"column {wanted!r} has {unsaved.sum():,} formulas that were never calculated, the "
                f"first in row {unsaved.idxmax()}. Open the workbook in a spreadsheet program, and "
                "save it again."
            )


def _sheet_with(book: "CalamineWorkbook", request: Request) -> str:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    qualities = {}
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
    for sheet in sheets:
        top = book.get_sheet_by_name(sheet.name).to_python(nrows=HEADER_ROWS)
        qualities[sheet.name] = find_header(list(enumerate(top)), request.sought).quality
    needed = len(request.names) or max(count for count, _ in qualities.values())
    complete = [name for name, (count, _) in qualities.items() if count == needed]
    complete = [name for name in complete if name not in hidden] or complete
    if request.hints.sheet in complete:
        return str(request.hints.sheet)
    if len(complete) > 1:
        raise InputError(f"the sheets {complete} all have these columns. Choose with --sheet.")
    name = complete[0] if complete else max(qualities, key=lambda name: qualities[name])
    if name in hidden:
        warnings.warn(f"The hidden sheet {name!r} was read.", FitWarning, stacklevel=2)
    return name


def _with_long_times(column: pd.Series) -> pd.Series:
    """In a column of times of day, convert dates in early 1900 back to durations.

    A spreadsheet counts days from the start of 1900, so a duration of 24 hours or more in a cell
    with a time format is read as a date.
    """

    def duration(cell: object) -> object:
        early = isinstance(cell, datetime.date) and (cell.year, cell.month) <= (1900, 2)
        return pd.Timestamp(cell) - pd.Timestamp(1899, 12, 31) if early else cell

    has_times = any(isinstance(cell, datetime.time) for cell in column)
    return column.map(duration) if has_times else column


def _whole(cell: object) -> object:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return "" if cell == _UNSAVED else cell
