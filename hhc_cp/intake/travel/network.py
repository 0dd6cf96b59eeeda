"""A day's places and the roads between them, from whichever tables it has."""

from typing import NamedTuple

from hhc_cp.domain.input_tables import NO_BASE
from hhc_cp.domain.words import counted
from hhc_cp.intake import limits
from hhc_cp.intake.defaults import DEPOT
from hhc_cp.intake.ledger import Row
from hhc_cp.intake.names import Spellings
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
from hhc_cp.intake.travel.roads import Roads, from_coordinates
from hhc_cp.intake.validation.references import Register
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.settings import Settings


class Network(NamedTuple):
    roads: Roads | None
    """None if the day is refused already, so that no server is asked in vain."""
    places: Register
    located: list[Row]
    """The places that have usable coordinates."""


class Mapper:
    """`locate` comes first, and then one of the two ways to find the roads."""

    def __init__(
        self, nurses: list[Row], visits: list[Row], validator: Validator, settings: Settings
    ) -> None:
        self._nurses, self._visits = nurses, visits
        self._validator, self._ledger, self._settings = validator, validator.ledger, settings
        self._vocabulary = Vocabulary("travel", settings.input)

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

    def by_matrix(self, grid: Grid) -> Network:
        names = self._names | {text for _, texts in peek(grid)[:5] for text in texts}
        found, matrix = read_matrix(grid, self._places, self._settings.input, self._validator)
        if DEPOT in self._places and DEPOT not in found:
            # A depot that the matrix has only a row for, or leaves to locations, is a slip.
            has_row = (matrix[self._places.index(DEPOT)] >= 0).sum() > 1
            if not has_row and not Spellings(names).find(DEPOT):
                go_without_a_depot(self._nurses, names, self._ledger)
        if self._names and (lacking := len(found - {row["location_id"] for row in self._located})):
            message = (
                f"No map is drawn, for want of the coordinates of {counted(lacking, 'place')}."
            )
            self._ledger.tell("locations", message)
        places = Register("travel", found | {NO_BASE}, {})
        return Network(Roads(self._places, matrix, "matrix"), places, self._located)

    def by_coordinates(self, locations: Table | None) -> Network:
        ledger, located = self._ledger, self._located
        roads = None if ledger.refused else from_coordinates(located, self._settings, ledger)
        listed = Register.of(
            "locations", "location_id", locations.rows if locations else [], ledger
        )
        own = [row for row in located if row["table"] != "locations" and "off_road" not in row]
        ids = listed.ids | {row["location_id"] for row in own}
        if DEPOT not in ids:
            go_without_a_depot(self._nurses, self._names, ledger)
        places = Register("locations" if locations else "visits", ids | {NO_BASE}, listed.fallen)
        return Network(roads, places, located)
