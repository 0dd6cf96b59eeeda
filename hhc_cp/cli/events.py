"""The options of `hhc replan`, as commands."""

from hhc_cp.changes.handmade.times import read_time, slip_for
from hhc_cp.changes.identity import Period
from hhc_cp.domain import Day
from hhc_cp.domain.commands import Absent, Command, Late, Missed
from hhc_cp.domain.units import MINUTE
from hhc_cp.errors import UsageError
from hhc_cp.intake.reading.cells import CellError
from hhc_cp.intake.reading.times import Habits
from hhc_cp.settings import Settings

Ids = list[str] | None

_SOON = 6 * 60 * MINUTE
"""A time well before --from means the night after, if that is no further off than this."""


def read_events(
    day: Day, settings: Settings, since: str, absent: Ids, late: Ids, missed: Ids
) -> tuple[int, list[Command]]:
    """`since` is a time on the service date, such as `07:00`, or `25:30` for the night after."""

    def time(option: str, text: str, *near: Period) -> int:
        try:
            return read_time(day, text, Habits(settings.input.date_order), near)
        except CellError as error:
            raise UsageError(f"{option}: {error}") from None

    def delay(text: str) -> Late:
        who, _, typed = text.rpartition("=")
        if not who:
            raise UsageError(f"--late: {text!r} is not NURSE=HH:MM, such as N03=07:40.")
        if who in (absent or ()):
            raise UsageError(f"{who} cannot be both absent and late. Say one of the two.")
        until = time("--late", typed, (now, now + _SOON))
        if until != time("--late", typed) and until > now + _SOON:
            meant = slip_for(until)
            raise UsageError(
                f"--late: {typed} would be the night after, {day.clock(until)}. If you mean that, "
                f"write {until // MINUTE // 60}:{until // MINUTE % 60:02d}."
                + (f" Or did you mean {day.clock(meant)}?" if meant else "")
            )
        return Late(who, until)

    now = time("--from", since)
    return now, [*map(Missed, once(missed)), *map(delay, once(late)), *map(Absent, once(absent))]


def once(ids: Ids) -> tuple[str, ...]:
    return tuple(dict.fromkeys(ids or ()))
