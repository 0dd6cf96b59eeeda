"""Clock times and dates, in the many ways that they are written."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo

from hhc_cp.intake.names import quoted
from hhc_cp.intake.reading.cells import MINUTES_IN, CellError, number, plain

_CLOCK = re.compile(
    r"(\d{1,2})(?:[:.,h]([0-5]\d)(?:[:.]([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|uhr)?",
    re.ASCII,
)
_DIGITS = re.compile(r"(\d{1,2})(\d\d)( ?(?:[ap]\.? ?m\.?|h|hrs))?", re.ASCII)
_DECIMAL = re.compile(r"(\d{1,5})[.,](\d+)", re.ASCII)
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)(?!\d)", re.ASCII)
DATE = r"(\d{1,4}([/.-])\d{1,2}\2\d{1,4}|\d{1,2}[ -][a-z]+[ -]\d{2,4}|[a-z]+ \d{1,2},? \d{4})"
_DATE_AND_TIME = re.compile(rf"{DATE}(?:(?:t|,? )(.+?) ?(z|utc|[+-]\d\d(?::?\d\d)?)?)?", re.ASCII)
_DATE_FORMATS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_DAYS = range(36_526, 73_051)
"""Excel's numbers for the days of this century."""
_LATEST = timedelta(hours=48)
_TWELFTHS = {"08", "17", "25", "33", "42", "5", "50", "58", "67", "75", "83", "92"}
"""The decimals of an hour that steps of five minutes give."""


@dataclass(frozen=True)
class Reading:
    """What a clock showed. It may run past 24:00, and may come with its date and offset."""

    clock: timedelta
    day: date | None = None
    zone: tzinfo | None = None
    vague: bool = field(default=False, compare=False)
    """Nothing in the way that it is written rules out a 12-hour clock."""


@dataclass(frozen=True)
class Habits:
    """What the cells of a table, taken together, show about those that are unclear alone."""

    date_order: str | None = None
    day_fractions: bool = False
    """Times are Excel's numbers, so 0.25 is 06:00."""
    decimal_hours: bool = False
    """There is an 8.75, so 8.25 may not be 08:25."""
    counts_minutes: bool = False
    """There is a 480, so 540 may not be 05:40."""

    @classmethod
    def of(cls, texts: Iterable[str], date_order: str | None) -> "Habits":
        distinct = {plain(text) for text in texts}
        dates = [m for text in distinct if (m := _NUMERIC_DATE.match(without_weekday(text)))]
        orders = {"day-first" for match in dates if int(match[1]) > 12}
        orders |= {"month-first" for match in dates if int(match[3]) > 12}
        decimals = [match for text in distinct if (match := _DECIMAL.fullmatch(text))]
        return cls(
            date_order or (orders.pop() if len(orders) == 1 else None),
            any(match[1] == "0" and len(match[2]) > 2 for match in decimals),
            any(m[1] != "0" and m[2] in _TWELFTHS and m[2] > "60" for m in decimals),
            any(int(match[2]) >= 60 for text in distinct if (match := _DIGITS.fullmatch(text))),
        )


def other_unit(texts: Iterable[str]) -> tuple[str, str] | None:
    """The unit that a table's times may well count in place of the clock, and one of them."""
    distinct = sorted({plain(text) for text in texts})
    matches = (_DECIMAL.fullmatch(text) for text in distinct)
    decimals = [m for m in matches if m and m[1] not in "01" and len(m[1]) < 3 and int(m[2])]
    if decimals and all(
        m[2] in _TWELFTHS or re.fullmatch(r"\d*(333|66[67])", m[2]) for m in decimals
    ):
        telling = [m[0] for m in decimals if m[2] != "50"]
        return ("hours", telling[0]) if telling else None
    bare = [text for text in distinct if re.fullmatch(r"\d{3,4}", text, re.ASCII)]
    quarters = all(text[0] != "0" and int(text) % 15 == 0 and int(text) <= 1440 for text in bare)
    telling = [text for text in bare if int(text[-2:]) % 15 or int(text[-2:]) >= 60]
    return ("minutes", telling[0]) if quarters and telling else None


