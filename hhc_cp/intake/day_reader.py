"""The order in which a day's tables are read, checked and put together."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

from hhc_cp.domain import Day, Finding, Nurse
from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import ANY_SERVICE, TRAVEL_TABLES
from hhc_cp.domain.memory import Outlook
from hhc_cp.domain.modes import in_order, in_words, only
from hhc_cp.domain.units import to_moment
from hhc_cp.intake import assembly, defaults, selection
from hhc_cp.intake.account import tell_columns
from hhc_cp.intake.clocks import Calendar
from hhc_cp.intake.defaults import Names
from hhc_cp.intake.ledger import Ledger, Row, UnreadableError
from hhc_cp.intake.lengths import settle_lengths
from hhc_cp.intake.modes import settle_modes
from hhc_cp.intake.names import Spellings
from hhc_cp.intake.opening import Opener
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.skills import settle_skills
from hhc_cp.intake.sources import Layout
from hhc_cp.intake.travel.network import Mapper, Network
from hhc_cp.intake.travel.places import (
    places_of,
)
from hhc_cp.intake.travel.roads import Roads
from hhc_cp.intake.unread import account_for_columns
from hhc_cp.intake.validation import doubts, references, suites, verdict
from hhc_cp.intake.validation.references import Register
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.settings import Settings


class DayReader:
    """Reads on past a broken table, so that one reading reports everything."""

    def __init__(
        self, layout: Layout, service_date: date, settings: Settings, known: Collection[Nurse] = ()
    ) -> None:
        """Visits may name the `known` nurses, though these files do not."""
        self._known = [{"row": 0, "nurse_id": each.id, "name": each.name} for each in known]
        self._layout, self._settings = layout, settings
        self._ledger = Ledger(settings.input)
        self._validator = Validator(self._ledger)
        self._calendar = Calendar(service_date, settings.timezone, self._ledger)
        self._opener = Opener(layout, self._calendar, settings.input)
        self._opened: list[Table] = []
        self._rows: dict[str, list[Row]] = {}
        """Today's rows of each table that could be read, sound or not."""
        self._has_matrix = False
        """Whether travel tables say which places there are, and not coordinates."""
        self._is_dated = False
        self._staff: list[Row] = []
        """The rows of nurses, with those that are left out today."""

    def read(self, also: Collection[str] = ()) -> tuple[Day, tuple[Finding, ...]]:
        """The day has journeys by its nurses' modes, and by those of `also`."""
        self._opener.account_for_files()
        visits = self._read_rows()
        modes = in_order([*also, *(row["mode"] for row in self._all("nurses"))])
        roads, places = self._read_roads(visits, modes) or (None, None)
        self._check_nurses(places)
        self._check_visits(places)
        doubts.doubt_rows(
            self._validator, self._sound("nurses"), self._sound("visits"), self._clock
        )
        self._account_for_columns()
        rules = self._settings.rules.resolve()
        verdict.judge(self._rows, self._settings.input, rules, self._ledger)
        if roads is None or self._ledger.refused:
            raise verdict.refusal(self._ledger.findings)
        return self._assemble(roads, also), self._ledger.findings

    def glimpse(self) -> Outlook | None:
        """The day's shifts and visits, unchecked. None unless the tables name their days."""
        self._read_rows()
        if self._ledger.refused or not self._is_dated:
            return None
        return assembly.outlook_of(self._sound("nurses"), self._sound("visits"))

    def read_visits_for(self, day: Day) -> tuple[Day, tuple[Finding, ...]]:
        """`day`, with the layout's visits in place of its own."""
        self._rows["services"] = [
            {"row": 0, "service_id": each.id, "name": each.name, "duration_min": None}
            for each in day.services
        ]
        self._staff = [{"row": 0, "nurse_id": each.id, "name": each.name} for each in day.nurses]
        self._rows["nurses"] = self._staff
        table, services = self._todays("visits"), Names(self._all("services"), "service_id")
        for row in table.rows if table else ():
            blank = ANY_SERVICE if ANY_SERVICE in day.service else None
            row["service_id"] = services.respell(row["service_id"]) if row["service_id"] else blank
        self._complete_visits(table)
        places = Spellings(day.travel.index)
        for row in self._all("visits"):
            row["location_id"] = places.respell(row["location_id"])
        self._check_visits(Register("travel", set(day.travel.index), {}))
        doubts.doubt_rows(self._validator, [], self._sound("visits"), self._clock)
        self._account_for_columns()
        if self._ledger.refused:
            raise verdict.refusal(self._ledger.findings)
        return self._with_visits(day), self._ledger.findings

    def _with_visits(self, day: Day) -> Day:
        rows = self._all("visits")
        set_aside = assembly.set_aside_of(rows, self._ledger)
        visits, unnamed = (
            assembly.visits_of(self._sound("visits")),
            assembly.unnamed_of(rows, set_aside),
        )
        return replace(day, visits=visits, set_aside=set_aside, unnamed=unnamed)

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
        return "warning" if table == "locations" and self._has_matrix else "fatal"

    def _table(self, name: str) -> Table | None:
        if name not in self._layout.tables:
            return None
        with self._reading(name):
            table = self._opener.table(name)
            self._opened.append(table)
            if suites.has_its_columns(self._validator, table, self._gravity(name)):
                return table
        return None

    def _todays(self, name: str) -> Table | None:
        if name not in self._layout.tables:
            message = (
                f"There is no {name} table. Add {name}.csv or a sheet named {name}, or name your "
                "own in files under [input]."
            )
            self._ledger.add(name, None, None, "fatal", message)
        elif table := self._table(name):
            with self._reading(name):
                every_days = table.rows
                self._is_dated |= selection.names_days(table)
                table.rows = selection.rows_of_the_day(table, self._calendar)
                self._staff = every_days if name == "nurses" else self._staff
                return table
        return None

    def _read_rows(self) -> Table | None:
        """Today's services, nurses and visits. Returns the table of visits."""
        self._read_services()
        nurses, visits = self._todays("nurses"), self._todays("visits")
        self._settle_skills(nurses, visits)
        self._complete_nurses(nurses)
        self._complete_visits(visits)
        return visits

    def _read_services(self) -> None:
        if not (table := self._table("services")):
            return
        table.keep(table.rows, self._ledger)
        if "weight" not in table.header.positions:
            self._ledger.tell("services", "There are no weights, and so no downgrading.")
            table.rows = [row | {"weight": 0} for row in table.rows]
        suites.check_services(self._validator, table.rows)
        self._rows["services"] = table.rows
        doubts.doubt_services(self._validator, self._sound("services"))

    def _settle_skills(self, nurses: Table | None, visits: Table | None) -> None:
        services = settle_skills(
            self._rows.get("services"), nurses, self._staff, visits, self._ledger
        )
        if "services" in self._rows or "services" not in self._layout.tables:
            self._rows["services"] = services

    def _complete_nurses(self, table: Table | None) -> None:
        if table:
            selection.drop_left_out(table, self._ledger)
            self._rows["nurses"] = table.rows
            defaults.complete_nurses(table.rows, self._staff)
            settle_modes(table.rows, self._ledger)
            for row in table.rows:
                self._calendar.place_shift(row)

    def _complete_visits(self, table: Table | None) -> None:
        if not table:
            return
        defaults.name_visits(table.rows)
        left_out = selection.drop_left_out(table, self._ledger)
        self._rows["visits"] = table.rows
        defaults.complete_visits(table.rows, Names(self._staff + self._known, "nurse_id"))
        usual = {
            row["service_id"]: row["duration_min"] for row in reversed(self._sound("services"))
        }
        settle_lengths(table.rows, usual, self._calendar)
        references.release_from_cancelled(table.rows, left_out, self._ledger)
        flexibility = self._flexibility(table)
        for row in table.rows:
            self._calendar.place_visit(row, flexibility)

    def _flexibility(self, visits: Table) -> float | None:
        """A column that is named planned_start needs one. A plain start time may do without."""
        flexibility, header = self._settings.input.flexibility_min, visits.header
        if flexibility is not None or "planned_start" in header.positions.keys() - header.hinted:
            return flexibility
        exact = [
            row["row"]
            for row in visits.rows
            if row["planned_start"] and row["flexibility_min"] is None and not row["earliest_start"]
        ]
        message = (
            "The visit must start at exactly this time, which may leave visits unserved. Give the "
            "minutes either side as flexibility_min under [input], or 0 if that is meant."
        )
        self._ledger.doubt("visits", exact, "planned_start", message)
        return 0

    def _read_roads(self, visits: Table | None, modes: list[str]) -> Network | None:
        """From the matrix if there is one, and otherwise from coordinates."""
        tables, ledger = self._layout.tables, self._ledger
        on_rows = bool(visits and "lat" in visits.header.positions)
        given = [mode for mode, table in TRAVEL_TABLES.items() if table in tables]
        located = on_rows or "locations" in tables
        self._has_matrix = "car" in given or {*modes} <= {*given} or bool(given and not located)
        locations = self._table("locations")
        mapper = Mapper(self._all("nurses"), self._all("visits"), self._validator, self._settings)
        if not mapper.locate(locations, self._has_matrix):
            return None
        # A mode without a table of its own may have to be estimated from the first that there is.
        spare = given[:1] if self._has_matrix and {*modes} - {*given} else []
        for mode in given:
            if mode not in (*modes, *spare):
                ledger.tell(TRAVEL_TABLES[mode], f"Not read, as nobody goes {in_words(mode)}.")
                continue
            with self._reading(TRAVEL_TABLES[mode]):
                grid = self._opener.grid(TRAVEL_TABLES[mode], mapper.heads_a_matrix)
                mapper.read_table(mode, grid)
                continue
            return None
        if self._has_matrix:
            return mapper.by_matrix(modes)
        if locations or on_rows:
            self._rows["locations"] = locations.rows if locations else []
            return mapper.by_coordinates(locations, modes)
        if "locations" not in tables and (visits or "travel" in self._layout.missing):
            message = (
                "There is no travel table. Add travel.csv or a sheet named travel, or give "
                f"coordinates in locations or on the visits' rows. {suites.NO_LOOKUP}"
            )
            ledger.add("travel", None, None, "fatal", message)
        return None

    def _check_nurses(self, places: Register | None) -> None:
        rows, services = self._all("nurses"), self._register("services", "service_id")
        references.check_nurse_references(self._validator, rows, services, places)
        suites.check_nurses(self._validator, rows, self._clock)
        suites.check_split_shifts(self._validator, self._sound("nurses"), self._clock)

    def _check_visits(self, places: Register | None) -> None:
        rows = self._all("visits")
        services = self._register("services", "service_id")
        if nurses := self._register("nurses", "nurse_id"):
            others = (row["nurse_id"] for row in self._staff + self._known)
            nurses = replace(nurses, resting=frozenset(filter(None, others)))
        references.check_visit_references(self._validator, rows, services, nurses, places)
        suites.check_visits(self._validator, rows, self._clock)
        references.check_links(self._validator, rows)

    def _account_for_columns(self) -> None:
        ids = {
            "visits": {"nurses": Names(self._staff, "nurse_id").find},
            "nurses": {"services": Names(self._all("services"), "service_id").find},
        }
        for table in self._opened:
            tell_columns(table, self._ledger)
            account_for_columns(table, ids.get(table.name, {}), self._ledger)

    def _assemble(self, roads: Roads, also: Collection[str]) -> Day:
        services = assembly.services_of(self._sound("services"))
        nurses = assembly.nurses_of(self._sound("nurses"), services)
        used = set(places_of(self._sound("nurses"), self._sound("visits")))
        travel = only(roads.travel(used), [*also, *(nurse.mode for nurse in nurses)])
        when = self._calendar.service_date, self._calendar.timezone
        return self._with_visits(Day(*when, services, nurses, (), travel))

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
