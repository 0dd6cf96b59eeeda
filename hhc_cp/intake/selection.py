"""Which rows of an export belong to the service date."""

from datetime import date, time

from hhc_cp.domain.words import counted
from hhc_cp.intake import limits
from hhc_cp.intake.clocks import DAY, Calendar
from hhc_cp.intake.ledger import Ledger, Row, UnreadableError
from hhc_cp.intake.names import header_key, quoted
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.reading.times import Reading
from hhc_cp.settings.intake import InputSettings

_DAWN = time(6)


def rows_of_the_day(table: Table, calendar: Calendar) -> list[Row]:
    """Rows that name no date count as today's. A table with only other days' rows is stale."""
    today = calendar.service_date
    dates = _dates(table, calendar)
    rows = [row for row, day in zip(table.rows, dates, strict=True) if day in (None, today)]
    if others := sorted({day for day in dates if day and day != today}):
        span = f"{others[0]}" if len(others) == 1 else f"{others[0]} to {others[-1]}"
        undated = [row for row in rows if row["row"] not in table.faults and _start(row)]
        if today not in dates and ("date" in table.header.positions or not undated):
            raise UnreadableError(
                f"The table is stale: its rows are for {span}, and none is for {today}. "
                f"Export {today}, or plan the date that the file is for."
            )
        message = f"Left out: {counted(len(dates) - len(rows), 'row')} for {span}."
        calendar.ledger.add(table.name, None, None, "info", message)
    if len(rows) > limits.DAY_ROWS:
        raise UnreadableError(
            f"The table has {len(rows):,} rows for {today}, over the limit of "
            f"{limits.DAY_ROWS:,}. Plan each district on its own."
        )
    return rows


def split_cancelled(
    table: str, rows: list[Row], settings: InputSettings, ledger: Ledger
) -> tuple[list[Row], list[Row]]:
    """The rows that stand, and those that are cancelled."""
    statuses = {header_key(status) for status in settings.cancelled_statuses}
    standing, cancelled = [], []
    for row in rows:
        status = header_key(row["status"] or "")
        if row["cancelled"] or (status and status in statuses):
            cancelled.append(row)
            continue
        standing.append(row)
        if "cancel" in status:
            message = (
                f"A row marked {quoted(row['status'])} was kept. To leave such rows out, add "
                "that status to cancelled_statuses under [input]."
            )
            ledger.add(table, row["row"], "status", "warning", message)
    if cancelled:
        numbers = ", ".join(str(row["row"]) for row in cancelled[:20])
        more = ", ..." if len(cancelled) > 20 else ""
        message = f"Left out: {counted(len(cancelled), 'cancelled row')} ({numbers}{more})."
        ledger.add(table, None, None, "info", message)
    return standing, cancelled


def _start(row: Row) -> Reading | None:
    return row.get("earliest_start") or row.get("planned_start") or row.get("shift_start")


def _dates(table: Table, calendar: Calendar) -> list[date | None]:
    """The date column decides, and otherwise the date on which a row starts.

    Rows that start before the next dawn are tonight's, unless the table covers other days too:
    the next run will then read the same rows, and they must not be planned twice.
    """
    today = calendar.service_date
    starts = {
        row["row"]: calendar.local(start)
        for row in table.rows
        if not row["date"] and (start := _start(row)) and start.day
    }
    tonight = {n for n, at in starts.items() if at.date() == today + DAY and at.time() < _DAWN}
    dates = {number: start.date() for number, start in starts.items()}
    if all(day == today or number in tonight for number, day in dates.items()):
        dates = dict.fromkeys(dates, today)
    elif tonight:
        message = (
            f"Left to {today + DAY}: {counted(len(tonight), 'row')} from before {_DAWN:%H:%M} on "
            f"that date, the first here. To plan such rows tonight, add a date column with {today}."
        )
        calendar.ledger.add(table.name, min(tonight), None, "warning", message)
    return [row["date"] or dates.get(row["row"]) for row in table.rows]
