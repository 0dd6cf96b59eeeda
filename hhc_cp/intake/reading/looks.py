"""What follows from the way that a sheet looks: struck through, hidden, or never calculated."""

from hhc_cp.domain.input_tables import SHOWN_ONLY
from hhc_cp.intake.ledger import Ledger
from hhc_cp.intake.names import quoted
from hhc_cp.intake.reading.records import Record
from hhc_cp.intake.reading.sheets import Sheet

STRUCK = "struck through"

_KEYS = ("visit_id", "patient_id", "nurse_id")
_HIDDEN = "The row is hidden, but was read. Delete it if it does not count, or else unhide it."
_PARTLY = "Struck-through text was read like any other. Delete it if it does not count."
_ZERO = (
    "The cell's formula gives 0, and may never have been calculated. Open the workbook in a "
    "spreadsheet program, recalculate it, and save it."
)


def judge_looks(sheet: Sheet, records: list[Record], ledger: Ledger) -> None:
    """A row whose id is struck through is left out. A filter hides rows that still count."""
    looks, header, table = sheet.grid.looks, sheet.header, sheet.vocabulary.table
    read = {idx: column for column, idx in header.positions.items() if column not in SHOWN_ONLY}
    read |= {idx: header.texts[idx] for idx in (*header.ticks, *header.todays.values())}
    read |= header.further
    for idx in sorted(looks.hidden_columns & read.keys()):
        message = (
            f"The column {quoted(header.texts[idx])} is hidden, but was read. Unhide it, or list "
            "it in ignore_columns under [input]."
        )
        ledger.add(table, header.row, read[idx], "warning", message)
    if not (looks.hidden_rows or looks.struck or looks.partly_struck or looks.zero_formulas):
        return
    keys = [header.positions[column] for column in _KEYS if column in header.positions]
    for record in records:
        number, texts = record.line.number, record.line.texts
        ids = [idx for idx in keys if texts[idx]]
        if ids and all((number, idx) in looks.struck for idx in ids):
            record.left_out = record.left_out or STRUCK
            continue
        faults: list[tuple[str | None, str]] = [(None, _HIDDEN)] * (number in looks.hidden_rows)
        for idx, column in read.items():
            if (number, idx) in looks.struck or (number, idx) in looks.partly_struck:
                faults.append((column, _PARTLY))
            if (number, idx) in looks.zero_formulas:
                faults.append((column, _ZERO))
        record.faults += [(column, "warning", message) for column, message in faults]
