"""Which table a file or sheet of any name is, by its name and by its first rows."""

import re
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import zip_longest

from hhc_cp.domain.input_tables import TABLES, TRAVEL_TABLES, is_travel
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import header_key, words_of
from hhc_cp.intake.reading import contents
from hhc_cp.intake.reading.cells import mode_named
from hhc_cp.intake.reading.files import Source, open_grid
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.headers import Top, peek
from hhc_cp.intake.reading.sheets import Sheet, read_sheet
from hhc_cp.intake.reading.vocabulary import Vocabulary
from hhc_cp.settings.intake import InputSettings

_USUAL_NAMES = {
    "travel": r"distance|matrix|journey|driv(e|ing)",
    "visits": r"\bcalls?\b|appointment|booking|care plan|demand",
    "nurses": r"carer|caregiver|staff|rota\b|roster|shift|worker|employee|aide",
    "locations": r"coordinate|geocod",
    "services": r"skill",
}
_SET_ASIDE = re.compile(
    r"\(\d+\)|\b(old|backup|bak|copy|draft|te?mp|part|partial|previous|archived?|template|"
    r"cancel\w*|absences?|leave|holidays?|sick\w*|extra|changes)\b"
)


@dataclass(eq=False)
class Specimen:
    """A file or sheet that may be a table. It is opened only if its name does not settle that."""

    source: Source
    settings: InputSettings
    hidden: bool = False
    fault: str | None = None
    """Why it could not be opened, once that has been tried."""

    @property
    def name(self) -> str:
        return self.source.sheet or self.source.path.stem

    @cached_property
    def resembles(self) -> str | None:
        """The table that its name suggests."""
        key, words = header_key(self.name), " ".join(words_of(self.name))
        within = [table for table in TABLES if table.removesuffix("s") in key]
        usual = [table for table, names in _USUAL_NAMES.items() if re.search(names, words)]
        table = next(iter(within + get_close_matches(key, list(TABLES), 1, 0.8) + usual), None)
        return self._travel_table if is_travel(table) else table

    @property
    def _travel_table(self) -> str:
        """Walking times.csv must not pass for times by car."""
        modes = filter(None, map(mode_named, words_of(self.name)))
        return TRAVEL_TABLES[next(modes, "car")]

    @property
    def is_set_aside(self) -> bool:
        """Whether it is hidden, or named like a copy or a list of exceptions."""
        names = (self.name, self.source.path.stem)
        texts = (text for name in names for text in (name, " ".join(words_of(name))))
        return self.hidden or any(map(_SET_ASIDE.search, texts))

    @cached_property
    def top(self) -> Top:
        words = [Vocabulary(table, self.settings) for table in TABLES]
        try:
            grid = open_grid(
                self.source,
                "travel",
                self.settings.encoding,
                lambda t: any(w.column(t) for w in words),
            )
            return peek(grid)
        except UnreadableError as error:
            self.fault = str(error)
            return []

    @cached_property
    def table(self) -> str | None:
        """The table that its headers and cells make it."""
        if self.resembles and self._could_be(self.resembles, by_name=True):
            return self.resembles
        order = (self._travel_table, "visits", "nurses", "locations", "services")
        return next((table for table in order if self._could_be(table, by_name=False)), None)

    @property
    def is_standing(self) -> bool:
        """Whether, as visits, it says which days each row is for."""
        if not (sheet := self.read_as("visits")):
            return False
        positions = sheet.header.positions
        starts = [positions[c] for c in ("earliest_start", "planned_start") if c in positions]
        dated = any(contents.most(sheet.column(idx), contents.is_plain_date) for idx in starts)
        said = [positions[column] for column in ("date", "days") if column in positions]
        return bool(dated or sheet.header.days or any(any(sheet.column(idx)) for idx in said))

    @property
    def has_coordinates(self) -> bool:
        sheet = self.read_as("visits")
        return sheet is not None and sheet.header.positions.keys() >= {"lat", "lon"}

    @property
    def holds(self) -> str | None:
        """Times, dates or weekdays, if one of its columns does."""
        rows = [texts[:50] for _, texts in self.top if sum(map(bool, texts)) > 1]
        kinds = (
            contents.what_matters(list(cells), counts=False)
            for header, *cells in zip_longest(*rows, fillvalue="")
            if not contents.is_bookkeeping(header)
        )
        return next(filter(None, kinds), None)

    def read_as(self, table: str) -> Sheet | None:
        """Its first rows, under that table's headers."""
        with suppress(UnreadableError):
            rows = ((number, texts[:200]) for number, texts in self.top)
            return read_sheet(Grid(rows), Vocabulary(table, self.settings))
        return None

    def _could_be(self, table: str, by_name: bool) -> bool:
        if is_travel(table) and matrix_places(self.top):
            return True
        if not (sheet := self.read_as(table)):
            return False
        header = sheet.header
        found = header.positions.keys()
        match table:
            case "visits":
                timed = header.days or found & {"earliest_start", "planned_start", "windows"}
                who = header.texts[header.positions["patient_id"]] if "patient_id" in found else ""
                # A bare Name, with a start and an end, is likelier to be a nurse's.
                plainly = header_key(who) not in ("name", "fullname") or "duration_min" in found
                return bool(who and timed and (by_name or plainly))
            case "nurses":
                rostered = header.days or found & {"shift_start", "shift_end", "skills"}
                return "nurse_id" in found and bool(by_name or rostered)
            case "services":
                return "service_id" in found and (by_name or "weight" in found) and len(found) > 1
            case _ if is_travel(table):
                ends = [sheet.column(header.positions[end]) for end in found & {"from", "to"}]
                return len(found) == 3 and not any(contents.what_matters(e, False) for e in ends)
        return len(found) == len(TABLES[table])


def matrix_places(top: Top) -> set[str]:
    """The places of a square matrix: titles that come again down a column, beside numbers."""
    rows = [texts for _, texts in top if sum(map(bool, texts)) > 1]
    for position, titles in enumerate(rows[:5]):
        below, names = rows[position + 1 :], set(titles) - {""}
        if len(below) < 2 or not contents.most(below[0][2:60] + below[1][2:60], contents.is_length):
            continue
        for column in range(3):
            origins = [texts[column] for texts in below if column < len(texts)]
            if len(set(origins) & names) > max(1, len(below) / 2):
                return names
    return set()
