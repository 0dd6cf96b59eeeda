"""Clock times and dates, in the many ways that they are written."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from hhc_cp.intake.names import quoted
from hhc_cp.intake.reading.cells import MINUTES_IN, CellError, number, plain

_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.,h]([0-5]\d)(?:[:.]([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|uhr)?",
    re.ASCII,
)
_DECIMAL = re.compile(r"(\d{1,5})[.,](\d+)", re.ASCII)
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)(?!\d)", re.ASCII)
_DATE_AND_TIME = re.compile(
    r"(\d{1,4}([/.-])\d{1,2}\2\d{1,4}|\d{1,2}[ -][a-z]+[ -]\d{2,4}|[a-z]+ \d{1,2},? \d{4})"
    r"(?:(?:t|,? )(.+?) ?(z|utc|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_DATE_FORMATS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DAYS = range(36_526, 73_051)
"""Excel's numbers for the days of this century."""
_LATEST = timedelta(hours=48)


@dataclass(frozen=True)
class Reading:
    """What a clock showed. It may run past 24:00, and may come with its date and offset."""

    clock: timedelta
    day: date | None = None
    zone: tzinfo | None = None


@dataclass(frozen=True)
class Habits:
    """What the cells of a table, taken together, show about those that are unclear alone."""

    date_order: str | None = None
    day_fractions: bool = False
    """Times are Excel's numbers, so 0.25 is 06:00."""
    decimal_hours: bool = False
    """There is an 8.75, so 8.25 may not be 08:25."""

    @classmethod
    def of(cls, texts: Iterable[str], date_order: str | None) -> "Habits":
        distinct = {plain(text) for text in texts}
        dates = [match for text in distinct if (match := _NUMERIC_DATE.match(text))]
        orders = {"day-first" for match in dates if int(match[1]) > 12}
        orders |= {"month-first" for match in dates if int(match[3]) > 12}
        decimals = [match for text in distinct if (match := _DECIMAL.fullmatch(text))]
        return cls(
            date_order or (orders.pop() if len(orders) == 1 else None),
            any(match[1] == "0" and len(match[2]) > 2 for match in decimals),
            any(match[1] != "0" and match[2] == "75" for match in decimals),
        )


def clock_time(text: str, habits: Habits, unit: str | None = None) -> Reading:
    """With a `unit`, a bare number counts from midnight."""
    written = plain(text)
    reading = None
    if unit and re.fullmatch(r"[\d.,]{1,20}", written):
        minutes = number(text, "," in text) * MINUTES_IN[unit]
        reading = Reading(timedelta(minutes=min(minutes, 1e6)))
    elif decimal := _DECIMAL.fullmatch(written):
        reading = _from_decimal(text, decimal[1], decimal[2], habits)
    elif (clock := _clock(written)) is not None:
        reading = Reading(clock)
    elif (match := _DATE_AND_TIME.fullmatch(written)) and match[3]:
        reading = _dated(text, match, habits)
    if reading is None or reading.clock > _LATEST:
        raise CellError(f"{quoted(text)} is not a time of day. Write it like 08:30 or 14:00.")
    return reading


def calendar_date(text: str, habits: Habits) -> date:
    written = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", plain(text))
    if re.fullmatch(r"\d{5}", written, re.ASCII) and int(written) in _EXCEL_DAYS:
        return (_EXCEL_EPOCH + timedelta(int(written))).date()
    if re.fullmatch(r"20\d{6}", written):
        written = f"{written[:4]}-{written[4:6]}-{written[6:]}"
    match = _DATE_AND_TIME.fullmatch(written)
    if not match or not (day := _date(text, match[1], habits)):
        raise CellError(f"{quoted(text)} is not a date. Write it like 2027-03-01.")
    return day


def _clock(written: str) -> timedelta | None:
    if not (match := _CLOCK.fullmatch(written)):
        return None
    hours, half = int(match[1]), match[4]
    if (half and hours > 12) or (match[2] is None and hours > 24):
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    seconds = float((match[3] or "0").replace(",", "."))
    # A spreadsheet's arithmetic leaves 08:30 as 08:29:59.999.
    return timedelta(hours=hours, minutes=int(match[2] or 0), seconds=round(seconds, 2))


def _from_decimal(text: str, whole: str, decimals: str, habits: Habits) -> Reading | None:
    """`8.30` on the clock, which a spreadsheet shortens to 8.3, or Excel's count of days."""
    fraction = timedelta(seconds=round(float(f"0.{decimals}") * 86_400))
    if int(whole) in _EXCEL_DAYS:
        return Reading(fraction, (_EXCEL_EPOCH + timedelta(int(whole))).date())
    if whole in ("0", "1") and (habits.day_fractions or len(decimals) > 2):
        # Five or six decimals can miss the minute that they stand for by a second or so.
        return Reading(timedelta(int(whole), minutes=round(fraction.seconds / 60)))
    clock = _clock(f"{whole}:{decimals.ljust(2, '0')}")
    hours = decimals == "5" or (decimals == "25" and (habits.decimal_hours or whole == "0"))
    if clock is not None and hours:
        raise CellError(
            f"{quoted(text)} can be read two ways. Write the time with a colon, such as 08:30."
        )
    return None if clock is None else Reading(clock)


def _dated(text: str, match: re.Match[str], habits: Habits) -> Reading | None:
    clock = _clock(match[3])
    if clock is not None and match[1] in ("1899-12-30", "1899-12-31"):
        return Reading(clock)  # how databases write a time with no date
    if clock is None or not (day := _date(text, match[1], habits)):
        return None
    offset = "+00" if match[4] in ("z", "utc") else match[4]
    try:
        return Reading(clock, day, time.fromisoformat(f"00:00{offset}").tzinfo if offset else None)
    except ValueError:
        return None


def _date(text: str, written: str, habits: Habits) -> date | None:
    if match := _NUMERIC_DATE.fullmatch(written):
        day, month = int(match[1]), int(match[3])
        order = habits.date_order or ("day-first" if match[2] == "." or day > 12 else None)
        if order is None and day != month and month <= 12:
            raise CellError(
                f"{quoted(text)} can be read two ways. Write dates like 2027-03-01, or set "
                'date_order to "day-first" or "month-first" under [input].'
            )
        if order != "day-first":
            day, month = month, day
        written = f"{match[4].rjust(3, '0').rjust(4, '2')} {month} {day}"
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            found = datetime.strptime(re.sub(r"[/., -]+", " ", written), form).date()
            return found if 1970 <= found.year < 2200 else None
    return None
