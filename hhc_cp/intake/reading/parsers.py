"""How each column's cells are parsed, given the habits that the table shows as a whole."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import cache, partial
from typing import Any

from hhc_cp.domain.input_tables import SHOWN_ONLY, TABLES
from hhc_cp.intake.ledger import Ledger
from hhc_cp.intake.names import quoted
from hhc_cp.intake.reading import cells, times
from hhc_cp.intake.reading.ranges import ranges_in
from hhc_cp.intake.reading.records import Record, Reshaper
from hhc_cp.intake.reading.sheets import Sheet
from hhc_cp.intake.reading.weekdays import weekdays

Parser = Callable[[str], Any]


def units_of(sheet: Sheet) -> dict[str, str]:
    """What bare numbers count, by column: as the settings say, or else as the header does."""
    table, settings = sheet.vocabulary.table, sheet.vocabulary.settings
    lengths = [name for name, column in TABLES[table].items() if column.kind == "minutes"]
    stated = {name: unit for name in lengths if (unit := sheet.header.unit(name))}
    return stated | settings.units.get(table, {})


def parsers_for(
    sheet: Sheet, records: list[Record], reshaper: Reshaper, today: date, ledger: Ledger
) -> dict[str, Parser]:
    table, units = sheet.vocabulary.table, units_of(sheet)
    figures = _texts(table, records, "number", "whole", "minutes")
    comma = cells.uses_decimal_comma(figures, sheet.grid.delimiter)
    habits = _habits(sheet, records, today, ledger)

    def parser(name: str) -> Parser:
        kind, unit = TABLES[table][name].kind, units.get(name)
        time = partial(_time, habits=habits, unit=unit, table=table)
        whole = cells.priority if name == "priority" else cells.whole
        by_kind: dict[str, Parser] = {
            "id": cells.identifier,
            "text": str,
            "mode": str,
            "list": cells.id_list,
            "number": partial(cells.number, decimal_comma=comma),
            "whole": partial(whole, decimal_comma=comma),
            "degrees": cells.degrees,
            "minutes": partial(cells.minutes, decimal_comma=comma, unit=unit or "minutes"),
            "time": time,
            "windows": partial(_windows, reshaper=reshaper, time=time),
            "date": partial(times.calendar_date, habits=habits),
            "days": weekdays,
            "flag": cells.flag,
        }
        parse = by_kind[kind]
        if name in SHOWN_ONLY:
            return parse
        if kind in ("id", "text", "list", "days"):
            return cache(lambda text: parse(cells.sound(text)))
        return cache(lambda text: None if cells.is_placeholder(text) else parse(cells.sound(text)))

    return {name: parser(name) for name in TABLES[table]}


def _texts(table: str, records: list[Record], *kinds: str, but: tuple[str, ...] = ()) -> set[str]:
    names = [name for name, c in TABLES[table].items() if c.kind in kinds and name not in but]
    return {record.texts.get(name, "") for name in names for record in records}


def _habits(sheet: Sheet, records: list[Record], today: date, ledger: Ledger) -> times.Habits:
    table, settings = sheet.vocabulary.table, sheet.vocabulary.settings
    clocks = _texts(table, records, "time", but=tuple(units_of(sheet)))
    habits = times.Habits.of(clocks | _texts(table, records, "date"), settings.date_order)
    if not habits.date_order:
        days = _texts(table, records, "time", "date", but=("first_date", "last_date"))
        if order := times.order_of_a_run(days, today):
            habits = replace(habits, date_order=order)
            ledger.tell(table, f"Dates were read {order}, which makes them days of one month.")
    if not (habits.decimal_hours or habits.counts_minutes) and (other := times.other_unit(clocks)):
        unit, example = other
        message = (
            f"Times such as {quoted(example)} were read as on a clock, but may be "
            f"{'decimal hours' if unit == 'hours' else 'in minutes from midnight'}. Write them "
            "with a colon, or set their unit in units under [input]."
        )
        ledger.add(table, sheet.header.row, None, "warning", message)
    return habits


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
        cure = f"Or give the word its hours in {where} under [input]."
        raise cells.CellError(f"{error} {cure}") from None


def _windows(
    text: str, reshaper: Reshaper, time: Parser
) -> tuple[tuple[times.Reading, times.Reading], ...]:
    if not (found := reshaper.windows_in(text)):
        cure = "Write them like 08:00-10:00; 16:00-18:00."
        raise cells.CellError(f"{quoted(text)} is not a list of start windows. {cure}")
    return tuple((time(opens), time(closes)) for opens, closes in found)
