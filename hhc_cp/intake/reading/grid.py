"""What every file format is reduced to: numbered rows of raw cells."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal

Cells = Sequence[object]

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


@dataclass
class Grid:
    rows: Iterator[tuple[int, Cells]]
    """Read once, so that a large matrix is never held as cells."""
    delimiter: str | None = None
    """None unless the file is text."""
    warnings: list[str] = field(default_factory=list)


def text_of(cell: object) -> str:
    """A cell as its user sees it, trimmed: 1001.0 in a workbook is `1001`. Blank is empty."""
    match cell:
        case str():
            text = " ".join(_INVISIBLE.sub("", cell).split())
            # Exports write ="007" to keep a spreadsheet from dropping the zeros.
            if text.startswith('="') and text.endswith('"'):
                text = text[2:-1]
            return unicodedata.normalize("NFC", text)
        case None:
            return ""
        case float() | Decimal():
            return "" if cell != cell else repr(float(cell)).removesuffix(".0")
        case date() | time():
            return cell.isoformat()
        case timedelta():
            minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
            sign = "-" if cell < timedelta() else ""
            return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        case bytes():
            return text_of(cell.decode(errors="replace"))
    return str(cell)
