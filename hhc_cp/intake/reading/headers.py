"""Finding a table's header row, and which of our columns each header means."""

from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import chain, islice

from hhc_cp.domain.input_tables import TABLES
from hhc_cp.intake.ledger import Ledger, UnreadableError
from hhc_cp.intake.names import header_key, quoted
from hhc_cp.intake.reading.delimited import HEADER_SEARCH
from hhc_cp.intake.reading.grid import Grid, text_of
from hhc_cp.settings.intake import InputSettings


@dataclass(frozen=True)
class Header:
    row: int
    texts: list[str]
    positions: dict[str, int]
    """Where each of our columns stands."""
    near_misses: dict[str, str]
    """For columns that are absent, a header that may have been meant."""


class Vocabulary:
    """The headers that a table may have: ours, their other spellings, and the settings' own."""

    def __init__(self, table: str, settings: InputSettings) -> None:
        self.table = table
        self._ignored = {header_key(header) for header in settings.ignore_columns}
        self._mapped = settings.columns.get(table, {})
        self._columns = {
            header_key(name): column.name
            for column in TABLES[table].values()
            for name in (column.name, *column.aliases)
            if header_key(name) not in self._ignored
        } | {header_key(header): column for column, header in self._mapped.items()}

    def knows(self, header: str) -> bool:
        return bool(header) and header_key(header) in self._columns

    def read(self, row: int, texts: list[str]) -> Header:
        positions: dict[str, int] = {}
        for column in TABLES[self.table]:
            found = [i for i, text in enumerate(texts) if self._column(text) == column]
            # The settings' own header comes before our name, and our name before an alias.
            for name in (self._mapped.get(column, column), column):
                found = [i for i in found if header_key(texts[i]) == header_key(name)] or found
            if len(found) > 1:
                both = " and ".join(quoted(texts[idx]) for idx in found[:2])
                message = f"Two columns, {both}, both mean {column}. Remove or rename one."
                raise UnreadableError(message, row, column)
            if found:
                positions[column] = found[0]
        misses = {
            meant: text
            for text in texts
            if (meant := self._resembled(text)) and meant not in positions
        }
        return Header(row, texts, positions, misses)

    def report(self, header: Header, ledger: Ledger, strict: bool) -> None:
        """Say which headers were passed over although they may matter."""
        for idx, text in enumerate(header.texts):
            if idx in header.positions.values():
                continue
            column = self._column(text) or self._resembled(text)
            if not column or (column not in header.positions and self._is_required(column)):
                continue
            beside = column in header.positions
            if beside and column == f"{header_key(text)}_id":
                continue  # the patient's name, beside patient_id
            cure = "Move its values there" if beside else f"Rename it to {column} to use it"
            message = (
                f"The column {quoted(text)} was not read, but looks like {column}. {cure}, "
                "or list it in ignore_columns under [input]."
            )
            ledger.add(self.table, header.row, text, "fatal" if strict else "warning", message)
        for column, name in self._mapped.items():
            if column not in header.positions and not self._is_required(column):
                message = f"The settings name a column {quoted(name)}, which is not here. Add it."
                ledger.add(
                    self.table, header.row, column, "fatal" if strict else "warning", message
                )

    def _is_required(self, column: str) -> bool:
        return TABLES[self.table][column].required

    def _column(self, header: str) -> str | None:
        return self._columns.get(header_key(header)) if header else None

    def _resembled(self, header: str) -> str | None:
        key = header_key(header)[:60]
        if len(key) < 3 or key in self._columns or key in self._ignored:
            return None
        # An alias must be nearer than our own name: service_name is no slip for service_date.
        likeness, column = max(
            (_likeness(key, known) - (0 if known == header_key(column) else 0.1), column)
            for known, column in self._columns.items()
        )
        shown_only = column in ("name", "patient_name", "address", "notes")
        return column if likeness >= 0.8 and not shown_only else None


def _likeness(key: str, known: str) -> float:
    """A slip of the fingers, or our name cut short (`excluded`) or with a unit (`duration_sec`)."""
    cut_short = len(key) >= 6 and known.startswith(key)
    unit = key.startswith(known) and key[len(known) :] in _UNITS
    shuffled = sorted(key) == sorted(known)
    return max(SequenceMatcher(None, key, known).ratio(), 0.95 * (cut_short or unit or shuffled))


_UNITS = {"s", "sec", "secs", "seconds", "mins", "minutes", "h", "hrs", "hours", "id"}


def peek(grid: Grid) -> list[tuple[int, list[str]]]:
    """The first rows as text, which stay in the grid."""
    top = list(islice(grid.rows, HEADER_SEARCH))
    grid.rows = chain(top, grid.rows)
    return [(number, [text_of(cell) for cell in cells]) for number, cells in top]


def skip_through(grid: Grid, row: int) -> None:
    for number, _ in grid.rows:
        if number == row:
            return


def find_header(grid: Grid, vocabulary: Vocabulary) -> Header:
    """The first row with the most known headers. The grid is left at the row below it."""
    top = peek(grid)
    row, texts = max(top, key=lambda row: sum(map(vocabulary.knows, set(row[1]))), default=(0, []))
    if not any(map(vocabulary.knows, texts)):
        needed = [name for name, column in TABLES[vocabulary.table].items() if column.required]
        raise UnreadableError(
            f"No header was found in the first {HEADER_SEARCH} rows. Add a row that names "
            f"{', '.join(needed)}, or map your own headers in columns under [input]."
        )
    skip_through(grid, row)
    return vocabulary.read(row, texts)
