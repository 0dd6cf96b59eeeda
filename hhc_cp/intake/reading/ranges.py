"""A start and an end in one cell: `08:00-10:00`, a split shift, or a word from the settings."""

import re
from collections.abc import Mapping
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading.cells import CellError, plain
from hhc_cp.intake.reading.times import DATE, Habits, calendar_date, time_of_day, without_weekday

Range = tuple[str, str]

_DATED = re.compile(rf"{DATE}(t|,? )(.+)", re.ASCII)
_TO = re.compile(r" ?(?:[-–—]|\bto\b|\buntil\b) ?")
_TIME = r"\d[\d:.h]*(?: ?[ap]\.?m\.?)?"
_RANGE = re.compile(rf"{_TIME}{_TO.pattern}{_TIME}")
_LONGEST_NIGHT = timedelta(hours=14)


def named(text: str, words: Mapping[str, str]) -> str | None:
    """The word of the settings that a cell gives: `Tea`, `tea call` and `Teatime` are all Tea."""
    keys = {header_key(word): word for word in words}
    key = header_key(text)
    return keys.get(key) or keys.get(re.sub(r"(time)?(call|visit|shift)?$", "", key, count=1))


def ranges_in(text: str, timezone: str = "UTC") -> list[Range]:
    """The start and end of each range, as text. None at all if the cell holds anything else."""
    written = without_weekday(plain(text))
    if dated := _DATED.fullmatch(written):
        return _dated(dated[1], dated[3], dated[4], timezone)
    if single := _range(written):
        return [single]
    if re.sub(r"[\s,;/&+]|and", "", _RANGE.sub("", written)):
        return []
    found = [_range(match[0]) for match in _RANGE.finditer(written)]
    return [each for each in found if each] if all(found) else []


def _range(written: str) -> Range | None:
    parts = _TO.split(written)
    if len(parts) != 2:
        return None
    start, end = parts
    if (opens := time_of_day(start)) is None or (closes := time_of_day(end)) is None:
        return None
    # 2-4pm starts in the afternoon, and 9-5pm does not.
    later = time_of_day(f"{start} pm") if re.search(r"p\.? ?m", end) else None
    return (f"{start} pm" if later and opens < later <= closes else start), end


def _dated(day: str, separator: str, rest: str, timezone: str) -> list[Range]:
    """`2027-03-01 08:00-10:00` is a range, unless the agency is ten hours behind UTC."""
    if not (found := _range(rest)):
        return []
    start, end = (time_of_day(part) or timedelta() for part in found)
    if re.fullmatch(r"[\d:.]+ ?-\d\d(:?\d\d)?", rest):
        try:
            midnight = datetime.combine(calendar_date(day, Habits("day-first")), time())
        except CellError:
            return []
        agencys = ZoneInfo(timezone).utcoffset(midnight + start) == -end
        by_machine = found[0].count(":") > 1 or (separator == "t" and end <= start)
        if agencys or by_machine or (end - start) % timedelta(days=1) > _LONGEST_NIGHT:
            return []
    return [(f"{day} {found[0]}", found[1])]
