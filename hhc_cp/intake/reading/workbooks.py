"""Workbooks of every format, told apart by their content.

The two current formats are read as a person sees them. calamine reads Excel's binary formats, of
which it gives the values and the merged cells only.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from types import ModuleType
from typing import Any
from zipfile import ZipFile

from hhc_cp.intake import limits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading import ods, xlsx
from hhc_cp.intake.reading.grid import Cells, Grid, Looks, Merge, sheet_grid

DAMAGED = (
    "The file is not an Excel workbook, or is damaged, half-copied or locked by a password. "
    "Save it again as .xlsx."
)
_BINARY = (
    "In the old .xls format, and in .xlsb, only values are read: a 7 shown as 007 loses its "
    "leading zeros, errors such as #N/A read as blanks, and hidden or struck-through rows count. "
    "Save it as .xlsx."
)
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets(data: bytes) -> dict[str, bool]:
    """Whether each sheet is visible. Those that are come first."""
    with _reading():
        if reader := _reader(data):
            found = reader.sheets(data)
        else:
            about = _open_binary(data).sheets_metadata
            found = {each.name: str(each.visible).endswith(".Visible") for each in about}
        if not found:
            raise UnreadableError(DAMAGED)
        return dict(sorted(found.items(), key=lambda sheet: not sheet[1]))


def read_sheet(data: bytes, name: str) -> Grid:
    with _reading():
        reader = _reader(data)
        grid = reader.read_sheet(data, name) if reader else _binary_sheet(data, name)
    grid.rows = _guarded(grid.rows)
    return grid


def _reader(data: bytes) -> ModuleType | None:
    """The module for a workbook's format, or None if it is binary."""
    if data.startswith(_OLD_EXCEL):
        return None
    with ZipFile(BytesIO(data)) as archive:
        size, names = sum(member.file_size for member in archive.infolist()), archive.namelist()
    if size > limits.UNPACKED_BYTES:
        raise UnreadableError(
            f"The workbook unpacks to {size / limits.MEGABYTE:,.0f} MB, over the limit of "
            f"{limits.UNPACKED_BYTES / limits.MEGABYTE:,.0f} MB. Save its large sheets as CSV."
        )
    if "xl/workbook.bin" in names:
        return None
    return ods if "content.xml" in names else xlsx


def _open_binary(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(BytesIO(data))


def _binary_sheet(data: bytes, name: str) -> Grid:
    sheet = _open_binary(data).get_sheet_by_name(name)
    merges = [
        Merge(top + 1, bottom + 1, left, right)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
    ]
    grid = sheet_grid(enumerate(sheet.to_python(skip_empty_area=False), 1), Looks(merges))
    grid.warnings.append(_BINARY)
    return grid


def _guarded(rows: Iterator[tuple[int, Cells]]) -> Iterator[tuple[int, Cells]]:
    with _reading():
        for number, cells in rows:
            if number > limits.SHEET_ROWS:
                raise UnreadableError(DAMAGED)
            if cells:
                yield number, cells


@contextmanager
def _reading() -> Iterator[None]:
    """The libraries meet damage with errors of every kind: of zip, XML, keys and values."""
    try:
        yield
    except (UnreadableError, MemoryError):
        raise
    except Exception:
        raise UnreadableError(DAMAGED) from None
