"""Which rows of an export or a standing plan count on the service date."""

from collections import defaultdict
from datetime import date, time

from hhc_cp.domain.words import counted
from hhc_cp.intake import limits
from hhc_cp.intake.clocks import DAY, Calendar
from hhc_cp.intake.ledger import Ledger, Row, UnreadableError
from hhc_cp.intake.names import quoted, rows_named
from hhc_cp.intake.reading.looks import STRUCK
from hhc_cp.intake.reading.records import NO_DAY, OTHER_DAY
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.reading.times import Reading

_DAWN = time(6)
_DOUBTFUL = {
    STRUCK: "The row is struck through, so it was left out. Delete it, or remove the line.",
    NO_DAY: "No day of the week is marked, so the row was left out. Mark its days, or delete it.",
}


class StaleError(UnreadableError):
    """The table is for other dates only."""


def rows_of_the_day(table: Table, calendar: Calendar) -> list[Row]:
    """Rows that name no date count as today's. A table with only other days' rows is stale."""
    today = calendar.service_date
    cure = f"Export {today}, or plan the date that the file is for."
    days = table.header.days.values()
    if days and all(day.is_dated and not day.is_for(today) for day in days):
        raise StaleError(f"The table is stale: none of its columns is for {today}. {cure}")
    dates = _dates(table, calendar)
    rows = [row for row, day in zip(table.rows, dates, strict=True) if day in (None, today)]
    if others := sorted({day for day in dates if day and day != today}):
        span = f"{others[0]}" if len(others) == 1 else f"{others[0]} to {others[-1]}"
        undated = [row for row in rows if row["row"] not in table.faults and _start(row)]
        weekly = any(row["days"] or days for row in rows)
        if today not in dates and not weekly and ("date" in table.header.positions or not undated):
            _refuse_unclear_dates(table, rows)
            raise StaleError(
                f"The table is stale: its rows are for {span}, and none is for {today}. {cure}"
            )
        message = f"Left out: {counted(len(dates) - len(rows), 'row')} for {span}."
        calendar.ledger.tell(table.name, message)
        if "date" in table.header.positions and not days:
            message = (
                "The row has no date, among rows of several, so it counts on every day. Give each "
                "row its date."
            )
            dateless = {row["row"] for row, day in zip(table.rows, dates, strict=True) if not day}
            blank = (row["row"] for row in undated if row["row"] in dateless and not row["days"])
            calendar.ledger.doubt(table.name, blank, "date", message)
    for row in rows:
        if row["days"] and not row["date"] and today.weekday() not in row["days"]:
            row["left_out"] = OTHER_DAY
        elif not (row["first_date"] or today) <= today <= (row["last_date"] or today):
            row["left_out"] = "outside their first and last dates"
    if (count := sum(not row["left_out"] for row in rows)) > limits.DAY_ROWS:
        raise UnreadableError(
            f"The table has {count:,} rows for {today}, over the limit of "
            f"{limits.DAY_ROWS:,}. Plan each district on its own."
        )
    return rows


def names_days(table: Table) -> bool:
    """Whether any row says on which dates or weekdays it counts."""
    return bool(table.header.days) or any(
        row["date"] or row["days"] or ((start := _start(row)) and start.day) for row in table.rows
    )


def drop_left_out(table: Table, ledger: Ledger) -> list[Row]:
    """Narrow the table to the rows that stand, list the others by reason, and return those."""
    statuses = table.sheet.vocabulary.statuses
    standing, gone = [], defaultdict(list)
    doubts: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row in table.rows:
        status = row["status"] or ""
        if row["left_out"]:
            gone[row["left_out"]].append(row)
        elif statuses.leaves_out(status):
            gone[f"marked {quoted(status)}"].append(row)
        elif row["cancelled"] or row["active"] is False:
            gone["marked as cancelled" if row["cancelled"] else "marked as not active"].append(row)
        else:
            standing.append(row)
            if not statuses.is_known(status):
                out = "off_statuses" if table.name == "nurses" else "cancelled_statuses"
                message = (
                    f"The status {quoted(status)} is not known, and the row was kept. Add it to "
                    f"{out} under [input] to leave such rows out, or else to active_statuses."
                )
                doubts["status", message].append(row["row"])
            if row.get("notes") and statuses.leaves_out(row["notes"]):
                message = (
                    "The note reads as a cancellation, but the row was kept. Use status for that."
                )
                doubts["notes", message].append(row["row"])
    for reason, rows in gone.items():
        numbers = list(dict.fromkeys(row["row"] for row in rows))
        if reason in _DOUBTFUL:
            ledger.doubt(table.name, numbers, None, _DOUBTFUL[reason])
        else:
            ledger.tell(table.name, f"Left out, {reason}: {rows_named(numbers)}.")
    for (column, message), numbers in doubts.items():
        ledger.doubt(table.name, numbers, column, message)
    _doubt_exceptions(table, standing, gone, ledger)
    table.keep(standing, ledger)
    return [row for rows in gone.values() for row in rows]


def _doubt_exceptions(
    table: Table, standing: list[Row], gone: dict[str, list[Row]], ledger: Ledger
) -> None:
    """A row that calls off a whole day, or one date of a standing row, is no amendment to it."""
    who = "nurse_id" if table.name == "nurses" else "patient_id"
    marked = (row for why, rows in gone.items() if why.startswith("marked") for row in rows)
    off = {
        (row[who], start.clock if (start := _start(row)) else None): row
        for row in marked
        if not row["left_out"]
        and row["row"] not in table.faults
        and (row["date"] or not _start(row))
    }
    for row in standing if off else ():
        start = _start(row)
        same = off.get((row[who], start.clock)) if start and not row["date"] else None
        if other := same or off.get((row[who], None)):
            message = (
                f"Row {other['row']} marks {quoted(row[who])} as off or cancelled, but this row "
                "stands, and is planned. Mark it too if it is called off."
            )
            ledger.add(table.name, row["row"], None, "warning", message)


def _refuse_unclear_dates(table: Table, rows: list[Row]) -> None:
    """A table is not stale while the dates that cannot be read may be today's."""
    for row in rows:
        for column, _, message in table.faults.get(row["row"], ()):
            if "date_order" in message:
                raise UnreadableError(message, row["row"], column)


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
