"""Times that people type, as ticks of a day."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

from hhc_cp.domain import Day
from hhc_cp.domain.units import from_moment
from hhc_cp.intake.reading.times import Habits, clock_time

Period = tuple[int, int]


def read_time(day: Day, text: str, habits: Habits, near: Sequence[Period] = ()) -> int:
    """A bare clock time is on the service date, or on the next if that is closer to `near`."""
    reading = clock_time(text, habits)
    moment = datetime.combine(reading.day or day.service_date, time(), reading.zone) + reading.clock
    moments = [moment] if reading.day else [moment, moment + timedelta(days=1)]
    times = (from_moment(day.service_date, day.timezone, moment) for moment in moments)
    return min(times, key=lambda at: distance((at, at), near))


def distance(period: Period, others: Sequence[Period]) -> int:
    """The ticks between a period and the nearest of `others`; 0 if they meet, or there are none."""
    return min((max(0, first - period[1], period[0] - last) for first, last in others), default=0)
