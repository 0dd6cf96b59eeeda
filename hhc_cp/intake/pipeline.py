"""The way in for a day of any form."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import TYPE_CHECKING

from hhc_cp.domain import Day, Finding
from hhc_cp.domain.memory import Outlook
from hhc_cp.domain.statement import Statement, plannable
from hhc_cp.domain.units import ticks
from hhc_cp.errors import UsageError
from hhc_cp.intake import limits
from hhc_cp.intake.account import ranges
from hhc_cp.intake.advice import advise
from hhc_cp.intake.arrival import is_day
from hhc_cp.intake.ledger import Ledger, UnreadableError
from hhc_cp.intake.reading.files import AnyPath, Source, read_bytes
from hhc_cp.intake.reading.frames import Frame, frames_of
from hhc_cp.intake.sources import Layout, is_instance, locate
from hhc_cp.intake.udine import read_instance
from hhc_cp.intake.validation.verdict import refusal
from hhc_cp.schedule.limits import allow_overtime
from hhc_cp.schedule.pins import pin_findings
from hhc_cp.settings import Settings

if TYPE_CHECKING:
    from pandas import DataFrame


_WEEKEND = 2
"""An export that has nothing for more days in a row than this has ended."""


def read_day(
    source: "AnyPath | Mapping[str, DataFrame]",
    service_date: date,
    settings: Settings,
    standing: AnyPath | None = None,
) -> tuple[Day, tuple[Finding, ...]]:
    """As `read_given`, and ready to solve."""
    given, findings = read_given(source, service_date, settings, standing)
    return plannable(given), findings


def read_given(
    source: "AnyPath | Mapping[str, DataFrame]",
    service_date: date,
    settings: Settings,
    standing: AnyPath | None = None,
    said: Statement | None = None,
) -> tuple[Day, tuple[Finding, ...]]:
    """Read and validate a folder of tables, one workbook, DataFrames by table, or a Udine instance.

    The day is whole, so its visits may name nurses who are off. Tables that the files of `source`
    lack are taken from the folder `standing`. If the day is published, `said` is its statement:
    the files may name its nurses, and journeys are found for those whom the files do not have.
    Raises InputRefusedError, with every finding, if the day cannot be planned.
    """
    if not isinstance(source, Mapping) and not is_day(source, settings):
        raise UsageError(f"{source} does not exist. Give a day's folder, or one workbook.")
    if not isinstance(source, Mapping) and is_instance(source):
        day = _read_instance(source, service_date, settings)
        return day, _whose_rules(day.own_rules is not None, settings)
    layout = _layout(source, standing, settings)
    _whose_rules(False, settings)
    # Great Expectations takes seconds to import, and only tables need it.
    from hhc_cp.intake.day_reader import DayReader

    known = said.stated.nurses if said else ()
    filed = {(nurse.id, nurse.mode) for nurse in said.filed.nurses} if said else set()
    modes = {nurse.mode for nurse in known if (nurse.id, nurse.mode) not in filed}
    day, findings = DayReader(layout, service_date, settings, known).read(modes)
    if overtime := settings.rules.max_overtime_min:
        day = allow_overtime(day, ticks(overtime))
    return day, (*findings, *ranges(day), *_advice(day, settings))


def read_ahead(
    source: "AnyPath | Mapping[str, DataFrame]",
    service_date: date,
    settings: Settings,
    standing: AnyPath | None,
    days: int,
) -> list[Outlook]:
    """Of so many days after a day that could be read, those that the same input speaks of."""
    if not isinstance(source, Mapping) and is_instance(source):
        return []
    from hhc_cp.intake.day_reader import DayReader

    layout, found, blanks = _layout(source, standing, settings), [], 0
    for ahead in range(1, days + 1):
        outlook = DayReader(layout, service_date + timedelta(ahead), settings).glimpse()
        found += [outlook] if outlook and outlook.duties and outlook.needs else []
        blanks = 0 if outlook else blanks + 1
        if blanks > _WEEKEND:
            break
    return found


def read_extra_visits(
    source: "AnyPath | DataFrame", day: Day, settings: Settings
) -> tuple[Day, tuple[Finding, ...]]:
    """`day` with one table of visits in place of its own, read against its other tables.

    Bad rows are set aside, however many. Raises InputRefusedError if the table cannot be read.
    """
    from hhc_cp.intake.day_reader import DayReader

    table: Source | Frame
    if not isinstance(source, AnyPath):
        table = frames_of({"visits": source})["visits"]
    elif source.is_file():
        table = Source(source)
    else:
        raise UsageError(f"{source} is not a file. Give a table of visits.")
    settings = settings.model_copy(update={"timezone": day.timezone})
    reader = DayReader(Layout({"visits": [table]}), day.service_date, settings)
    alone, findings = reader.read_visits_for(day)
    return alone, (*findings, *(_advice(alone, settings) if alone.visits else ()))


def add_modes(
    day: Day, modes: Collection[str], settings: Settings
) -> tuple[Day, tuple[Finding, ...]]:
    """The day with journeys by these modes too, and findings on where those came from."""
    from hhc_cp.intake.travel.roads import with_modes

    ledger = Ledger(settings.input)
    return replace(day, travel=with_modes(day.travel, modes, settings, ledger)), ledger.findings


def _advice(given: Day, settings: Settings) -> tuple[Finding, ...]:
    day = plannable(given)
    return *advise(day), *pin_findings(day, settings.rules.resolve())


def _layout(
    source: "AnyPath | Mapping[str, DataFrame]", standing: AnyPath | None, settings: Settings
) -> Layout:
    if isinstance(source, Mapping):
        return Layout({table: [frame] for table, frame in frames_of(source).items()})
    return locate(source, standing, settings)


def _whose_rules(has_its_own: bool, settings: Settings) -> tuple[Finding, ...]:
    """A UHHC instance comes with its rules, and the rule set uhhc has no others."""
    name, is_named = settings.rules.name, "name" in settings.rules.model_fields_set
    if name == "uhhc" and not has_its_own:
        raise UsageError("The rules uhhc are for an instance in the UHHC format. Name another set.")
    if has_its_own and is_named and name != "uhhc":
        raise UsageError(f"A UHHC instance has its own rules. Use --rules uhhc in place of {name}.")
    if has_its_own and not is_named:
        message = "This is a UHHC instance, so its own rules and weights apply."
        return (Finding("day", None, None, "info", message),)
    return ()


def _read_instance(source: AnyPath, service_date: date, settings: Settings) -> Day:
    try:
        data = read_bytes(source, limits.TABLE_BYTES)
    except UnreadableError as error:
        raise refusal((Finding("instance", None, None, "fatal", str(error)),)) from None
    return read_instance(data, service_date, settings.timezone)
