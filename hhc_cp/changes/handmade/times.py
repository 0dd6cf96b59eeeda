"""Times that people type, as ticks of a day."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

from hhc_cp.changes.identity import Period, apart
from hhc_cp.domain import Day
from hhc_cp.domain.units import MINUTE, from_moment
from hhc_cp.intake.reading.times import Habits, clock_time


def read_time(day: Day, text: str, habits: Habits, near: Sequence[Period] = ()) -> int:
    """A bare clock time is on the service date, or on the next if that is closer to `near`."""
    reading = clock_time(text, habits)
    moment = datetime.combine(reading.day or day.service_date, time(), reading.zone) + reading.clock
    moments = [moment] if reading.day else [moment, moment + timedelta(days=1)]
    times = (from_moment(day.service_date, day.timezone, moment) for moment in moments)
    return min(times, key=lambda at: apart((at, at), near))


def slip_for(at: int) -> int | None:
    """The time of the afternoon that may have been meant by one that is read as before noon."""
    noon = 12 * 60 * MINUTE
    return at % (2 * noon) + noon if at % (2 * noon) < noon else None
