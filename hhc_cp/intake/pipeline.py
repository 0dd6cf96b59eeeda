"""The way in for a day of any form."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from hhc_cp.domain import Day, Finding, Unserved, Visit
from hhc_cp.errors import UsageError
from hhc_cp.intake import limits
from hhc_cp.intake.account import ranges
from hhc_cp.intake.advice import advise
from hhc_cp.intake.arrival import is_day
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.files import AnyPath, Source, read_bytes
from hhc_cp.intake.reading.frames import Frame, frames_of
from hhc_cp.intake.sources import Layout, is_instance, locate
from hhc_cp.intake.udine import read_instance
from hhc_cp.intake.validation.verdict import refusal
from hhc_cp.schedule.pins import pin_findings
from hhc_cp.settings import Settings

if TYPE_CHECKING:
    from pandas import DataFrame


class ExtraVisits(NamedTuple):
    visits: tuple[Visit, ...]
    set_aside: tuple[Unserved, ...]
    findings: tuple[Finding, ...]


def read_day(
    source: "AnyPath | Mapping[str, DataFrame]",
    service_date: date,
    settings: Settings,
    standing: AnyPath | None = None,
) -> tuple[Day, tuple[Finding, ...]]:
    """Read and validate a folder of tables, one workbook, DataFrames by table, or a Udine instance.

    Tables that the files of `source` lack are taken from the folder `standing`.
    Raises InputRefusedError, with every finding, if the day cannot be planned.
    """
    if isinstance(source, Mapping):
        layout = Layout({table: [frame] for table, frame in frames_of(source).items()})
    elif not is_day(source, settings):
        raise UsageError(f"{source} does not exist. Give a day's folder, or one workbook.")
    elif is_instance(source):
        return _read_instance(source, service_date, settings), ()
    else:
        layout = locate(source, standing, settings)
    # Great Expectations takes seconds to import, and only tables need it.
    from hhc_cp.intake.day_reader import DayReader

    day, findings = DayReader(layout, service_date, settings).read()
    return day, (
        *findings,
        *ranges(day),
        *advise(day),
        *pin_findings(day, settings.rules.resolve()),
    )


def read_extra_visits(source: "AnyPath | DataFrame", day: Day, settings: Settings) -> ExtraVisits:
    """Read one table of visits against the services, nurses and places of `day`.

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
    visits, set_aside, findings = reader.read_visits_for(day)
    alone = replace(day, visits=visits)
    advice = (*advise(alone), *pin_findings(alone, settings.rules.resolve())) if visits else ()
    return ExtraVisits(visits, set_aside, (*findings, *advice))


def _read_instance(source: AnyPath, service_date: date, settings: Settings) -> Day:
    try:
        data = read_bytes(source, limits.TABLE_BYTES)
    except UnreadableError as error:
        raise refusal((Finding("instance", None, None, "fatal", str(error)),)) from None
    return read_instance(data, service_date, settings.timezone)
