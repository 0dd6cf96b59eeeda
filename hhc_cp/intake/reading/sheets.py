"""A grid as a header and lines of text, with nothing left out yet."""

from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from hhc_cp.intake import limits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.grid import Grid, Merge, text_of
from hhc_cp.intake.reading.headers import find_header, peek, skip_through
from hhc_cp.intake.reading.vocabulary import Columns, Header, Vocabulary


class Line(NamedTuple):
    number: int
    texts: list[str]
    """At least one for each header."""
    width: int
    """The cells that the row had in the file."""


@dataclass
class Sheet:
    vocabulary: Vocabulary
    grid: Grid
    header: Header
    lines: list[Line]
    column: Columns
    titles: list[int]
    """The rows above the header that hold something."""


def read_sheet(grid: Grid, vocabulary: Vocabulary, today: date | None = None) -> Sheet:
    """Blank rows are dropped, and so are repeats of the header."""
    top = peek(grid)
    rows, texts = find_header(top, vocabulary)
    skip_through(grid, rows[-1][0])
    repeats = {tuple(filter(None, each)) for _, each in rows}
    across: dict[int, list[Merge]] = {}
    for merge in grid.looks.merges:
        for number in range(merge.top, min(merge.bottom, merge.top + limits.DAY_ROWS) + 1):
            across.setdefault(number, []).append(merge)
    text = lru_cache(2**16, typed=True)(text_of)
    lines: list[Line] = []
    for number, raw in grid.rows:
        cells = [*map(text, raw), *[""] * (len(texts) - len(raw))]
        if not any(cells) or cells[0] == "```" or tuple(filter(None, cells)) in repeats:
            continue
        if len(lines) == limits.TABLE_ROWS:
            raise UnreadableError(
                f"The table has more than {limits.TABLE_ROWS:,} rows, the limit. "
                "Export only the day that is to be planned."
            )
        # A cell that is merged under several headers holds for each, unless it is a heading.
        for merge in across.get(number, ()) if sum(map(bool, cells)) > 1 else ():
            for idx in range(merge.left + 1, min(merge.right + 1, len(texts))):
                cells[idx] = cells[merge.left] if texts[idx] else ""
        lines.append(Line(number, cells, len(raw)))

    @cache
    def column(idx: int) -> list[str]:
        return [line.texts[idx] if idx < len(line.texts) else "" for line in lines]

    header = vocabulary.read(rows[0][0], texts, column, today)
    titles = [number for number, above in top if number < header.row and any(above)]
    return Sheet(vocabulary, grid, header, lines, column, titles)
