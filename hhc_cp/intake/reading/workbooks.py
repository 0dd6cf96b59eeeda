"""Excel workbooks.

openpyxl reads the current format, because it streams and keeps error cells such as #N/A, which
must not pass for blanks. calamine reads the format of before 2007.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from hhc_cp.intake import limits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.grid import Cells, Grid

DAMAGED = (
    "The file is not an Excel workbook, or is damaged, half-copied or locked by a password. "
    "Save it again as .xlsx."
)

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_ROW = 2**20
_EXCEL_EPOCH = datetime(1899, 12, 31)
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_names(data: bytes) -> list[str]:
    """Visible sheets come first."""
    with _reading():
        if data.startswith(_OLD_EXCEL):
            return list(_open_old(data).sheet_names)
        sheets = sorted(_open(data).worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        if not sheets:
            raise UnreadableError(DAMAGED)
        return [sheet.title for sheet in sheets]


def read_sheet(data: bytes, name: str) -> Grid:
    with _reading():
        if data.startswith(_OLD_EXCEL):
            rows = _open_old(data).get_sheet_by_name(name).to_python(skip_empty_area=False)
            note = "In the old .xls format, errors such as #N/A read as blanks. Prefer .xlsx."
            return Grid(enumerate(rows, 1), warnings=[note])
        sheet = _open(data)[name]
        with sheet._get_source() as xml:
            if _UNCALCULATED.search(xml.read()):
                raise UnreadableError(
                    "The sheet has formulas that were never worked out, and would read as blanks. "
                    "Open the workbook in a spreadsheet program and save it."
                )
        # Some programs record a wrong size, which would cut the rows short.
        sheet.reset_dimensions()
        return Grid(_rows(sheet))


@contextmanager
def _reading() -> Iterator[None]:
    """The libraries meet damage with errors of every kind: of zip, XML, keys and values."""
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception:
        raise UnreadableError(DAMAGED) from None


def _open(data: bytes) -> Any:
    import openpyxl

    with ZipFile(BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > limits.UNPACKED_BYTES:
        raise UnreadableError(
            f"The workbook unpacks to {size / limits.MEGABYTE:,.0f} MB, over the limit of "
            f"{limits.UNPACKED_BYTES / limits.MEGABYTE:,.0f} MB. Save its large sheets as CSV."
        )
    # Its warnings are about styles and extensions, which say nothing of the values.
    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)


def _open_old(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(BytesIO(data))


def _rows(sheet: Any) -> Iterator[tuple[int, Cells]]:
    with _reading():
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > _LAST_ROW:
                raise UnreadableError(DAMAGED)
            if cells:
                yield number, [_value(cell) for cell in cells]


def _value(cell: Any) -> object:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # 7 shown as 007
    if isinstance(value, datetime) and value.year <= 1900:
        return value - _EXCEL_EPOCH if value > _EXCEL_EPOCH else value.time()  # 25:30
    return value
