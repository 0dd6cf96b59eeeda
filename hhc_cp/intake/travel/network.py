"""A day's places and the roads between them, from whichever tables it has."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from hhc_cp.domain.input_tables import NO_BASE, TRAVEL_TABLES
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.words import counted
from hhc_cp.intake import limits
from hhc_cp.intake.defaults import DEPOT
from hhc_cp.intake.ledger import Row
from hhc_cp.intake.names import Spellings, quoted, some
from hhc_cp.intake.reading.grid import Grid
from hhc_cp.intake.reading.headers import peek
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.reading.vocabulary import Vocabulary
from hhc_cp.intake.travel.matrix import read_matrix
from hhc_cp.intake.travel.places import (
    go_without_a_depot,
    locate_places,
    own_coordinates,
    places_of,
)
from hhc_cp.intake.travel.roads import Matrix, Roads
from hhc_cp.intake.validation.references import Register
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.settings import Settings


class Network(NamedTuple):
    roads: Roads | None
    """None if the day is refused already, so that no server is asked in vain."""
    places: Register


class Mapper:
    """First `locate`, then `read_table` for each, and then one of the two ways to the roads."""

    def __init__(
        self, nurses: list[Row], visits: list[Row], validator: Validator, settings: Settings
    ) -> None:
        self._nurses, self._visits = nurses, visits
        self._validator, self._ledger, self._settings = validator, validator.ledger, settings
        self._vocabulary = Vocabulary("travel", settings.input)
        self._tables: dict[str, tuple[set[str], Matrix]] = {}
        """By mode, the places that its table knows, and the times between all."""
        self._titles: set[str] = set()

    def locate(self, locations: Table | None, has_matrix: bool) -> bool:
        """Whether the places are few enough to go on."""
        own = own_coordinates(self._nurses, self._visits, locations, has_matrix, self._ledger)
        self._places = places_of(self._nurses, self._visits)
        if len(self._places) > limits.PLACES:
            message = (
                f"The day has {len(self._places):,} places, over the limit of {limits.PLACES:,}. "
                "Plan each district on its own."
            )
            self._ledger.add("visits", None, None, "fatal", message)
            return False
        self._spellings = Spellings(self._places)
        self._names = {row["location_id"] or "" for row in locations.rows} if locations else set()
        self._located = locate_places(
            self._validator,
            locations,
            own,
            self._places,
            self._settings,
            "warning" if has_matrix else "error",
        )
        return True

    def heads_a_matrix(self, text: str) -> bool:
        return bool(self._spellings.find(text) or self._vocabulary.column(text))

    def read_table(self, mode: str, grid: Grid) -> None:
        self._titles |= {text for _, texts in peek(grid)[:5] for text in texts}
        self._tables[mode] = read_matrix(
            TRAVEL_TABLES[mode], grid, self._places, self._settings.input, self._validator
        )

    def by_matrix(self, modes: Collection[str]) -> Network:
        names = self._names | self._titles
        found = set[str]().union(*(own for own, _ in self._tables.values()))
        if DEPOT in self._places and DEPOT not in found:
            # A depot that the matrix has only a row for, or leaves to locations, is a slip.
            depot = self._places.index(DEPOT)
            has_row = any((matrix[depot] >= 0).sum() > 1 for _, matrix in self._tables.values())
            if not has_row and not Spellings(names).find(DEPOT):
                go_without_a_depot(self._nurses, names, self._ledger)
        if self._names and (lacking := len(found - {row["location_id"] for row in self._located})):
            message = (
                f"No map is drawn, for want of the coordinates of {counted(lacking, 'place')}."
            )
            self._ledger.tell("locations", message)
        if roads := self._roads([place for place in self._places if place in found], modes):
            roads.warn_of_off_road()
        return Network(roads, Register("travel", found | {NO_BASE}, {}))

    def by_coordinates(self, locations: Table | None, modes: Collection[str]) -> Network:
        ledger, located = self._ledger, self._located
        places = list(dict.fromkeys(row["location_id"] for row in located))
        if roads := self._roads(places, modes):
            far = [roads.off_road.get(mode, {}) for mode in modes]
            lost = [row for row in located if all(row["location_id"] in own for own in far)]
            for row in lost:
                message = (
                    f"{far[0][row['location_id']]} Correct the coordinates, which may be swapped, "
                    "use a map that covers the place, or raise max_snap_m under [travel]."
                )
                ledger.add(row["table"], row["row"], "lat", "error", message)
                row["off_road"] = True
            roads.warn_of_off_road(but={row["location_id"] for row in lost})
        listed = Register.of(
            "locations", "location_id", locations.rows if locations else [], ledger
        )
        own = [row for row in located if row["table"] != "locations" and "off_road" not in row]
        ids = listed.ids | {row["location_id"] for row in own}
        if DEPOT not in ids:
            go_without_a_depot(self._nurses, self._names, ledger)
        table = "locations" if locations else "visits"
        return Network(roads, Register(table, ids | {NO_BASE}, listed.fallen))

    def _roads(self, places: list[str], modes: Collection[str]) -> Roads | None:
        if self._ledger.refused:
            return None
        index = {place: idx for idx, place in enumerate(self._places)}
        order, tables = np.array([index[place] for place in places], np.intp), {}
        for mode, (known, matrix) in self._tables.items():
            tables[mode] = matrix if places == self._places else matrix[np.ix_(order, order)]
            if lacking := [quoted(place) for place in places if place not in known]:
                message = (
                    f"It lacks {some(lacking)}, so nobody goes there {in_words(mode)}. Add the "
                    "journeys, with blank times if that is meant."
                )
                self._ledger.add(TRAVEL_TABLES[mode], None, None, "warning", message)
        roads = Roads(places, self._located, self._settings, self._ledger, tables)
        roads.find(modes)
        return roads
