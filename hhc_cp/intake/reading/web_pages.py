"""The tables of a web page, which is what many a care system's "Export to Excel" saves."""

import re
from html.parser import HTMLParser

from hhc_cp.intake import limits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.reading.delimited import decoded
from hhc_cp.intake.reading.grid import Grid, Looks, Merge, sheet_grid

_OPENING = re.compile(
    rb"\s*(<(!doctype|!--|\?xml|html|head|meta|style|body|div|table|h\d)|mime-version:)", re.I
)
_STRIKES = ("s", "strike", "del")


def is_markup(data: bytes) -> bool:
    start = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_OPENING.match(start))


def read_page(data: bytes, code_page: str | None) -> Grid:
    """The page's tables run on as one, as they do when a spreadsheet program opens it."""
    text, warnings = decoded(data, code_page)
    page = _Page()
    if "office:spreadsheet" not in text[:2000] and not text.lower().startswith("mime-version"):
        page.feed(text)
    if not page.rows:
        raise UnreadableError(
            "The file is a web page or XML, whatever its name says, and no table was found in "
            "it. Open it in a spreadsheet program, and save it as .xlsx."
        )
    grid = sheet_grid(enumerate(page.rows, 1), page.looks)
    grid.warnings += warnings
    return grid


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.looks = Looks()
        self._from_above: list[Merge] = []
        self._column: int | None = None
        """That of the cell which is open."""
        self._row_struck = self._struck = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        style = attributes.get("style", "").replace(" ", "")
        struck = tag in _STRIKES or "line-through" in style
        if tag == "tr":
            self.rows.append([])
            self._column, self._row_struck = None, struck
            self._from_above = [m for m in self._from_above if m.bottom >= len(self.rows)]
            if "display:none" in style or "hidden" in attributes:
                self.looks.hidden_rows.add(len(self.rows))
        elif tag in ("td", "th") and self.rows:
            self._open_cell(
                _span(attributes.get("rowspan", "")), _span(attributes.get("colspan", ""))
            )
            self._struck = struck or self._row_struck
        elif tag in ("br", "p", "div", "li"):
            self.handle_data(" ")
        else:
            self._struck |= struck

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._column = None

    def handle_data(self, data: str) -> None:
        if self._column is None:
            return
        if self._struck and data.strip():
            place = (len(self.rows), self._column)
            partly = self.rows[-1][self._column].strip() and place not in self.looks.struck
            (self.looks.partly_struck if partly else self.looks.struck).add(place)
        self.rows[-1][self._column] += data

    def _open_cell(self, down: int, across: int) -> None:
        row, number = self.rows[-1], len(self.rows)
        while any(m.left <= len(row) <= m.right for m in self._from_above):
            row.append("")
        self._column = len(row)
        row += [""] * across
        if down > 1 or across > 1:
            merge = Merge(number, number + down - 1, self._column, len(row) - 1)
            self.looks.merges.append(merge)
            self._from_above.append(merge)


def _span(text: str) -> int:
    return min(max(1, int(text[:9])), limits.SHEET_COLUMNS) if text.isdecimal() else 1
