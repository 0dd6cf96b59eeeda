"""A sheet as a table of typed values."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import SHOWN_ONLY, TABLES
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import header_key, rows_named
from hhc_cp.intake.reading import cells
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.looks import judge_looks
from hhc_cp.intake.reading.parsers import parsers_for, units_of
from hhc_cp.intake.reading.records import Fault, Reshaper
from hhc_cp.intake.reading.sheets import Line, Sheet, read_sheet
from hhc_cp.intake.reading.vocabulary import Header, Vocabulary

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
    table.units = units_of(sheet)
    parsers = parsers_for(sheet, records, reshaper, today, ledger)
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
