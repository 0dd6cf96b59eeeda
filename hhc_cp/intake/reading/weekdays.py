"""Weekdays, in a cell such as `Mon;Thu` and in the headers of a rota."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from hhc_cp.intake.names import quoted, words_of
from hhc_cp.intake.reading.cells import CellError, plain
from hhc_cp.intake.reading.times import Habits, calendar_date

NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_INITIALS = "mtwtfss"
_SPELLINGS = {
    spelling: day
    for day, name in enumerate(NAMES)
    for spelling in (name, f"{name}s", name[:2], name[:3])
} | {"tues": 1, "weds": 2, "thur": 3, "thurs": 3, "m": 0, "w": 2, "f": 4}
_GROUPS = {
    **dict.fromkeys(("daily", "everyday", "all", "alldays", "7days"), range(7)),
    **dict.fromkeys(("weekdays", "weekday"), range(5)),
    **dict.fromkeys(("weekends", "weekend"), range(5, 7)),
}
_PART_DATE = re.compile(r"\d{1,2}(st|nd|rd|th)?( \d{1,2}| [a-z]{3,9})?|[a-z]{3,9} \d{1,2}")


def weekdays(text: str) -> frozenset[int]:
    """`Mon;Thu`, `Mon-Fri`, `MWF`, `Weekends`, `Daily` or `MTWTF--`. Monday is 0."""
    written = plain(text)
    if re.fullmatch("".join(f"[{initial}._-]" for initial in _INITIALS), written):
        return frozenset(day for day in range(7) if written[day].isalpha())
    written = re.sub(
        r"\s*(?:[-–]|\bto\b)\s*", "-", re.sub(r"\b(every|all|7) (?=day)", r"\1", written)
    )
    written = re.sub(r"\b(?:m|tu|w|th|f|sa|su){2,}\b", _spaced, written)
    items = [item for item in re.split(r"[\s;,|/&+.]+", written) if item not in _FILLERS]
    days: set[int] = set()
    for item in items:
        ends = [_SPELLINGS.get(end, -1) for end in item.split("-")]
        if item in _GROUPS:
            days.update(_GROUPS[item])
        elif -1 in ends:
            days.clear()
            break
        elif len(ends) == 2:
            days.update((ends[0] + n) % 7 for n in range((ends[1] - ends[0]) % 7 + 1))
        else:
            days.update(ends)
    if not days:
        raise CellError(f"{quoted(text)} names no weekdays. Write them like Mon;Thu, or Mon-Fri.")
    return frozenset(days)


_FILLERS = ("", "and", "every", "only")


def _spaced(run: re.Match[str]) -> str:
    return " ".join(re.findall("tu|th|sa|su|[mwf]", run[0]))


def weekday_named(word: str) -> int | None:
    """Of three letters or more, which leaves little else that it could mean."""
    return _SPELLINGS.get(word.casefold()) if len(word) > 2 else None


@dataclass(frozen=True)
class DayHeader:
    """A column that is for one day only: `Mon`, `Monday start`, `Mon 1 Mar` or `2027-03-01`."""

    weekday: int | None = None
    numbers: frozenset[int] = frozenset()
    """Those of a date with no year, one of which is the day of the month."""
    dates: frozenset[date] = frozenset()
    """Two, if its day and month could be either way round."""
    rest: str = ""

    @property
    def is_dated(self) -> bool:
        return bool(self.numbers or self.dates)

    def is_for(self, day: date) -> bool:
        if self.dates:
            return day in self.dates
        return day.weekday() == self.weekday and (not self.numbers or day.day in self.numbers)


def day_headers(texts: list[str], date_order: str | None = None) -> dict[int, DayHeader]:
    """By position. One alone counts only if it is just the name of a weekday."""
    order = Habits.of(texts, date_order).date_order
    found = {idx: day for idx, text in enumerate(texts) if (day := day_header(text, order))}
    found |= _abbreviated([plain(text) for text in texts])
    lone = len(found) == 1 and not any(d == DayHeader(d.weekday) for d in found.values())
    return {} if lone else found


def day_header(text: str, date_order: str | None = None) -> DayHeader | None:
    if not (words := words_of(text[:60])):
        return None
    if not text.isdigit() and (dates := _dates(text, date_order)):
        return DayHeader(dates=dates)
    for position, rest in ((0, words[1:]), (-1, words[:-1])):
        if (weekday := weekday_named(words[position])) is None:
            continue
        if _PART_DATE.fullmatch(" ".join(rest)):
            numbers = frozenset(map(int, re.findall(r"\d+", " ".join(rest))))
            return DayHeader(weekday, numbers)
        # Mon-Fri is no one day's.
        if not any(weekday_named(word) is not None for word in rest):
            return DayHeader(weekday, rest=" ".join(rest))
    return None


def _dates(text: str, date_order: str | None) -> frozenset[date]:
    dates = set()
    for order in [date_order] if date_order else ["day-first", "month-first"]:
        with suppress(CellError):
            dates.add(calendar_date(text, Habits(order)))
    return frozenset(dates)


def _abbreviated(written: list[str]) -> dict[int, DayHeader]:
    """Five days or more in a row, such as M T W T F or Su Mo Tu We Th."""
    for start, text in enumerate(written):
        for first in (0, 6, 5) if 0 < len(text) < 3 else ():
            run = {}
            for step, short in enumerate(written[start : start + 7]):
                if not short or not NAMES[(first + step) % 7].startswith(short):
                    break
                run[start + step] = DayHeader((first + step) % 7)
            if len(run) >= 5:
                return run
    return {}
