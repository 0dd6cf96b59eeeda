"""A pandas DataFrame as a grid, so that it is read as the same table in a file would be."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hhc_cp.domain.input_tables import TABLES, is_travel
from hhc_cp.errors import UsageError
from hhc_cp.intake.names import did_you_mean, header_key, quoted
from hhc_cp.intake.reading.grid import Cells, Grid, text_of
from hhc_cp.intake.reading.usual import table_named

if TYPE_CHECKING:
    import pandas as pd

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Frame:
    table: str
    data: "pd.DataFrame"

    def __str__(self) -> str:
        return f"the DataFrame {self.table}"

    def grid(self) -> Grid:
        """The header counts as row 1, as it would in a spreadsheet."""
        return Grid(_rows(_with_index(self.data, self.table)))


def frames_of(tables: Mapping[Any, Any]) -> dict[str, Frame]:
    import pandas as pd

    frames: dict[str, Frame] = {}
    for name, data in tables.items():
        if not (table := table_named(str(name))):
            raise UsageError(
                f"{quoted(name)} is no table of a day. Use {', '.join(TABLES)}."
                + did_you_mean(header_key(str(name)), TABLES)
            )
        if table in frames:
            raise UsageError(f"The table {table} is given twice. Keep one.")
        if not isinstance(data, pd.DataFrame):
            raise UsageError(
                f"The table {table} is a {type(data).__name__}. Give a pandas DataFrame."
            )
        frames[table] = Frame(table, data)
    return frames


def _with_index(data: "pd.DataFrame", table: str) -> "pd.DataFrame":
    """An index is a column if it has a name or holds ids. Row numbers are not, even if filtered."""
    index = data.index
    if any(name is not None for name in index.names):
        levels = [idx for idx, name in enumerate(index.names) if name not in data.columns]
        return data.reset_index(levels, allow_duplicates=True) if levels else data
    square = is_travel(table) and set(map(text_of, index)) <= set(map(text_of, data.columns))
    if index.dtype.kind in "iu" and not square:
        return data
    first = next(iter(TABLES[table]))
    if index.nlevels > 1:
        return data.reset_index(names=[*TABLES[table]][: index.nlevels], allow_duplicates=True)
    if not square and header_key(first) in (header_key(str(name)) for name in data.columns):
        return data
    return data.reset_index(names=first, allow_duplicates=True)


def _rows(data: "pd.DataFrame") -> Iterator[tuple[int, Cells]]:
    yield 1, [_joined(name, " ") for name in data.columns]
    step = max(1, _CELLS_AT_ONCE // max(1, data.shape[1]))
    for start in range(0, len(data), step):
        part = data.iloc[start : start + step]
        columns = [_cells(column) for _, column in part.items()]
        yield from enumerate(zip(*columns, strict=True), start + 2)


def _cells(column: "pd.Series") -> list[object]:
    if column.dtype == "float32":
        column = column.astype(str).astype(float)  # or 0.1 would become 0.10000000149
    cells = column.astype(object).where(column.notna(), None).tolist()
    return [_joined(cell, ";") for cell in cells] if column.dtype == object else cells


def _joined(cell: object, separator: str) -> object:
    import numpy as np

    if isinstance(cell, set | frozenset):
        cell = sorted(cell, key=text_of)
    if isinstance(cell, list | tuple | np.ndarray):
        return separator.join(text_of(_joined(item, separator)) for item in cell)
    if not isinstance(cell, Hashable):
        return str(cell)
    return cell.item() if isinstance(cell, np.number | np.bool_) else cell
