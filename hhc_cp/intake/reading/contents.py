"""What a column holds, judged by its cells and not by its header."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

from hhc_cp.intake.names import words_of
from hhc_cp.intake.reading import cells, times
from hhc_cp.intake.reading.ranges import ranges_in
from hhc_cp.intake.reading.weekdays import weekdays

Test = Callable[[str], object]

_SAMPLE = 60
"""Distinct values, the commonest first, which say enough of a column."""


_BOOKKEEPING = re.compile(
    r"\b(dob|d o b|birth|birthdate|birthday|born|age|created|modified|updated|exported|printed|"
    r"review|hired|joined|\w*phone|tel|mobile|fax|nhs|\w*code|zip|room|flat|house|floor|key|keysafe|"
    r"pin|rate|price|cost|charge|fee|pay|invoice|area|zone|district|ward|id|ref|reference|"
    r"unnamed|index|row)\b|. (no|number)$"
)


def is_bookkeeping(header: str) -> bool:
    """Dates and numbers under such a header, as of birth or of a telephone, change no plan."""
    return bool(_BOOKKEEPING.search(" ".join(words_of(header))))


def most(texts: Iterable[str], test: Test) -> bool:
    """Whether half or more of the cells that are filled pass, and there are some."""
    values = Counter(texts).most_common(_SAMPLE)
    filled = [(text, count) for text, count in values if text and not cells.is_placeholder(text)]
    passed = sum(count for text, count in filled if test(text))
    return passed > 0 and 2 * passed >= sum(count for _, count in filled)


def _parses(*parsers: Callable[[str], object]) -> Test:
    def test(text: str) -> bool:
        for parse in parsers:
            try:
                parse(text)
            except cells.CellError:
                continue
            return True
        return False

    return test


_ORDERS = (times.Habits("day-first"), times.Habits("month-first"))
_is_reading = _parses(*(partial(times.clock_time, habits=habits) for habits in _ORDERS))
is_date = _parses(*(partial(times.calendar_date, habits=habits) for habits in _ORDERS))
is_number = _parses(*(partial(cells.number, decimal_comma=comma) for comma in (False, True)))
is_length = _parses(*(partial(cells.minutes, decimal_comma=comma) for comma in (False, True)))
is_flag = _parses(cells.flag)
is_degrees = _parses(cells.degrees)
is_weekdays = _parses(weekdays)
is_priority = _parses(partial(cells.priority, decimal_comma=False))


def is_team(text: str) -> bool:
    """A number of nurses, and not the number of a nurse."""
    return bool(re.fullmatch(r"[0-4]([.,]0+)?", text))


def may_be_time(text: str) -> bool:
    """A bare number may be one, in some unit."""
    return bool(_is_reading(text) or ranges_in(text) or is_number(text))


def is_time(text: str) -> bool:
    """Plainly so: 8:30, 0830 or 8.30 but not 8, nor a date at midnight."""
    if ranges_in(text):
        return True
    if is_date(text) and re.search(r"[T ]00:00(:00)?$", text):
        return False
    plainly = not is_number(text) or re.fullmatch(r"[01]\d[0-5][05]|\d\d?\.[0-5][05]", text)
    return bool(plainly and _is_reading(text))


def is_plain_date(text: str) -> bool:
    """Not a number that merely could be one."""
    return bool(is_date(text) and not re.fullmatch(r"\d{5}", text))


def is_count(text: str) -> bool:
    """Of people, minutes or seconds: not an id, a telephone number or a code."""
    if not is_number(text):
        return bool(is_length(text))
    if not re.fullmatch(r"(0|[1-9]\d{0,4})([.,]\d{1,2})?", text, re.ASCII):
        return False
    value = float(text.replace(",", "."))
    return value <= 720 or value % 60 == 0


def is_row_numbers(texts: list[str]) -> bool:
    first = texts[0] if texts else ""
    return first in ("0", "1") and texts == [
        str(n) for n in range(int(first), int(first) + len(texts))
    ]


def what_matters(texts: list[str], counts: bool = True) -> str | None:
    """What the cells hold, if it is of a kind that a plan might depend on."""
    kinds: dict[str, Test] = {
        "times": is_time,
        "dates": is_plain_date,
        "weekdays": lambda text: len(text) > 2 and text.lower() != "all" and is_weekdays(text),
    }
    if counts and not (len(texts) > 2 and is_row_numbers(texts)):
        kinds["counts"] = is_count
    return next((kind for kind, test in kinds.items() if most(texts, test)), None)
