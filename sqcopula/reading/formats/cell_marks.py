"""Finding the spreadsheet cells that the calamine library wrongly reads as blank.

These are error values, formulas without a saved result, and merged cells. The same scan of the XML
checks each sheet's size against the limits, before calamine loads the sheet into memory.
"""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from sqcopula.reading.limits import require_few_rows

Place = tuple[int, int]

_SPECIAL = re.compile(
    rb"<(?:\w+:)?c ([^>/]*)>(\s*<(?:\w+:)?f[ >/].*?|\s*<(?:\w+:)?v>#[^<]*<.*?)</(?:\w+:)?c>",
    re.DOTALL,
)
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


@dataclass
class Marks:
    """The error cells, uncalculated formulas and merged ranges of one sheet.

    Each cell is identified by its zero-based (row, column).
    """

    errors: dict[Place, str] = field(default_factory=dict)
    unsaved: list[Place] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


def xlsx_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Return the error cells and uncalculated formulas of an xlsx file, by sheet name."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    by_sheet = {}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    asks_to_calculate = any(
        e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr")
    )
    for sheet in book.iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        rows = 0
        columns = (0, b"")
        for cell in _FILLED.finditer(xml):
            rows = max(rows, int(cell[2]))
            columns = max(columns, (len(cell[1]), cell[1]))
        require_few_rows(rows - 1, _column(columns[1]) + 1)
        marks = Marks()
        by_sheet[sheet.get("name", "")] = marks
        results: dict[Place, bytes] = {}
        for attributes, body in _SPECIAL.findall(xml):
            place = re.search(rb'\br="([A-Z]+)(\d+)"', attributes)
            if not place:
                continue
            at = (int(place[2]) - 1, _column(place[1]))
            value = re.search(rb"[<:]v>([^<]+)<", body)
            if value and b't="e"' in attributes:
                marks.errors[at] = value[1].decode()
            elif value:
                results[at] = value[1]
            elif b't="str"' not in attributes or not re.search(rb"[<:]v ?/?>", body):
                # The formula has no saved result. A saved empty string counts as a result.
                marks.unsaved.append(at)
        # XlsxWriter saves the placeholder 0 for every formula, and requests recalculation on load.
        # In a workbook with that request, a column whose formulas are all 0 counts as uncalculated.
        if asks_to_calculate:
            calculated = {column for (_, column), result in results.items() if result != b"0"}
            marks.unsaved += [at for at in results if at[1] not in calculated]
    return by_sheet


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Return the errors, uncalculated formulas and merged cells of an ods file, by sheet name."""
    by_sheet = {}
    marks = Marks()
    i = 0
    j = 0
    width = 0
    for _, node in ElementTree.iterparse(archive.open("content.xml")):
        if node.tag in (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            text = "".join(node.itertext())
            repeats = int(node.get(f"{_TABLE}number-columns-repeated", 1))
            if node.get(f"{_TABLE}formula") and not text and not node.get(f"{_OFFICE}value-type"):
                marks.unsaved.append((i, j))
            elif node.get(f"{_TABLE}formula") and text.startswith(("#", "Err:")):
                marks.errors[i, j] = text
            span = int(node.get(f"{_TABLE}number-rows-spanned", 1))
            if span > 1:
                marks.merged.append(((i, j), (i + span - 1, j)))
            j += repeats
            if text or node.get(f"{_OFFICE}value-type"):
                width = j
        elif node.tag == f"{_TABLE}table-row":
            i += int(node.get(f"{_TABLE}number-rows-repeated", 1))
            if width:
                require_few_rows(i - 1, width)
            j = 0
            width = 0
            node.clear()
        elif node.tag == f"{_TABLE}table":
            by_sheet[node.get(f"{_TABLE}name", "")] = marks
            marks = Marks()
            i = 0
    return by_sheet


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1
