"""OpenDocument spreadsheets, read from their XML, which alone says how the cells look."""

import re
from collections.abc import Iterator
from io import BytesIO
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from hhc_cp.intake import limits
from hhc_cp.intake.reading.cells import UNCALCULATED
from hhc_cp.intake.reading.grid import Cells, Grid, Looks, Merge, sheet_grid

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def sheets(data: bytes) -> dict[str, bool]:
    content = _content(data)
    hidden = _styles(content, "table-properties", _TABLE + "display", "true")
    return {
        table.attrib[_TABLE + "name"]: table.get(_TABLE + "style-name") not in hidden
        for table in content.iter(_TABLE + "table")
    }


def read_sheet(data: bytes, name: str) -> Grid:
    content = _content(data)
    table = next(t for t in content.iter(_TABLE + "table") if t.get(_TABLE + "name") == name)
    struck = _styles(content, "text-properties", _STYLE + "text-line-through-style", "none")
    looks, column_styles = Looks(), {}
    for idx, count, column in _repeated(table.iter(_TABLE + "table-column"), "columns"):
        for each in range(idx, min(idx + count, limits.SHEET_COLUMNS)):
            column_styles[each] = column.get(_TABLE + "default-cell-style-name")
            if _is_hidden(column):
                looks.hidden_columns.add(each)
    rows: list[tuple[int, Cells]] = []
    for idx, count, row in _repeated(table.iter(_TABLE + "table-row"), "rows"):
        # Blank rows are repeated to the foot of the sheet.
        if not any(_value(cell) for cell in row):
            continue
        for number in range(idx + 1, min(idx + count, limits.TABLE_ROWS + idx + 1) + 1):
            rows.append((number, _cells(row, number, looks, struck, column_styles)))
            if _is_hidden(row):
                looks.hidden_rows.add(number)
    return sheet_grid(rows, looks)


def _content(data: bytes) -> Element:
    with ZipFile(BytesIO(data)) as archive:
        return fromstring(archive.read("content.xml"))


def _styles(content: Element, properties: str, attribute: str, usual: str) -> set[str | None]:
    """The names of the styles in which an attribute is not as usual."""
    return {
        style.get(_STYLE + "name")
        for style in content.iter(_STYLE + "style")
        if any(each.get(attribute, usual) != usual for each in style.iter(_STYLE + properties))
    }


def _repeated(elements: Iterator[Element], what: str) -> Iterator[tuple[int, int, Element]]:
    """Each element with its first position, from 0, and the number that it stands for."""
    idx = 0
    for element in elements:
        count = int(element.get(f"{_TABLE}number-{what}-repeated", 1))
        yield idx, count, element
        idx += count


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility", "visible") != "visible"


def _cells(
    row: Element,
    number: int,
    looks: Looks,
    struck: set[str | None],
    column_styles: dict[int, str | None],
) -> list[str]:
    values: list[str] = []
    for idx, count, cell in _repeated(iter(row), "columns"):
        if cell.tag != _TABLE + "table-cell" or not (value := _value(cell)):
            continue
        down, across = (
            int(cell.get(f"{_TABLE}number-{what}-spanned", 1)) for what in ("rows", "columns")
        )
        if down > 1 or across > 1:
            looks.merges.append(Merge(number, number + down - 1, idx, idx + across - 1))
        spans = [s for s in cell.iter(_TEXT + "span") if s.get(_TEXT + "style-name") in struck]
        for column in range(idx, min(idx + count, limits.SHEET_COLUMNS)):
            values += [*[""] * (column - len(values)), value]
            if cell.get(_TABLE + "style-name", column_styles.get(column)) in struck:
                looks.struck.add((number, column))
            elif spans:
                looks.partly_struck.add((number, column))
    return values


def _value(cell: Element) -> str:
    shown = " ".join(map(_text, cell.findall(_TEXT + "p")))
    kind = cell.get(_OFFICE + "value-type")
    if kind is None and not shown and cell.get(_TABLE + "formula"):
        return UNCALCULATED
    if re.fullmatch(r"0\d+|#.*", shown):
        return shown  # 7 shown as 007, or an error
    if re.fullmatch(r"Err:\d+", shown):
        return "#VALUE!"
    stored = cell.get(f"{_OFFICE}{kind}-value") or cell.get(_OFFICE + "value")
    if stored and (length := _DURATION.fullmatch(stored)):
        hours, minutes, seconds = map(float, length.groups())
        if hours > 48:
            return f"{(hours + minutes / 60) / 24:g}"  # 830 or 8.30, typed in a cell for times
        return f"{hours:02.0f}:{minutes:02.0f}:{seconds:06.3f}"
    return stored.removesuffix(".0") if stored and kind != "string" else shown


def _text(element: Element) -> str:
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
