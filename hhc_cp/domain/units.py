"""The integer units of the domain. Integers keep sums exact, so that proofs and checks agree.

- A *tick* is 0.001 minute. A time is the ticks elapsed since the service date's local midnight.
- Weights, downgrading, epsilon and prices are in *hundredths*.
- A *cost* is ticks times hundredths, so that a priced minute stays whole.
"""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

MINUTE = 1000
HUNDRED = 100
COST_MINUTE = MINUTE * HUNDRED
TICK = timedelta(minutes=1) / MINUTE

HORIZON = 30 * 24 * 60 * MINUTE
"""Every time, duration, gap and journey is less than this."""


def ticks(minutes: float) -> int:
    return round(minutes * MINUTE)


def minutes(ticks: int) -> float:
    return ticks / MINUTE


def hundredths(value: float) -> int:
    return round(value * HUNDRED)


def points(hundredths: int) -> float:
    return hundredths / HUNDRED


def cost_minutes(cost: int) -> float:
    return cost / COST_MINUTE


def _midnight(service_date: date, zone: str) -> datetime:
    # Python subtracts clock readings within one zone, so elapsed time is worked out in UTC.
    return datetime.combine(service_date, time(), ZoneInfo(zone)).astimezone(UTC)


def to_moment(service_date: date, zone: str, at: int) -> datetime:
    """The local date and time of a time in ticks."""
    return (_midnight(service_date, zone) + at * TICK).astimezone(ZoneInfo(zone))


def from_moment(service_date: date, zone: str, moment: datetime) -> int:
    """The ticks of a date and time, which is local to `zone` if it names no zone itself."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=ZoneInfo(zone))
    return round((moment.astimezone(UTC) - _midnight(service_date, zone)) / TICK)
