"""The way in for a day of any form."""

from datetime import date

from hhc_cp.domain import Day, Finding
from hhc_cp.errors import UsageError
from hhc_cp.intake import limits
from hhc_cp.intake.advice import advise
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.files import AnyPath, read_bytes
from hhc_cp.intake.sources import is_instance, locate
from hhc_cp.intake.udine import read_instance
from hhc_cp.intake.validation.verdict import refusal
from hhc_cp.schedule.pins import pin_findings
from hhc_cp.settings import Settings


def read_day(
    source: AnyPath, service_date: date, settings: Settings, standing: AnyPath | None = None
) -> tuple[Day, tuple[Finding, ...]]:
    """Read and validate a folder of tables, one workbook, or an instance in the Udine format.

    Tables that `source` lacks, other than visits, are taken from the folder `standing`.
    Raises InputRefusedError, with every finding, if the day cannot be planned.
    """
    if not source.exists():
        raise UsageError(f"{source} does not exist. Give a day's folder, or one workbook.")
    if is_instance(source):
        return _read_instance(source, service_date, settings), ()
    # Great Expectations takes seconds to import, and only this path needs it.
    from hhc_cp.intake.day_reader import DayReader

    day, findings = DayReader(locate(source, standing), service_date, settings).read()
    return day, (*findings, *advise(day), *pin_findings(day, settings.rules.resolve()))


def _read_instance(source: AnyPath, service_date: date, settings: Settings) -> Day:
    try:
        data = read_bytes(source, limits.TABLE_BYTES)
    except UnreadableError as error:
        raise refusal((Finding("instance", None, None, "fatal", str(error)),)) from None
    return read_instance(data, service_date, settings.timezone)
