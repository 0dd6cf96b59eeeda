"""Opening a file of any format as a grid, within the limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from upath import UPath

from hhc_cp.domain.input_tables import is_travel
from hhc_cp.intake import limits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading import web_pages, workbooks
from hhc_cp.intake.reading.delimited import read_delimited
from hhc_cp.intake.reading.grid import Cells, Grid, text_of
from hhc_cp.intake.reading.usual import table_named

AnyPath = Path | UPath

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".html", ".htm", *WORKBOOKS)


@dataclass(frozen=True)
class Source:
    path: AnyPath
    sheet: str | None = None

    def __str__(self) -> str:
        return f"the sheet {self.sheet} of {self.path.name}" if self.sheet else self.path.name


def open_grid(
    source: Source, table: str, encoding: str | None, is_header: Callable[[str], bool]
) -> Grid:
    """The format is told by the content, since exports often carry the wrong suffix."""
    limit = limits.TRAVEL_BYTES if is_travel(table) or source.sheet else limits.TABLE_BYTES
    data = read_bytes(source.path, limit)
    if workbooks.is_workbook(data):
        return _sheet(data, source, table)
    if data.startswith(b"PAR1") or source.path.suffix.lower() == ".parquet":
        return Grid(_parquet_rows(data, limit))
    if web_pages.is_markup(data):
        return web_pages.read_page(data, encoding)
    if source.path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods"):
        raise UnreadableError(workbooks.DAMAGED)
    return read_delimited(data, encoding, is_header)


def sheets_of(path: AnyPath) -> list[str]:
    return list(sheets_shown(path))


def sheets_shown(path: AnyPath) -> dict[str, bool]:
    """Whether each sheet is visible, those that are first. Text that poses as .xls has none."""
    data = read_bytes(path, limits.UNPACKED_BYTES)
    if path.suffix.lower() == ".xls" and not workbooks.is_workbook(data):
        return {}
    return workbooks.sheets(data)


def read_bytes(path: AnyPath, limit: int) -> bytes:
    try:
        if (size := path.stat().st_size) > limit:
            raise UnreadableError(
                f"The file takes {size / limits.MEGABYTE:,.0f} MB, over the limit of "
                f"{limit / limits.MEGABYTE:,.0f} MB. Export only the day that is to be planned."
            )
        data = path.read_bytes()
    except (PermissionError, FileNotFoundError) as error:
        cause = error.strerror or type(error).__name__
        raise UnreadableError(f"The file cannot be opened ({cause}). Check its rights.") from None
    if not data:
        raise UnreadableError("The file is empty, without even a header. Export it again.")
    return data


def _sheet(data: bytes, source: Source, table: str) -> Grid:
    if source.sheet:
        return workbooks.read_sheet(data, source.sheet)
    sheets = list(workbooks.sheets(data))
    named = [sheet for sheet in sheets if table_named(sheet) == table]
    grid = workbooks.read_sheet(data, (named or sheets)[0])
    if not named and len(sheets) > 1:
        grid.warnings.append(
            f"Only its first sheet, {sheets[0]}, was read. Name the right sheet {table}."
        )
    return grid


def _parquet_rows(data: bytes, limit: int) -> Iterator[tuple[int, Cells]]:
    """The header counts as row 1, as it would in a spreadsheet."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(BytesIO(data))
        about = file.metadata
        size = sum(about.row_group(idx).total_byte_size for idx in range(about.num_row_groups))
        if size > limit or about.num_rows * about.num_columns > limits.TRAVEL_CELLS:
            raise UnreadableError(
                f"The file unpacks to more than {limit // limits.MEGABYTE:,} MB or "
                f"{limits.TRAVEL_CELLS:,} cells, the limit. Export only the day to be planned."
            )
        yield 1, file.schema_arrow.names
        number = 2
        for batch in file.iter_batches(max(1, 1_000_000 // max(1, about.num_columns))):
            columns = [
                list(map(_joined, column.to_pylist()))
                if pa.types.is_nested(column.type)
                else column.to_pylist()
                for column in batch.columns
            ]
            yield from enumerate(zip(*columns, strict=True), number)
            number += batch.num_rows
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise UnreadableError("The file is not Parquet, or is damaged. Export it again.") from None


def _joined(cell: object) -> str:
    return ";".join(map(text_of, cell)) if isinstance(cell, list) else text_of(cell)
