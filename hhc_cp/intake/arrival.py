"""What the nightly run asks of a day's files before it reads them."""

from hhc_cp.intake.clocks import Calendar
from hhc_cp.intake.ledger import Ledger, UnreadableError
from hhc_cp.intake.opening import Opener
from hhc_cp.intake.reading.files import AnyPath
from hhc_cp.intake.selection import StaleError, rows_of_the_day
from hhc_cp.intake.sources import date_in_name, is_instance, locate
from hhc_cp.settings import Settings


def is_day(source: AnyPath, settings: Settings | None = None) -> bool:
    """A date needs no folder in an inbox that keeps standing visits."""
    if source.exists():
        return True
    return bool(date_in_name(source)) and "visits" in locate(source, None, settings).tables


def input_files(
    source: AnyPath, standing: AnyPath | None = None, settings: Settings | None = None
) -> list[AnyPath]:
    """The files that `read_day` would read, or would warn of."""
    return [source] if is_instance(source) else locate(source, standing, settings).files


def other_files(
    source: AnyPath, standing: AnyPath | None = None, settings: Settings | None = None
) -> list[AnyPath]:
    """The day's own files that `read_day` would only list by name, so that empty ones will do."""
    if is_instance(source):
        return []
    layout = locate(source, standing, settings)
    return [
        path for path in dict.fromkeys(s.path for s in layout.unused) if path not in layout.files
    ]


def missing_tables(source: AnyPath, standing: AnyPath | None, settings: Settings) -> list[str]:
    """The tables that have yet to arrive. Coordinates will do for `travel`.

    An export in the inbox that has run out of dates does not count as the day's visits.
    """
    if is_instance(source):
        return []
    layout = locate(source, standing, settings)
    if "visits" in layout.standing and (today := date_in_name(source)):
        calendar = Calendar(today, settings.timezone, Ledger(settings.input))
        try:
            rows_of_the_day(Opener(layout, calendar, settings.input).table("visits"), calendar)
        except StaleError:
            del layout.tables["visits"]
        except UnreadableError:
            pass  # It is here, and reading the day will say what is wrong with it.
    return layout.missing
