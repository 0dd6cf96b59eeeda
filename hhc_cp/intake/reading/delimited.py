"""CSV and its kin: finding the encoding and the delimiter, and surviving a stray quote."""

import codecs
import csv
import re
from collections import deque
from collections.abc import Callable, Iterator
from io import BytesIO, TextIOWrapper
from itertools import islice

from charset_normalizer import from_bytes

from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import quoted
from hhc_cp.intake.reading.grid import Cells, Grid, text_of

HEADER_SEARCH = 50
"""The header is among this many first rows."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_FOREIGN_WORD = re.compile(rb"[^\s,;\"]{0,40}[\x80-\xff][^\s,;\"]{0,40}")
_SAMPLE_BYTES = 2**20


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
    return Grid(rows(delimiter), delimiter, warnings)


def _encoding(data: bytes, code_page: str | None) -> tuple[str, list[str]]:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding, []
    start = data[:200]
    if start.count(0) > len(start) / 4:
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"), []
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError as error:
        if code_page and not data.startswith(codecs.BOM_UTF8):
            return code_page, []
        return _guess(data, error.start)
    return "utf-8-sig", []


def _guess(data: bytes, first_fault: int) -> tuple[str, list[str]]:
    start = max(0, first_fault - _SAMPLE_BYTES // 2)
    words = b" ".join(_FOREIGN_WORD.findall(data[start : start + _SAMPLE_BYTES])[:2000])
    as_utf8 = words.decode(errors="replace")
    faults = as_utf8.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or sum(c > "\x7f" for c in as_utf8) >= 2 * faults:
        raise UnreadableError(
            "The file is UTF-8 but for a letter in another encoding. Retype it, and save as UTF-8.",
            row=len(data[: first_fault + 1].splitlines()),
        )
    if _looks_western(words):
        encoding = "cp1252"
    elif best := from_bytes(words, cp_isolation=_CODE_PAGES).best():
        encoding = best.encoding
    else:
        raise UnreadableError(
            "The file is not text in any encoding that could be told. Save it as CSV UTF-8, "
            "or name its code page as encoding under [input]."
        )
    example = quoted(words.decode(encoding, errors="replace").split(" ")[0])
    return encoding, [
        f"It is not Unicode, and was read as {encoding}, which gives {example}. If that is wrong, "
        "save it as CSV UTF-8, or name its code page as encoding under [input]."
    ]


def _looks_western(words: bytes) -> bool:
    """A few names are too little for statistics, which then often miss the commonest code page."""
    text = words.decode("cp1252", errors="replace")
    accented = [char for char in text if char > "\x7f"]
    plain = sum(char.isalpha() for char in text if char <= "\x7f")
    return len(accented) <= plain and all(c.isalpha() or c in "’‘“”–—€°´\xa0" for c in accented)  # noqa: RUF001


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
