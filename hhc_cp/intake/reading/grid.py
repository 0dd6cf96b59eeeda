"""What every file format is reduced to: numbered rows of raw cells."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from typing import NamedTuple

Cells = Sequence[object]

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


class Merge(NamedTuple):
    """Rows are numbered from 1 and columns from 0, and both ends are included."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass
class Looks:
    """What a person sees in a sheet beyond its values. It is whole once the rows have been read."""

    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    """By row and column, like the two that follow."""
    partly_struck: set[tuple[int, int]] = field(default_factory=set)
    zero_formulas: set[tuple[int, int]] = field(default_factory=set)
    """Formulas that give 0 where there is reason to doubt that they were calculated."""


@dataclass
class Grid:
    rows: Iterator[tuple[int, Cells]]
    """Read once, so that a large matrix is never held as cells."""
    delimiter: str | None = None
    """None unless the file is text."""
    warnings: list[str] = field(default_factory=list)
    looks: Looks = field(default_factory=Looks)
    code_page: str | None = None
    """The encoding, if it had to be guessed."""


def sheet_grid(rows: Iterable[tuple[int, Cells]], looks: Looks) -> Grid:
    """A cell that is merged downwards holds for each row that has something else of its own."""

    def filled() -> Iterator[tuple[int, Cells]]:
        waiting = sorted((m for m in looks.merges if m.bottom > m.top), reverse=True)
        held: dict[Merge, object] = {}
        for number, cells in rows:
            held = {merge: value for merge, value in held.items() if merge.bottom >= number}
            if held and any(map(text_of, cells)):
                cells = [*cells, *[None] * (max(m.left for m in held) + 1 - len(cells))]
                for merge, value in held.items():
                    cells[merge.left] = value
                    if (merge.top, merge.left) in looks.struck:
                        looks.struck.add((number, merge.left))
            while waiting and waiting[-1].top <= number:
                if (merge := waiting.pop()).top == number and merge.left < len(cells):
                    held[merge] = cells[merge.left]
            yield number, cells

    return Grid(filled() if looks.merges else iter(rows), looks=looks)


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
