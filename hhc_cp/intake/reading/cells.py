"""The value in a cell's text. What is unclear raises `CellError`, and is never guessed."""

import math
import re
import unicodedata
from collections.abc import Iterable

from hhc_cp.intake.names import header_key, quoted

MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_AMOUNT = r"(\d+(?:[.,]\d+)?)"
_WITH_UNITS = re.compile(
    rf"(?:pt)?(?:{_AMOUNT} ?(?:hours?|hrs?|h) ?)?(?:{_AMOUNT} ?(?:minutes?|mins?|m|')\.? ?)?"
    rf"(?:{_AMOUNT} ?(?:seconds?|secs?|s))?",
    re.ASCII,
)
_CLOCK_LENGTH = re.compile(r"(\d{1,4})[:h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?|#{3,})")
UNCALCULATED = "#UNCALCULATED!"
"""What a workbook's reader puts in place of a formula that has no result."""
FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "active", *"✓✔☑✅√●•"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "inactive", *"☐✗✘❌"), False
)
_PRIORITIES = {"low": -1, "high": 1, "urgent": 2, "critical": 3} | dict.fromkeys(
    ("medium", "med", "normal", "routine", "standard"), 0
)
_MODES = {
    word: mode
    for mode, words in {
        "car": "car cars drive drives driver driving cardriver auto van vehicle companycar poolcar "
        "motorbike motorcycle moped",
        "bike": "bike bikes bicycle cycle cycles cycling cyclist biking ebike electricbike "
        "pushbike",
        "foot": "foot onfoot walk walks walker walking pedestrian nondriver nocar",
    }.items()
    for word in words.split()
}


class CellError(ValueError):
    """The message names the value and the cure."""


def plain(text: str) -> str:
    """Lower case, with full-width digits and typeset minus signs as their ASCII selves."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").lower()


def is_placeholder(text: str) -> bool:
    """What people and databases write for a blank. As an id, it is an id."""
    return text in ("NULL", "null") or is_dash(text)


def is_dash(text: str) -> bool:
    return bool(text) and not text.strip("-–—−")


def uses_decimal_comma(texts: Iterable[str], delimiter: str | None) -> bool:
    """Whether a table's numbers show that `1,250` is one and a quarter."""
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    if any("," in text and not _THOUSANDS.fullmatch(text) for text in numbers):
        return True
    return delimiter == ";" and not any("." in text for text in numbers)


def sound(text: str) -> str:
    """The text, unless a spreadsheet put it there in place of a value."""
    if text == UNCALCULATED:
        raise CellError(
            "The cell's formula was never calculated, and would read as 0. Open the workbook in "
            "a spreadsheet program, recalculate it, and save it."
        )
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise CellError(f"{text} is a spreadsheet's error. Mend the formula, or type the value.")
    return text


def identifier(text: str) -> str:
    if len(text) > 200:
        raise CellError(f"{quoted(text)} is too long for an id. Use at most 200 characters.")
    return text


def id_list(text: str) -> str:
    """A list is split later, once the ids that it may name are known: one may hold a comma."""
    for item in re.split(r"[;,|]", text):
        identifier(sound(item.strip()))
    return text


def flag(text: str) -> bool:
    if plain(text) not in FLAGS:
        raise CellError(f"{quoted(text)} is neither yes nor no. Write one, or leave it blank.")
    return FLAGS[plain(text)]


def number(text: str, decimal_comma: bool) -> float:
    digits = plain(text)
    if _THOUSANDS.fullmatch(digits) and ("," in digits) != decimal_comma:
        thousands, decimal = re.sub("[.,]", "", digits), re.sub("[.,]", ".", digits)
        clear = decimal.replace(".", ",") if decimal_comma else decimal
        raise CellError(f"{quoted(text)} can be read two ways. Write {thousands} or {clear}.")
    if not _NUMBER.fullmatch(digits) and (grouped := _GROUPED.fullmatch(digits)):
        digits = digits.replace(grouped[1], "")
    return _finite(digits, f"{quoted(text)} is not a number. Write one such as 3 or 2.5.")


def whole(text: str, decimal_comma: bool) -> int:
    if not re.search(r"\d", text):
        raise CellError(f"{quoted(text)} is not a whole number. Write one like 2.")
    value = number(text, decimal_comma)
    if not value.is_integer() or abs(value) > 1e15:
        raise CellError(f"{quoted(text)} is not a whole number of a usable size. Write one like 2.")
    return int(value)


def priority(text: str, decimal_comma: bool) -> int:
    if (word := plain(text)) in _PRIORITIES:
        return _PRIORITIES[word]
    if word.isalpha():
        cure = "Write Low, Medium, High, Urgent, or a whole number such as 2."
        raise CellError(f"{quoted(text)} is not a priority. {cure}")
    return whole(text, decimal_comma)


def degrees(text: str) -> float:
    fault = f"{quoted(text)} is not in decimal degrees. Write it like 46.0626, or -3.7038."
    return _finite(plain(text).removesuffix("°").strip(), fault)


def minutes(text: str, decimal_comma: bool, unit: str = "minutes") -> float:
    """`30`, `0:30`, `30 min`, `1h30` or `PT30M`. A bare number counts `unit`."""
    digits = plain(text)
    if _NUMBER.fullmatch(digits) or _GROUPED.fullmatch(digits):
        return number(text, decimal_comma) * MINUTES_IN[unit]
    parts = _CLOCK_LENGTH.fullmatch(digits) or _WITH_UNITS.fullmatch(digits.replace("p0dt", "pt"))
    if not parts or not any(parts.groups()) or len(digits) > 40:
        raise CellError(f"{quoted(text)} is not a length of time. Write minutes, such as 30.")
    hours, whole_minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0"))
    return hours * 60 + whole_minutes + seconds / 60


def _finite(digits: str, fault: str) -> float:
    if not _NUMBER.fullmatch(digits) or not math.isfinite(value := float(digits.replace(",", "."))):
        raise CellError(fault)
    return value


def mode_named(text: str) -> str | None:
    return _MODES.get(header_key(re.sub(r"(?i)^(by|on|own|has)( an?)?\s", "", text)))
