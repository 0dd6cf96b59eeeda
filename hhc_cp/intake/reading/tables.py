"""A grid as a table of typed values."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import TABLES
from hhc_cp.intake import limits
from hhc_cp.intake.ledger import Ledger, Row, UnreadableError
from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading import cells, times
from hhc_cp.intake.reading.grid import Grid, text_of
from hhc_cp.intake.reading.headers import Header, Vocabulary, find_header
from hhc_cp.settings.intake import InputSettings

Fault = tuple[str | None, Severity, str]


@dataclass
class Table:
    name: str
    header: Header
    rows: list[Row]
    faults: dict[int, list[Fault]]
    """By row. They become findings only if the row turns out to matter today."""

    def keep(self, rows: list[Row], ledger: Ledger, at_most: Severity = "error") -> None:
        """Narrow the table to the rows that matter, and report their unreadable cells."""
        self.rows = rows
        for row in rows:
            for column, severity, message in self.faults.get(row["row"], ()):
                severity = at_most if severity == "error" else severity
                ledger.add(self.name, row["row"], column, severity, message)


@dataclass(frozen=True)
class _Line:
    number: int
    texts: dict[str, str]
    width: int
    overflows: bool


def read_table(
    grid: Grid, vocabulary: Vocabulary, settings: InputSettings, ledger: Ledger
) -> Table:
    name = vocabulary.table
    header = find_header(grid, vocabulary)
    vocabulary.report(header, ledger, settings.strict)
    lines = _lines(grid, header)
    if lines and _is_total(name, lines[-1]):
        message = "The row was taken for a total, and left out. Remove it, or give it another id."
        ledger.add(name, lines.pop().number, None, "warning", message)
    parsers = _parsers(name, lines, grid.delimiter, settings)
    usual_width = Counter(line.width for line in lines).most_common(1)[0][0] if lines else 0
    table = Table(name, header, [], {})
    for line in lines:
        row: Row = dict.fromkeys(TABLES[name]) | {"row": line.number}
        faults = _shape_faults(line, usual_width, header) if grid.delimiter else []
        for column, text in line.texts.items():
            try:
                row[column] = parsers[column](text) if text else None
            except cells.CellError as error:
                faults.append((column, "error", str(error)))
        table.rows.append(row)
        if faults:
            table.faults[line.number] = faults
    return table


def _lines(grid: Grid, header: Header) -> list[_Line]:
    """Rows that hold something in one of our columns, except for repeats of the header."""
    titles = {column: header.texts[idx] for column, idx in header.positions.items()}
    lines: list[_Line] = []
    for number, raw in grid.rows:
        texts = {
            name: text_of(raw[idx]) for name, idx in header.positions.items() if idx < len(raw)
        }
        if not any(texts.values()) or texts == titles or text_of(raw[0]) == "```":
            continue
        if len(lines) == limits.TABLE_ROWS:
            raise UnreadableError(
                f"The table has more than {limits.TABLE_ROWS:,} rows, the limit. "
                "Export only the day that is to be planned."
            )
        overflows = any(map(text_of, raw[len(header.texts) :]))
        lines.append(_Line(number, texts, len(raw), overflows))
    return lines


def _is_total(table: str, line: _Line) -> bool:
    """The word, and nothing else but numbers."""
    words = [
        header_key(text)
        for name, text in line.texts.items()
        if text and TABLES[table][name].kind not in ("number", "whole", "minutes", "degrees")
    ]
    return words in (["total"], ["totals"], ["grandtotal"])


def _shape_faults(line: _Line, usual_width: int, header: Header) -> list[Fault]:
    shape = f"The row has {line.width} cells, and the header has {len(header.texts)}"
    if line.overflows:
        cure = "Put quotes round a value that holds the separator, or remove the extra cells."
        return [(None, "error", f"{shape}. {cure}")]
    if usual_width == len(header.texts) != line.width:
        return [(None, "warning", f"{shape}. Check that it is whole, and that nothing has moved.")]
    return []


def _parsers(
    table: str, lines: list[_Line], delimiter: str | None, settings: InputSettings
) -> dict[str, Callable[[str], Any]]:
    columns, units = TABLES[table], settings.units.get(table, {})

    def texts(*kinds: str) -> set[str]:
        names = [name for name, column in columns.items() if column.kind in kinds]
        return {line.texts.get(name, "") for name in names for line in lines}

    comma = cells.uses_decimal_comma(texts("number", "whole", "minutes"), delimiter)
    habits = times.Habits.of(texts("time", "date"), settings.date_order)

    def parser(name: str) -> Callable[[str], Any]:
        names: dict[str, Callable[[str], Any]] = {
            "id": cells.identifier,
            "text": str,
            "list": cells.id_list,
        }
        values: dict[str, Callable[[str], Any]] = {
            "number": partial(cells.number, decimal_comma=comma),
            "whole": partial(cells.whole, decimal_comma=comma),
            "degrees": cells.degrees,
            "minutes": partial(cells.minutes, decimal_comma=comma, unit=units.get(name, "minutes")),
            "time": partial(times.clock_time, habits=habits, unit=units.get(name)),
            "date": partial(times.calendar_date, habits=habits),
            "flag": cells.flag,
        }
        kind = columns[name].kind
        if kind in names:
            return names[kind]
        return cache(lambda text: None if cells.is_placeholder(text) else values[kind](text))

    return {name: parser(name) for name in columns}
