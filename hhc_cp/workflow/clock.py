"""The agency's clock. A day begins at local midnight."""

from datetime import UTC, date, datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from hhc_cp.domain import Day, Run
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import MINUTE, from_moment

if TYPE_CHECKING:
    from hhc_cp.publishing.editions import Edition

LONGEST_DAY = 48 * 60 * MINUTE
"""After this a day is surely over, and a change to it can only be a correction."""


def now() -> datetime:
    return datetime.now(UTC)


def local_date(moment: datetime, timezone: str) -> date:
    return moment.astimezone(ZoneInfo(timezone)).date()


def today(timezone: str) -> date:
    return local_date(now(), timezone)


def time_of_day(day: Day) -> int:
    """The present minute, in the day's ticks. It is below 0 before the day."""
    return from_moment(day.service_date, day.timezone, now()) // MINUTE * MINUTE


def present(run: Run) -> int:
    """The time before which a run's plan has happened, for someone who changes it at the desk."""
    return max(0, min(time_of_day(run.day), LONGEST_DAY), run.said.since or 0)


def followed_until(current: "Edition", *, surely: bool = False) -> int:
    """The same for a run of the night or a choice, which may be only a trial or a backfill.

    The clock counts only while the day lasts, and if nurses are following the plan: `surely`, or
    it has been repaired on the day, or it was made before its first visit or one that has begun.
    """
    day, since = current.run.day, current.run.said.since or 0
    read_at = datetime.fromisoformat(current.manifest["inputs_read_at"])
    made, at = from_moment(day.service_date, day.timezone, read_at), time_of_day(day)
    starts = [slot.start for slot in slots(current.run.chosen.plan).values()]
    in_time = made <= min(starts, default=made) or any(made <= start < at for start in starts)
    is_followed = surely or since > 0 or in_time
    return max(since, at) if is_followed and at < LONGEST_DAY else since