def order_of_a_run(texts: Iterable[str], today: date | None = None) -> str | None:
    """01/03, 02/03 and 03/03 are days of one month, provided that `today` is then among them."""
    matches = (_NUMERIC_DATE.match(without_weekday(plain(text))) for text in texts)
    pairs = {(int(match[1]), int(match[3])) for match in matches if match}
    for order, dates in (("day-first", pairs), ("month-first", {pair[::-1] for pair in pairs})):
        one_month = len({month for _, month in dates}) == 1 < len(dates)
        if one_month and (today is None or (today.day, today.month) in dates):
            return order
    return None


def clock_time(text: str, habits: Habits, unit: str | None = None) -> Reading:
    """With a `unit`, a bare number counts from midnight."""
    written = plain(text)
    reading = None
    if unit and re.fullmatch(r"[\d.,]{1,20}", written):
        minutes = number(text, "," in text) * MINUTES_IN[unit]
        reading = Reading(timedelta(minutes=min(minutes, 1e6)))
    elif decimal := _DECIMAL.fullmatch(written):
        reading = _from_decimal(text, decimal[1], decimal[2], habits)
    elif habits.counts_minutes and re.fullmatch(r"[1-9]\d{2,3}", written):
        raise CellError(
            f"{quoted(text)} may count minutes, as other times here do. Write it like 08:30, or "
            "set the column's unit to minutes in units under [input]."
        )
    elif (clock := time_of_day(written)) is not None:
        # A spreadsheet shows the 5:00 that was typed as 05:00:00.
        reading = Reading(
            clock, vague=bool(re.fullmatch(r"[1-9][\d:.]*|0\d:\d\d:00(.000)?", written))
        )
    elif (match := _DATE_AND_TIME.fullmatch(without_weekday(written))) and match[3]:
        reading = _dated(text, match, habits)
    if reading is None or reading.clock > _LATEST:
        raise CellError(f"{quoted(text)} is not a time of day. Write it like 08:30 or 14:00.")
    return reading


def calendar_date(text: str, habits: Habits) -> date:
    written = without_weekday(plain(text))
    if re.fullmatch(r"\d{5}", written, re.ASCII) and int(written) in _EXCEL_DAYS:
        return (_EXCEL_EPOCH + timedelta(int(written))).date()
    if re.fullmatch(r"20\d{6}", written):
        written = f"{written[:4]}-{written[4:6]}-{written[6:]}"
    match = _DATE_AND_TIME.fullmatch(written)
    if not match or not (day := _date(text, match[1], habits)):
        raise CellError(f"{quoted(text)} is not a date. Write it like 2027-03-01.")
    return day


def without_weekday(written: str) -> str:
    """`monday, 1st march 2027` is `1 march 2027`."""
    written = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", written)
    return re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", written)


def time_of_day(written: str) -> timedelta | None:
    """`8:30`, `8.30`, `0830`, `8h30` or `8:30 pm`, in lower case."""
    written = {"noon": "12", "midday": "12", "midnight": "24"}.get(written, written)
    if digits := _DIGITS.fullmatch(written):
        written = f"{digits[1]}:{digits[2]}{(digits[3] or '').removesuffix('rs')}"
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
    clock = time_of_day(f"{whole}:{decimals.ljust(2, '0')}")
    hours = decimals == "5" or (whole, decimals) == ("0", "25")
    hours |= habits.decimal_hours and decimals in _TWELFTHS
    if clock is not None and hours:
        raise CellError(
            f"{quoted(text)} can be read two ways. Write the time with a colon, such as 08:30, "
            "or set the column's unit to hours in units under [input]."
        )
    return None if clock is None else Reading(clock, vague=not whole.startswith("0"))


def _dated(text: str, match: re.Match[str], habits: Habits) -> Reading | None:
    clock = time_of_day(match[3])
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
