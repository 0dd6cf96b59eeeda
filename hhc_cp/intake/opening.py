"""Opening the tables of a layout, and telling where each came from."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date

from hhc_cp.domain.input_tables import is_travel
from hhc_cp.intake.clocks import DAY, Calendar
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import some
from hhc_cp.intake.reading.files import Source, open_grid
from hhc_cp.intake.reading.frames import Frame
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.tables import Table, read_table
from hhc_cp.intake.reading.vocabulary import Vocabulary
from hhc_cp.intake.reading.weekdays import day_header
from hhc_cp.intake.sources import Layout
from hhc_cp.settings.intake import InputSettings

DATE_IN_NAME = re.compile(
    r"(?<!\d)(?:(20\d\d)([-_. ]?)(\d\d)\2(\d\d)|(\d\d)([-_. ]?)(\d\d)\6(20\d\d))(?!\d)"
)
_DISTANCES = re.compile(r"distance|mileage|\b(km|miles)\b", re.IGNORECASE)


class Opener:
    def __init__(self, layout: Layout, calendar: Calendar, settings: InputSettings) -> None:
        self._layout, self._calendar, self._settings = layout, calendar, settings
        self._ledger = calendar.ledger

    def account_for_files(self) -> None:
        for table, _, warning in self._layout.passed_over:
            self._ledger.add(table, None, None, "warning", warning)
        if self._layout.unused:
            self._ledger.tell("day", f"Not used: {some(self._layout.unused, 30)}.")

    def table(self, name: str) -> Table:
        vocabulary, calendar = Vocabulary(name, self._settings), self._calendar
        grid = self.grid(name, vocabulary.knows)
        table = read_table(grid, vocabulary, calendar.service_date, calendar.timezone, self._ledger)
        if name in ("visits", "nurses"):
            self._doubt_the_date_in_its_name(table)
        return table

    def grid(self, table: str, is_header: Callable[[str], bool]) -> Grid:
        source = self._source(table)
        kept = ", which the inbox keeps for every day" * (table in self._layout.standing)
        self._ledger.tell(table, f"From {source}{kept}.", first=True)
        if others := [each for each in self._layout.tables[table] if each is not source]:
            self._ledger.tell(table, f"Not used, as they are for other days: {some(others)}.")
        if isinstance(source, Frame):
            return source.grid()
        grid = open_grid(source, table, self._settings.encoding, is_header)
        if table in self._layout.hidden:
            grid.warnings.append("It is hidden, but was read. Unhide it, or delete it.")
        if (
            is_travel(table)
            and table not in self._settings.units
            and _DISTANCES.search(source.sheet or source.path.stem)
        ):
            grid.warnings.append(
                "Its name suggests distances, and it was read as times. Give their unit in units "
                "under [input]. If they are distances, give coordinates in their place."
            )
        for warning in grid.warnings:
            self._ledger.add(table, None, None, "warning", f"{source}: {warning}")
        return grid

    def _source(self, table: str) -> Source | Frame:
        """Of several that are each named for a day, the one for the service date."""
        found, today = self._layout.tables[table], self._calendar.service_date
        if len(found) == 1:
            return found[0]
        verdicts = [_is_for(each, today) for each in found]
        if None in verdicts or verdicts.count(True) > 1:
            raise UnreadableError(
                f"Each could be the {table} table. Keep one of them, or name the right one in "
                "files under [input]."
            )
        if True not in verdicts:
            raise UnreadableError(
                f"Each is named for a day, and none for {today:%A %Y-%m-%d}. Add it."
            )
        return found[verdicts.index(True)]

    def _doubt_the_date_in_its_name(self, table: Table) -> None:
        """An export is named for the day that it is for, or for the eve, when it was made."""
        source, today = self._source(table.name), self._calendar.service_date
        starts = ("earliest_start", "planned_start", "shift_start")
        says_when = table.header.days or any(
            row["date"] or row["days"] or any(row.get(c) and row[c].day for c in starts)
            for row in table.rows
        )
        if not says_when and _is_for(source, today) is _is_for(source, today - DAY) is False:
            message = (
                f"The name of {source} is for another day than {today}, and its rows have no "
                "dates. Check that it is the right one."
            )
            self._ledger.add(table.name, None, None, "warning", message)


def _is_for(source: Source | Frame, day: date) -> bool | None:
    """None if its name is for no day in particular."""
    if isinstance(source, Frame):
        return None
    for name in filter(None, (source.sheet, source.path.stem)):
        dates = set()
        for m in DATE_IN_NAME.finditer(name):
            for parts in [m.group(1, 3, 4)] if m[1] else [m.group(8, 7, 5), m.group(8, 5, 7)]:
                with suppress(ValueError):
                    dates.add(date(*map(int, parts)))
        if dates:
            return day in dates
        if header := day_header(name):
            return header.is_for(day)
    return None
