"""CSV and its kin: finding the encoding and the delimiter, and surviving a stray quote."""

import csv
from collections import deque
from collections.abc import Callable, Iterator
from io import BytesIO, TextIOWrapper
from itertools import islice

from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.grid import Cells, Grid, text_of
from hhc_cp.settings.text_encoding import EncodingError, encoding_of

HEADER_SEARCH = 50
"""The header is among this many first rows."""


def read_delimited(data: bytes, code_page: str | None, is_header: Callable[[str], bool]) -> Grid:
    """The delimiter is the one under which some row shows the most known headers."""
    encoding, warnings = _encoding(data, code_page)

    def rows(delimiter: str) -> Iterator[tuple[int, Cells]]:
        lines = TextIOWrapper(BytesIO(data), encoding, newline="")
        return _numbered(lines, delimiter, has_quotes=b'"' in data)

    def fit(delimiter: str) -> tuple[int, int]:
        try:
            top = [cells for _, cells in islice(rows(delimiter), HEADER_SEARCH)]
        except UnreadableError:
            return 0, 0
        known = (sum(is_header(text_of(cell)) for cell in cells[:200]) for cells in top)
        return max(known, default=0), sum(map(len, top))

    delimiter = max(",;\t|", key=fit)
    return Grid(rows(delimiter), delimiter, warnings, code_page=encoding if warnings else None)


def decoded(data: bytes, code_page: str | None) -> tuple[str, list[str]]:
    """The whole text, and a warning if its encoding was guessed."""
    encoding, warnings = _encoding(data, code_page)
    return data.decode(encoding, errors="replace"), warnings


def _encoding(data: bytes, code_page: str | None) -> tuple[str, list[str]]:
    try:
        encoding, example = encoding_of(data, code_page)
    except EncodingError as error:
        cure = "" if error.line else " Or name its code page as encoding under [input]."
        raise UnreadableError(f"{error}{cure}", error.line) from None
    if example is None:
        return encoding, []
    return encoding, [
        f"It is not Unicode, and was read as {encoding}, which gives letters such as {example}. "
        "If that is wrong, save it as CSV UTF-8, or name its code page as encoding under [input]."
    ]


def _numbered(
    lines: Iterator[str], delimiter: str, has_quotes: bool
) -> Iterator[tuple[int, Cells]]:
    records = _records(lines, delimiter) if has_quotes else csv.reader(lines, delimiter=delimiter)
    number = 0
    try:
        for number, cells in enumerate(records, 1):
            yield number, cells
    except UnicodeError:
        raise UnreadableError(
            "The file is cut short, or is not in the encoding that it or the settings name. "
            "Save it again as CSV UTF-8."
        ) from None
    except csv.Error:
        raise UnreadableError(
            "A cell is too long for this to be a table. Save the file again as CSV.", number + 1
        ) from None


def _records(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    """Like `csv.reader`, but a quote that opens by mistake cannot swallow the rows below it."""
    taken: list[str] = []
    returned: deque[str] = deque()

    def feed() -> Iterator[str]:
        while line := (returned.popleft() if returned else next(lines, "")):
            taken.append(line)
            yield line

    def reader() -> Iterator[list[str]]:
        return csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True)

    records, width = reader(), 0
    while True:
        taken.clear()
        try:
            cells = next(records)
        except StopIteration:
            return
        except csv.Error:
            cells = None
        if cells is None or (len(taken) > 1 and _are_whole_rows(taken, delimiter, width)):
            returned.extendleft(reversed(taken[1:]))
            records = reader()
            cells = next(csv.reader(taken[:1], delimiter=delimiter, skipinitialspace=True))
        width = len(cells) or width
        yield cells


def _are_whole_rows(lines: list[str], delimiter: str, width: int) -> bool:
    return width > 1 and all(line.count(delimiter) >= width - 1 for line in lines if line.strip())
