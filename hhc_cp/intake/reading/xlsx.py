"""Excel's current format, through openpyxl, which streams and keeps error cells such as #N/A.

While it streams it drops what surrounds the cells, so merged, hidden and formula cells are
found in the sheet's XML.
"""

import re
import warnings
from collections.abc import Iterator
from datetime import datetime, timedelta
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from hhc_cp.intake import limits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.cells import UNCALCULATED
from hhc_cp.intake.reading.grid import Cells, Grid, Looks, Merge, sheet_grid

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_LONGEST_TIME = timedelta(days=2)
_TYPED_UP_TO = timedelta(days=4800)


def sheets(data: bytes) -> dict[str, bool]:
    from openpyxl.reader.excel import ExcelReader

    # Its warnings are about styles and extensions, which say nothing of the values.
    with warnings.catch_warnings(action="ignore"):
        reader = ExcelReader(_transitional(data), read_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_workbook()
        found = list(reader.parser.find_sheets())
    return {sheet.name: sheet.state == "visible" for sheet, to in found if "chart" not in to.Type}


def read_sheet(data: bytes, name: str) -> Grid:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(
            _transitional(data), read_only=True, data_only=True, rich_text=True
        )
    sheet = book[name]
    with sheet._get_source() as source:
        xml = source.read()
    looks = _looks(xml)
    zeros, all_zero = _zero_formulas(xml)
    # Programs that cannot calculate store 0, and ask the next reader to recalculate.
    asks = any(b"fullCalcOnLoad" in part for part in _workbook_parts(book))
    uncalculated = zeros if asks and all_zero else set()
    if not uncalculated and (asks or all_zero):
        looks.zero_formulas = zeros
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the rows short.
    return sheet_grid(_rows(sheet, looks, uncalculated), looks)


def _workbook_parts(book: Any) -> Iterator[bytes]:
    """openpyxl fills in fullCalcOnLoad where the file has none, so the file itself is asked."""
    archive = book._archive
    return (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))


def _transitional(data: bytes) -> BytesIO:
    """Strict Open XML differs in its namespaces, and openpyxl knows only the usual ones."""
    with ZipFile(BytesIO(data)) as archive:
        if not _STRICT.search(archive.read("_rels/.rels")):
            return BytesIO(data)
        copy = BytesIO()
        with ZipFile(copy, "w") as renamed:
            for name in archive.namelist():
                part = _STRICT.sub(
                    rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)
                )
                renamed.writestr(name, part)
    return copy


def _looks(xml: bytes) -> Looks:
    from openpyxl.utils import range_boundaries

    def tags(name: str, having: str) -> Iterator[dict[str, str]]:
        for tag in re.findall(rf"<(?:\w+:)?{name} [^>]*{having}[^>]*>".encode(), xml):
            yield dict(re.findall(r'(\w+)="([^"]*)"', tag.decode()))

    looks, hidden = Looks(), 'hidden="(?:1|true)"'
    if b"mergeCell" in xml:
        for tag in tags("mergeCell", "ref="):
            left, top, right, bottom = range_boundaries(tag["ref"])
            looks.merges.append(Merge(top, bottom, left - 1, right - 1))
    if b"hidden=" in xml:
        looks.hidden_rows = {int(tag["r"]) for tag in tags("row", hidden) if "r" in tag}
        for tag in tags("col", hidden):
            last = min(int(tag["max"]), limits.SHEET_COLUMNS)
            looks.hidden_columns.update(range(int(tag["min"]) - 1, last))
    return looks


def _zero_formulas(xml: bytes) -> tuple[set[tuple[int, int]], bool]:
    """The formulas whose stored result is 0, and whether that is all of them."""
    from openpyxl.utils import coordinate_to_tuple

    zeros: set[tuple[int, int]] = set()
    formulas = _FORMULA.findall(xml) if re.search(rb"f[>/ ]", xml) else []
    for attributes, result in formulas:
        if not result and b't="str"' not in attributes:
            raise UnreadableError(
                "The sheet has formulas that were never worked out, and would read as blanks. "
                "Open the workbook in a spreadsheet program and save it."
            )
        if result == b"0" and (place := re.search(rb'\br="(\w+)"', attributes)):
            row, column = coordinate_to_tuple(place[1].decode())
            zeros.add((row, column - 1))
    return zeros, len(zeros) == len(formulas)


def _rows(
    sheet: Any, looks: Looks, uncalculated: set[tuple[int, int]]
) -> Iterator[tuple[int, Cells]]:
    from openpyxl.cell.rich_text import CellRichText

    book = sheet.parent
    strikes = any(font.strike for font in book._fonts)
    for number, cells in enumerate(sheet.iter_rows(), 1):
        values = [_value(cell, book.epoch) for cell in cells]
        for column, value in enumerate(values):
            if isinstance(value, CellRichText):
                runs = [_is_struck(run, cells[column]) for run in value if str(run).strip()]
                if any(runs):
                    (looks.struck if all(runs) else looks.partly_struck).add((number, column))
                values[column] = str(value)
            elif strikes and value is not None and cells[column].font.strike:
                looks.struck.add((number, column))
            if uncalculated and (number, column) in uncalculated:
                values[column] = UNCALCULATED
        yield number, values


def _is_struck(run: Any, cell: Any) -> bool:
    return bool(getattr(run, "font", cell.font).strike)


def _value(cell: Any, epoch: datetime) -> object:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # 7 shown as 007
    if isinstance(value, datetime) and epoch <= value < epoch + _TYPED_UP_TO:
        from openpyxl.utils.datetime import to_excel

        value = timedelta(days=to_excel(value, epoch))  # 25:30, which is a date to Excel
    if isinstance(value, timedelta) and value > _LONGEST_TIME:
        return round(value / timedelta(days=1), 6)  # 830 or 8.30, typed in a cell for times
    return value
