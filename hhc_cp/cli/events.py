"""The options of `hhc replan`, as what is said of the day."""

from hhc_cp.domain import Day
from hhc_cp.domain.amendments import Delay, Disruption
from hhc_cp.domain.units import MINUTE
from hhc_cp.errors import UsageError
from hhc_cp.handmade.times import Period, read_time
from hhc_cp.intake.reading.cells import CellError
from hhc_cp.intake.reading.times import Habits
from hhc_cp.settings import Settings

Ids = list[str] | None


def read_events(
    day: Day, settings: Settings, since: str, absent: Ids, late: Ids, missed: Ids, cancel: Ids
) -> Disruption:
    """`since` is a time on the service date, such as `07:00`, or `25:30` for the night after."""

    def time(option: str, text: str, *near: Period) -> int:
        try:
            return read_time(day, text, Habits(settings.input.date_order), near)
        except CellError as error:
            raise UsageError(f"{option}: {error}") from None

    def delay(text: str) -> Delay:
        who, _, until = text.rpartition("=")
        if not who:
            raise UsageError(f"--late: {text!r} is not NURSE=HH:MM, such as N03=07:40.")
        # A time well before --from means the night after, and one just before it is a slip.
        return Delay(who, time("--late", until, (now, now + 6 * 60 * MINUTE)))

    def once(ids: Ids) -> tuple[str, ...]:
        return tuple(dict.fromkeys(ids or ()))

    now = time("--from", since)
    delays = tuple(map(delay, once(late)))
    return Disruption(now, once(absent), delays, missed=once(missed), cancelled=once(cancel))
