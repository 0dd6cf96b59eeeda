"""A sheet as a table of typed values."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from typing import Any

from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import SHOWN_ONLY, TABLES
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import header_key, quoted, rows_named
from hhc_cp.intake.reading import cells, times
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.looks import judge_looks
from hhc_cp.intake.reading.ranges import ranges_in
from hhc_cp.intake.reading.records import Fault, Record, Reshaper
from hhc_cp.intake.reading.sheets import Line, Sheet, read_sheet
from hhc_cp.intake.reading.vocabulary import Header, Vocabulary
from hhc_cp.intake.reading.weekdays import weekdays

_FIGURES = ("number", "whole", "minutes", "degrees")


@dataclass
class Table:
    name: str
    sheet: Sheet
    rows: list[Row] = field(default_factory=list)
    """Besides its columns, a row has its `line` of the sheet, and `left_out` and `ranged` as in
    `Record`."""
    faults: dict[int, list[Fault]] = field(default_factory=dict)
    """By row. They become findings only if the row turns out to matter today."""
    units: dict[str, str] = field(default_factory=dict)
    words: set[str] = field(default_factory=set)
    """The slots or shift codes that it uses."""

    @property
    def header(self) -> Header:
        return self.sheet.header

    def keep(self, rows: list[Row], ledger: Ledger, at_most: Severity = "error") -> None:
        """Narrow the table to the rows that matter, and report their unreadable cells."""
        self.rows = rows
        doubts: dict[tuple[str | None, str], list[int]] = {}
        for number in dict.fromkeys(row["row"] for row in rows):
            for column, severity, message in self.faults.get(number, ()):
                if severity == "error":
                    ledger.add(self.name, number, column, at_most, message)
                    ledger.fault(self.name, number, column)
                else:
                    doubts.setdefault((column, message), []).append(number)
        for (column, message), numbers in doubts.items():
            ledger.doubt(self.name, numbers, column, message)


def read_table(
    grid: Grid, vocabulary: Vocabulary, today: date, timezone: str, ledger: Ledger
) -> Table:
    sheet = read_sheet(grid, vocabulary, today)
    table, header = Table(vocabulary.table, sheet), sheet.header
    for column in header.hinted & header.positions.keys():
        ledger.headers[table.name][column] = header.texts[header.positions[column]]
    reshaper = Reshaper(sheet, timezone)
    lines = _entries(table, ledger)
    records = [record for line in lines for record in reshaper.records(line)]
    table.words = reshaper.words
    judge_looks(sheet, records, ledger)
    parsers = _parsers(table, records, today, ledger)
    if "windows" in parsers:
        parsers["windows"] = partial(_windows, reshaper=reshaper, time=parsers["earliest_start"])
    usual_width = Counter(line.width for line in lines).most_common(1)[0][0] if lines else 0
    spills, blank = spills_of(table), dict.fromkeys(TABLES[table.name])
    for record in records:
        line = record.line
        row: Row = blank | {"row": line.number, "line": line}
        row["left_out"], row["ranged"] = record.left_out, record.ranged
        faults = record.faults + _shape_faults(line, sheet, usual_width, spills)
        for column, text in record.texts.items():
            try:
                row[column] = parsers[column](text) if text else None
            except cells.CellError as error:
                # Whether a place can do without its coordinates is judged with the roads.
                spare = column in ("lat", "lon") and table.name != "locations"
                faults.append((column, "warning" if spare else "error", str(error)))
        if row.get("windows"):
            if row["earliest_start"] or row["latest_start"]:
                message = "They take the place of earliest_start and latest_start. Clear those."
                faults.append(("windows", "warning", message))
            row["earliest_start"], row["latest_start"] = row["windows"][0]
        table.rows.append(row)
        if faults:
            table.faults.setdefault(line.number, []).extend(faults)
    return table


def _entries(table: Table, ledger: Ledger) -> list[Line]:
    """The lines that hold something to plan by. Titles, remarks and totals are only listed."""
    positions = {c: idx for c, idx in table.header.positions.items() if c not in SHOWN_ONLY}
    titles = [table.header.texts[idx] for idx in positions.values()]
    lines, others = [], list(table.sheet.titles)
    for line in table.sheet.lines:
        texts = [line.texts[idx] for idx in positions.values()]
        if not any(texts):
            others.append(line.number)
        elif texts != titles:
            lines.append(line)
    if others:
        ledger.tell(table.name, f"Passed over as titles or remarks: {rows_named(others)}.")
    if lines and _is_total(table, lines[-1]):
        message = "The row was taken for a total, and left out. Remove it, or give it another id."
        ledger.add(table.name, lines.pop().number, None, "warning", message)
    return lines


def _is_total(table: Table, line: Line) -> bool:
    """The word, and nothing else but numbers."""
    kinds, totals = TABLES[table.name], {"total", "totals", "grandtotal"}
    named = {
        i for column, i in table.header.positions.items() if kinds[column].kind not in _FIGURES
    }
    words = [header_key(line.texts[idx]) for idx in named if line.texts[idx]]
    return len(words) < 2 and bool(totals & set(words or map(header_key, line.texts)))


def spills_of(table: Table) -> list[tuple[str, slice]]:
    """For each list, the cells without a header that lie straight to its right."""
    texts, spills = table.header.texts, []
    for column, idx in table.header.positions.items():
        if TABLES[table.name][column].kind == "list":
            end = next((i for i in range(idx + 1, len(texts)) if texts[i]), None)
            spills.append((column, slice(idx + 1, end)))
    return spills


def _shape_faults(
    line: Line, sheet: Sheet, usual_width: int, spills: list[tuple[str, slice]]
) -> list[Fault]:
    width, delimited = len(sheet.header.texts), sheet.grid.delimiter
    if delimited and any(line.texts[width:]):
        cure = "Put quotes round a value that holds the separator, or remove the extra cells."
        return [
            (None, "error", f"The row has {line.width} cells, and the header has {width}. {cure}")
        ]
    for column, beside in spills:
        if any(line.texts[beside][:1]):
            message = (
                f"The row has more cells than the header, to the right of {column}. Put the whole "
                "list in one cell, such as A;B, or give the extra cells a header."
            )
            return [(None, "error", message)]
    if delimited and usual_width == width != line.width:
        cure = "Check that it is whole, and that nothing has moved."
        return [
            (None, "warning", f"The row has {line.width} cells, and the header has {width}. {cure}")
        ]
    return []


def _parsers(
    table: Table, records: list[Record], today: date, ledger: Ledger
) -> dict[str, Callable[[str], Any]]:
    columns, settings = TABLES[table.name], table.sheet.vocabulary.settings
    lengths = [name for name, column in columns.items() if column.kind == "minutes"]
    table.units = {name: unit for name in lengths if (unit := table.header.unit(name))}
    table.units |= settings.units.get(table.name, {})

    def texts(*kinds: str, but: tuple[str, ...] = ()) -> set[str]:
        names = [name for name, c in columns.items() if c.kind in kinds and name not in but]
        return {record.texts.get(name, "") for name in names for record in records}

    comma = cells.uses_decimal_comma(texts(*_FIGURES[:3]), table.sheet.grid.delimiter)
    clocks = texts("time", but=tuple(table.units))
    habits = times.Habits.of(clocks | texts("date"), settings.date_order)
    if not habits.date_order:
        order = times.order_of_a_run(texts("time", "date", but=("first_date", "last_date")), today)
        habits = times.Habits.of(clocks, order)
        if order:
            ledger.tell(table.name, f"Dates were read {order}, which makes them days of one month.")
    if not (habits.decimal_hours or habits.counts_minutes) and (other := times.other_unit(clocks)):
        message = (
            f"Times such as {quoted(other[1])} were read as on a clock, but may be decimal "
            if other[0] == "hours"
            else f"Times such as {quoted(other[1])} were read as on a clock, but may be counted in "
        ) + f"{other[0]}. Write them with a colon, or set their unit in units under [input]."
        ledger.add(table.name, table.header.row, None, "warning", message)

    def parser(name: str) -> Callable[[str], Any]:
        kind, unit = columns[name].kind, table.units.get(name)
        parse: Callable[[str], Any] = {
            "id": cells.identifier,
            "text": str,
            "list": cells.id_list,
            "number": partial(cells.number, decimal_comma=comma),
            "whole": partial(
                cells.priority if name == "priority" else cells.whole, decimal_comma=comma
            ),
            "degrees": cells.degrees,
            "minutes": partial(cells.minutes, decimal_comma=comma, unit=unit or "minutes"),
            "time": partial(_time, habits=habits, unit=unit, table=table.name),
            "date": partial(times.calendar_date, habits=habits),
            "days": weekdays,
            "windows": str,
            "flag": cells.flag,
        }[kind]  # type: ignore[assignment]
        if name in SHOWN_ONLY:
            return parse
        if kind in ("id", "text", "list", "days"):
            return cache(lambda text: parse(cells.sound(text)))
        return cache(lambda text: None if cells.is_placeholder(text) else parse(cells.sound(text)))

    return {name: parser(name) for name in columns}


def _time(text: str, habits: times.Habits, unit: str | None, table: str) -> times.Reading:
    try:
        return times.clock_time(text, habits, unit)
    except cells.CellError as error:
        if ranges_in(text):
            cure = "Give one time here, or one range with the other end's cell left blank."
            raise cells.CellError(f"{quoted(text)} is more than one time. {cure}") from None
        if not text.replace(" ", "").isalpha():
            raise
        where = "shifts" if table == "nurses" else "slots"
        raise cells.CellError(
            f"{error} Or give the word its hours in {where} under [input]."
        ) from None


def _windows(
    text: str, reshaper: Reshaper, time: Callable[[str], times.Reading]
) -> tuple[tuple[times.Reading, times.Reading], ...] | None:
    if cells.is_placeholder(cells.sound(text)):
        return None
    if not (found := reshaper.windows_in(text)):
        cure = "Write them like 08:00-10:00; 16:00-18:00."
        raise cells.CellError(f"{quoted(text)} is not a list of start windows. {cure}")
    return tuple((time(opens), time(closes)) for opens, closes in found)
