"""A shift's hours as the clock shows them, so that they are the same on a day when it changes."""

from datetime import datetime, time
from math import inf
from typing import NamedTuple

from hhc_cp.domain import Day, Shift
from hhc_cp.domain.units import MINUTE, TICK, from_moment

HOUR = 60 * MINUTE


class Hours(NamedTuple):
    start: int
    end: int | None

    @classmethod
    def of(cls, day: Day, shift: Shift) -> "Hours":
        end = None if shift.end is None else on_clock(day, shift.end)
        return cls(on_clock(day, shift.start), end)

    def overlaps(self, other: "Hours") -> bool:
        return self.start < (other.end or inf) and other.start < (self.end or inf)

    def __str__(self) -> str:
        start = reading(self.start)
        return f"from {start}" if self.end is None else f"{start}–{reading(self.end)}"


def on_clock(day: Day, at: int) -> int:
    return round((day.moment(at).replace(tzinfo=None) - _midnight(day)) / TICK)


def elapsed(day: Day, shown: int) -> int:
    """The inverse of `on_clock`."""
    return from_moment(day.service_date, day.timezone, _midnight(day) + shown * TICK)


def reading(shown: int) -> str:
    """`08:30`, or `01:15 (+1)` on the next day."""
    days, minutes = divmod(shown // MINUTE, 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" ({days:+d})" if days else "")


def bounded(day: Day, shift: Shift) -> tuple[int, int]:
    """A shift with no end lasts while there are visits."""
    if shift.end is not None:
        return shift.start, shift.end
    start = max(shift.start, min(visit.earliest for visit in day.visits))
    return start, max(start, *(visit.latest + visit.duration for visit in day.visits))


def length(day: Day, shift: Shift) -> int:
    start, end = bounded(day, shift)
    return end - start


def rostered(day: Day) -> int:
    return sum(length(day, shift) for nurse in day.nurses for shift in nurse.shifts)


def _midnight(day: Day) -> datetime:
    return datetime.combine(day.service_date, time())
