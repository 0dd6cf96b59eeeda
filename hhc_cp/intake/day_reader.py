"""The order in which a day's tables are read, checked and put together."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date

from hhc_cp.domain import Day, Finding, Unserved, Visit
from hhc_cp.domain.findings import Severity
from hhc_cp.domain.units import to_moment
from hhc_cp.intake import assembly, defaults, limits, selection
from hhc_cp.intake.clocks import Calendar
from hhc_cp.intake.ledger import Ledger, Row, UnreadableError
from hhc_cp.intake.names import Spellings
from hhc_cp.intake.reading.files import open_grid
from hhc_cp.intake.reading.frames import Frame
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.headers import Vocabulary
from hhc_cp.intake.reading.tables import Table, read_table
from hhc_cp.intake.sources import Layout
from hhc_cp.intake.travel.matrix import read_matrix
from hhc_cp.intake.travel.roads import Roads, from_coordinates, locate_places
from hhc_cp.intake.validation import references, suites, verdict
from hhc_cp.intake.validation.references import Register
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.settings import Settings


class DayReader:
    """Reads on past a broken table, so that one reading reports everything."""

    def __init__(self, layout: Layout, service_date: date, settings: Settings) -> None:
        self._layout, self._settings = layout, settings
        self._ledger = Ledger(settings.input)
        self._validator = Validator(self._ledger)
        self._calendar = Calendar(service_date, settings.timezone, self._ledger)
        self._rows: dict[str, list[Row]] = {}
        """Today's rows of each table that could be read, sound or not."""

    def read(self) -> tuple[Day, tuple[Finding, ...]]:
        self._report_layout()
        self._read_services()
        self._read_nurses()
        self._read_visits()
        roads, places, located = self._read_roads()
        self._check_nurses(places)
        self._check_visits(places)
        rules = self._settings.rules.resolve()
        verdict.judge(self._rows, self._settings.input, rules, self._ledger)
        if roads is None or self._ledger.refused:
            raise verdict.refusal(self._ledger.findings)
        return self._assemble(roads, located), self._ledger.findings

    def read_visits_for(
        self, day: Day
    ) -> tuple[tuple[Visit, ...], tuple[Unserved, ...], tuple[Finding, ...]]:
        """The layout's visits alone, with the services, nurses and places that `day` has."""
        self._rows["services"] = [
            {"row": 0, "service_id": each.id, "name": each.name, "duration_min": None}
            for each in day.services
        ]
        self._rows["nurses"] = [{"row": 0, "nurse_id": nurse.id} for nurse in day.nurses]
        self._read_visits()
        places = Spellings(day.travel.index)
        for row in self._all("visits"):
            row["location_id"] = places.respell(row["location_id"])
        self._check_visits(Register("travel", set(day.travel.index), {}))
        if self._ledger.refused:
            raise verdict.refusal(self._ledger.findings)
        visits = assembly.visits_of(self._sound("visits"), day.nurses)
        set_aside = assembly.set_aside_of(self._all("visits"), self._ledger)
        return visits, set_aside, self._ledger.findings

    def _report_layout(self) -> None:
        for table, path, reason in self._layout.passed_over:
            self._ledger.add(table, None, None, "warning", f"{path.name} was not read. {reason}")
        for table in self._layout.missing:
            cure = f"Add {table}.csv, or a workbook with a sheet named {table}"
            cure += ", or give coordinates in locations." if table == "travel" else "."
            self._ledger.add(table, None, None, "fatal", f"There is no {table} table. {cure}")

    @contextmanager
    def _reading(self, table: str) -> Iterator[None]:
        try:
            yield
        except UnreadableError as error:
            names = " and ".join(map(str, self._layout.tables[table]))
            self._ledger.add(
                table, error.row, error.column, self._gravity(table), f"{names}: {error}"
            )

    def _gravity(self, table: str) -> Severity:
        """Beside a matrix, coordinates only draw maps: no fault in them stops anybody's care."""
        return "warning" if table == "locations" and "travel" in self._layout.tables else "fatal"

    def _grid(self, table: str, is_header: Callable[[str], bool]) -> Grid:
        source, *others = self._layout.tables[table]
        if others:
            raise UnreadableError(f"Each could be the {table} table. Keep one of them.")
        if isinstance(source, Frame):
            return source.grid()
        grid = open_grid(source, table, self._settings.input.encoding, is_header)
        for warning in grid.warnings:
            self._ledger.add(table, None, None, "warning", f"{source}: {warning}")
        return grid

    def _table(self, name: str) -> Table | None:
        if name not in self._layout.tables:
            return None
        with self._reading(name):
            vocabulary = Vocabulary(name, self._settings.input)
            grid = self._grid(name, vocabulary.knows)
            table = read_table(grid, vocabulary, self._settings.input, self._ledger)
            if suites.has_its_columns(self._validator, table, self._gravity(name)):
                return table
        return None

    def _todays(self, name: str) -> Table | None:
        if table := self._table(name):
            with self._reading(name):
                table.rows = selection.rows_of_the_day(table, self._calendar)
                return table
        return None

    def _drop_cancelled(self, table: Table) -> list[Row]:
        standing, cancelled = selection.split_cancelled(
            table.name, table.rows, self._settings.input, self._ledger
        )
        table.keep(standing, self._ledger)
        self._rows[table.name] = standing
        return cancelled

    def _read_services(self) -> None:
        if table := self._table("services"):
            table.keep(table.rows, self._ledger)
            suites.check_services(self._validator, table.rows)
            self._rows["services"] = table.rows

    def _read_nurses(self) -> None:
        if table := self._todays("nurses"):
            self._drop_cancelled(table)
            defaults.complete_nurses(table.rows, self._all("services"))
            for row in table.rows:
                self._calendar.place_shift(row)

    def _read_visits(self) -> None:
        if table := self._todays("visits"):
            defaults.name_visits(table.rows, self._all("services"))
            cancelled = self._drop_cancelled(table)
            defaults.complete_visits(table.rows, self._sound("services"), self._all("nurses"))
            references.release_from_cancelled(table.rows, cancelled, self._ledger)
            for row in table.rows:
                self._calendar.place_visit(row, self._settings.input.flexibility_min)

    def _read_roads(self) -> tuple[Roads | None, Register | None, list[Row]]:
        """The journeys, the places that have some, and the rows with usable coordinates."""
        places = _places(self._all("nurses"), self._all("visits"))
        if len(places) > limits.PLACES:
            message = (
                f"The day has {len(places):,} places, over the limit of {limits.PLACES:,}. "
                "Plan each district on its own."
            )
            self._ledger.add("visits", None, None, "fatal", message)
            return None, None, []
        has_matrix = "travel" in self._layout.tables
        table, located = self._table("locations"), []
        if table:
            severity: Severity = "warning" if has_matrix else "error"
            located = locate_places(self._validator, table, places, self._settings, severity)
        if has_matrix:
            return *self._read_matrix(places), located
        if table is None:
            return None, None, []
        self._rows["locations"] = table.rows
        roads = None
        if not self._ledger.refused:
            roads = from_coordinates(located, self._settings, self._ledger)
        return roads, self._register("locations", "location_id"), located

    def _read_matrix(self, places: list[str]) -> tuple[Roads | None, Register | None]:
        vocabulary, spellings = Vocabulary("travel", self._settings.input), Spellings(places)
        with self._reading("travel"):
            grid = self._grid("travel", lambda t: vocabulary.knows(t) or bool(spellings.find(t)))
            found, matrix = read_matrix(grid, places, self._settings.input, self._ledger)
            return Roads(places, matrix, "matrix"), Register("travel", found, {})
        return None, None

    def _check_nurses(self, places: Register | None) -> None:
        rows, services = self._all("nurses"), self._register("services", "service_id")
        references.check_nurse_references(self._validator, rows, services, places)
        suites.check_nurses(self._validator, rows, self._clock)
        suites.check_split_shifts(self._validator, self._sound("nurses"), self._clock)

    def _check_visits(self, places: Register | None) -> None:
        rows = self._all("visits")
        services = self._register("services", "service_id")
        nurses = self._register("nurses", "nurse_id")
        references.check_visit_references(self._validator, rows, services, nurses, places)
        suites.check_visits(self._validator, rows, self._clock)
        references.check_links(self._validator, rows)

    def _assemble(self, roads: Roads, located: list[Row]) -> Day:
        services = assembly.services_of(self._sound("services"))
        nurses = assembly.nurses_of(self._sound("nurses"), services)
        used = set(_places(self._sound("nurses"), self._sound("visits")))
        return Day(
            self._calendar.service_date,
            self._calendar.timezone,
            services,
            nurses,
            assembly.visits_of(self._sound("visits"), nurses),
            roads.travel(used, located),
            assembly.set_aside_of(self._all("visits"), self._ledger),
        )

    def _all(self, table: str) -> list[Row]:
        return self._rows.get(table, [])

    def _sound(self, table: str) -> list[Row]:
        return self._ledger.sound(table, self._all(table))

    def _register(self, table: str, column: str) -> Register | None:
        if table not in self._rows:
            return None
        return Register.of(table, column, self._rows[table], self._ledger)

    def _clock(self, at: int) -> str:
        moment = to_moment(self._calendar.service_date, self._calendar.timezone, at)
        today = moment.date() == self._calendar.service_date
        return f"{moment:%H:%M}" if today else f"{moment:%Y-%m-%d %H:%M}"


def _places(nurses: list[Row], visits: list[Row]) -> list[str]:
    """The nurses' own come first."""
    named = [row[column] for row in nurses for column in ("start_location", "end_location")]
    return [*filter(None, dict.fromkeys(named + [row["location_id"] for row in visits]))]
