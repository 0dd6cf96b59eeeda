"""The settings for an export: its files, columns and units, and how flexible its times are."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from statistics import median
from typing import Any

from hhc_cp.domain.input_tables import TABLES, is_travel
from hhc_cp.intake import limits
from hhc_cp.intake.folders import scan
from hhc_cp.intake.ledger import Ledger, UnreadableError
from hhc_cp.intake.names import quoted, some
from hhc_cp.intake.opening import DATE_IN_NAME
from hhc_cp.intake.reading import times
from hhc_cp.intake.reading.files import AnyPath, Source, open_grid
from hhc_cp.intake.reading.grid import text_of
from hhc_cp.intake.reading.tables import Table, read_table
from hhc_cp.intake.reading.usual import table_named
from hhc_cp.intake.reading.vocabulary import Vocabulary
from hhc_cp.intake.recognition import Specimen, matrix_places
from hhc_cp.intake.sources import default_date, locate
from hhc_cp.intake.survey import guesses
from hhc_cp.settings import Settings, override

FLEXIBILITY_MIN = 60
"""Wide enough for most rotas to be served, and narrow enough for lunch to stay at lunchtime."""

_LONGEST_USUAL_MIN = {"duration_min": 300, "minutes": 120}
"""A usual visit or journey of more than this is in seconds."""


@dataclass
class Proposal:
    values: dict[str, Any] = field(default_factory=dict)
    """Keys under [input]."""
    guesses: dict[str, list[str]] = field(default_factory=dict)
    """By key, what in it is a guess, and on what grounds."""
    questions: list[str] = field(default_factory=list)
    """What could not be told, and how to fill it in."""
    sample_date: date | None = None
    """A day that the export covers."""
    has_matrix: bool = False

    def put(self, value: object, *keys: str, because: str | None = None) -> None:
        """A value with a reason is a guess."""
        within = self.values
        for key in keys[:-1]:
            within = within.setdefault(key, {})
        within[keys[-1]] = value
        if because:
            self.guesses.setdefault(keys[0], []).append(because)


def propose(export: AnyPath, settings: Settings) -> Proposal:
    return _Survey(export, settings).run()


class _Survey:
    def __init__(self, export: AnyPath, settings: Settings) -> None:
        self._export, self._base, self._proposal = export, settings, Proposal()
        self._today = default_date(export, settings)

    @property
    def _settings(self) -> Settings:
        return override(self._base, input=self._proposal.values)

    def run(self) -> Proposal:
        found = self._find_tables()
        places = self._places(found)
        for name in (name for name in TABLES if name in found):
            if is_travel(name) and matrix_places(found[name].top):
                continue
            self._guess_columns(name, found[name], places)
            if not is_travel(name) and (table := self._read(name, found[name].source)):
                self._record_columns(table)
                self._guess_units(table)
                self._guess_date_order(table)
        if "visits" in found and (table := self._read("visits", found["visits"].source)):
            self._guess_windows(table)
            self._proposal.sample_date = self._sample_date(table)
        for name in filter(is_travel, found):
            self._guess_travel_unit(name, found[name])
        self._proposal.has_matrix = any(map(is_travel, found))
        return self._proposal

    def _find_tables(self) -> dict[str, Specimen]:
        layout, found = locate(self._export, None, self._base), {}
        for name, sources in layout.tables.items():
            files = [each for each in sources if isinstance(each, Source)]
            found[name] = Specimen(files[0], self._base.input)
            patterns = set(map(_pattern, files))
            if len(patterns) == 1 and table_named(found[name].name) != name:
                self._proposal.put(patterns.pop(), "files", name)
        used = [each for sources in layout.tables.values() for each in sources]
        spare = [
            each
            for each in scan(self._export, self._base.input).specimens
            if each.source not in used and not each.is_set_aside
        ]
        # Visits are told from shifts by the places that they name, so the roads come first.
        for name in ("locations", "travel", "visits", "nurses"):
            places = self._places(found)
            kinds = [(guesses.table_of(guesses.Profile.of(s.top), places), s) for s in spare]
            fitting = [each for kind, each in kinds if kind == name]
            if name not in found and len(fitting) == 1:
                found[name] = fitting[0]
                spare.remove(fitting[0])
                because = f"{found[name].source} is {name}, to judge by its cells."
                self._proposal.put(_pattern(found[name].source), "files", name, because=because)
        for name in ("visits", "nurses"):
            if name not in found:
                among = f" It may be {some(each.source for each in spare)}." if spare else ""
                self._proposal.questions.append(
                    f'Which file or sheet holds the {name}? Write files.{name} = "its name".'
                    + among.replace(" and ", " or ")
                )
        return found

    def _places(self, found: dict[str, Specimen]) -> set[str]:
        """Some that the export's roads name: those of a matrix, or the first of a long table."""
        if "travel" in found and (places := matrix_places(found["travel"].top)):
            return places
        places = set()
        for name in found.keys() & {"travel", "locations"}:
            with suppress(UnreadableError):
                grid = open_grid(found[name].source, name, None, bool)
                for _, cells in islice(grid.rows, limits.DAY_ROWS):
                    places.update(map(text_of, cells[: 2 if name == "travel" else 3]))
        return places - {""}

    def _guess_columns(self, name: str, specimen: Specimen, places: set[str]) -> None:
        sheet = specimen.read_as(name)
        profile, known = guesses.Profile.of(specimen.top), set()
        # One word that happens to be known, in a row of data, is no header.
        if sheet and (len(sheet.header.used) > 1 or profile.columns.keys() & {*sheet.header.texts}):
            header = sheet.header
            known = {*header.positions, *(("planned_start", "shift_start") if header.days else ())}
            unread = {
                t: sheet.column(i) for i, t in enumerate(header.texts) if i not in header.used
            }
            profile = guesses.Profile({t: cells for t, cells in unread.items() if t and any(cells)})
        guessed = guesses.columns_of(name, profile, known, places)
        for column, text in guessed.items():
            because = f"{quoted(text)} is {column} of {name}, to judge by its cells."
            self._proposal.put(text, "columns", name, column, because=because)
        known |= guessed.keys()
        needed = [column for column, about in TABLES[name].items() if about.required]
        if name == "visits":
            needed = [
                "patient_id",
                *["planned_start"] * known.isdisjoint(("earliest_start", "windows")),
            ]
        for column in needed:
            if column not in known:
                others = [quoted(text) for text in profile.without(guessed.values()).columns]
                self._proposal.questions.append(
                    f"Which column of {specimen.source} is {column}? Add it to columns.{name}."
                    + (f" Not yet used: {some(others)}." if others else "")
                )

    def _read(self, name: str, source: Source) -> Table | None:
        settings = self._settings
        vocabulary = Vocabulary(name, settings.input)
        with suppress(UnreadableError):
            grid = open_grid(source, name, settings.input.encoding, vocabulary.knows)
            if grid.code_page and "encoding" not in self._proposal.values:
                because = f"{source} is not Unicode, and reads best as {grid.code_page}."
                self._proposal.put(grid.code_page, "encoding", because=because)
            return read_table(
                grid, vocabulary, self._today, settings.timezone, Ledger(settings.input)
            )
        return None

    def _record_columns(self, table: Table) -> None:
        """Usual headers need no setting, but with one a later export cannot drop them unnoticed."""
        header, taken = table.header, set()
        for column in TABLES[table.name]:
            idx = header.positions.get(column)
            by_context = column in header.further.values() or column in ("first_date", "last_date")
            if idx is not None and column in header.hinted and idx not in taken and not by_context:
                self._proposal.put(header.texts[idx], "columns", table.name, column)
            taken.add(idx)

    def _guess_units(self, table: Table) -> None:
        positions, columns = table.header.positions, TABLES[table.name]
        if "duration_min" in positions:
            cells = table.sheet.column(positions["duration_min"])
            self._guess_length_unit(
                table.name, "duration_min", cells, table.units.get("duration_min")
            )
        clocks = {
            c: table.sheet.column(i) for c, i in positions.items() if columns[c].kind == "time"
        }
        texts = {text for cells in clocks.values() for text in cells}
        habits, other = times.Habits.of(texts, None), times.other_unit(texts)
        unit = "hours" if habits.decimal_hours else "minutes" if habits.counts_minutes else None
        for column in clocks if (unit := unit or (other and other[0])) else ():
            because = f"{column} of {table.name} counts {unit} from midnight, and is no clock time."
            self._proposal.put(unit, "units", table.name, column, because=because)

    def _guess_travel_unit(self, name: str, specimen: Specimen) -> None:
        settings = self._settings.input
        cells = [text for _, texts in specimen.top[1:] for text in texts[2:200]]
        stated = None
        if not matrix_places(specimen.top):
            sheet = Specimen(specimen.source, settings).read_as(name)
            if not sheet or "minutes" not in sheet.header.positions:
                return
            cells, stated = (
                sheet.column(sheet.header.positions["minutes"]),
                sheet.header.unit("minutes"),
            )
        self._guess_length_unit(name, "minutes", cells, stated)
        if not stated and "distance" in specimen.name.lower():
            self._proposal.guesses.setdefault("units", []).append(
                f"{specimen.source} holds times. If they are distances, give coordinates instead."
            )

    def _guess_length_unit(
        self, table: str, column: str, cells: list[str], stated: str | None
    ) -> None:
        numbers = [
            float(t.replace(",", ".")) for t in cells if re.fullmatch(r"\d+([.,]\d+)?", t, re.ASCII)
        ]
        if not any(numbers):
            return
        usual, what = median(filter(None, numbers)), "journey" if is_travel(table) else "visit"
        unit = "seconds" if usual > _LONGEST_USUAL_MIN[column] else "minutes"
        if usual < (1 if is_travel(table) else 4) and max(numbers) <= 12:
            unit = "hours"
        because = f"{column} of {table} is in {unit}, as a usual {what} takes {usual:,g}."
        self._proposal.put(
            stated or unit, "units", table, column, because=None if stated else because
        )

    def _guess_date_order(self, table: Table) -> None:
        """It is set even where the dates show it, since those of a month's first days will not."""
        kinds, proposal, zone = TABLES[table.name], self._proposal, self._base.timezone
        dated = [i for c, i in table.header.positions.items() if kinds[c].kind in ("date", "time")]
        texts = {text for idx in dated for text in table.sheet.column(idx)}
        if not any(re.search(r"\b\d\d?([/-])\d\d?\1\d\d", text) for text in texts):
            return
        if order := times.Habits.of(texts, None).date_order:
            proposal.put(order, "date_order")
            proposal.guesses.pop("date_order", None)
        elif "date_order" not in proposal.values:
            grounds = "which makes them days of one month"
            if not (order := times.order_of_a_run(texts)):
                order = "month-first" if zone.startswith(("America/", "US/")) else "day-first"
                grounds = f"as is usual in {zone}"
            proposal.put(order, "date_order", because=f"Dates are {order}, {grounds}.")

    def _guess_windows(self, visits: Table) -> None:
        header = visits.header
        planned = any(
            row["planned_start"] and row["flexibility_min"] is None for row in visits.rows
        )
        if planned or ("planned_start" in header.positions and not visits.rows):
            because = (
                f"A visit may start up to {FLEXIBILITY_MIN} min either side of its time. The "
                "export does not say, so set what your patients are promised."
            )
            self._proposal.put(FLEXIBILITY_MIN, "flexibility_min", because=because)
        if visits.words:
            because = f"The hours of {some(sorted(visits.words))} are usual ones. Set your own."
            self._proposal.put(self._base.input.slots, "slots", because=because)

    def _sample_date(self, visits: Table) -> date:
        """Tomorrow if the export covers it, and otherwise its fullest day."""
        days: Counter[date] = Counter()
        for row in visits.rows:
            start = row["earliest_start"] or row["planned_start"]
            if day := row["date"] or (start and start.day):
                days[day] += 1
        for header in visits.header.days.values():
            days.update(header.dates)
        return (
            self._today
            if self._today in days or not days
            else max(sorted(days), key=days.__getitem__)
        )


def _pattern(source: Source) -> str:
    """Tomorrow's export will have another date in its name."""
    return DATE_IN_NAME.sub(
        "*", f"{source.path.name}:{source.sheet}" if source.sheet else source.path.name
    )
