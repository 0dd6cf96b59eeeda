"""The places of a day, and the journeys between them by each mode, from the best source it has."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD, Location, Travel
from hhc_cp.domain.input_tables import NO_BASE, TRAVEL_TABLES
from hhc_cp.domain.modes import in_order, in_words, together
from hhc_cp.domain.units import HORIZON, MINUTE, ticks
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import quoted, some
from hhc_cp.intake.reading.cells import mode_named
from hhc_cp.intake.travel import estimates, geography
from hhc_cp.intake.travel.osrm import road_times
from hhc_cp.intake.travel.routers import OsrmError, Router, cache_folder, router_for
from hhc_cp.settings import Settings

Matrix = NDArray[np.int32]

_FASTEST_KMH = {"bike": 20, "foot": 7}
"""As the crow flies. A server whose journeys are quicker is one for another mode."""


@dataclass
class Roads:
    places: list[str]
    located: list[Row]
    """Places with usable coordinates, which may be only some."""
    settings: Settings
    ledger: Ledger
    tables: Mapping[str, Matrix] = field(default_factory=dict)
    """By mode, the times that were given."""
    off_road: dict[str, dict[str, str]] = field(default_factory=dict)
    """By mode and place, how far the nearest road is, in a sentence."""
    _served: list[Matrix] = field(default_factory=list)
    _found: dict[str, tuple[Matrix, str]] = field(default_factory=dict)

    def find(self, modes: Collection[str]) -> None:
        for mode in in_order(modes):
            matrix, source = self._best(mode, _Telling(self.ledger, mode, set(modes) == {"car"}))
            self._found[mode] = self._door_to_door(mode, matrix, source), source
        parking = self.settings.travel.parking_min
        if added := [f"{parking[m]:g} min {in_words(m)}" for m in self._found if parking.get(m)]:
            self.ledger.tell("travel", f"For parking and getting in, journeys gain {some(added)}.")

    def warn_of_off_road(self, but: Collection[str] = ()) -> None:
        for mode, places in self.off_road.items():
            if names := [quoted(place) for place in places if place not in but]:
                message = (
                    f"Nobody goes {in_words(mode)} to or from {some(names)}, for want of a road "
                    "on the map. Check the coordinates, or raise max_snap_m under [travel]."
                )
                self.ledger.add("travel", None, None, "warning", message)

    def travel(self, used: set[str]) -> Travel:
        """Only the places in use, in the order of their ids, however the files were sorted."""
        index = {place: idx for idx, place in enumerate(self.places)}
        coordinates = {row["location_id"]: (row["lat"], row["lon"]) for row in self.located}
        ids = sorted(used)
        locations = tuple(Location(id, *coordinates.get(id, ())) for id in ids)
        order = np.array([index[id] for id in ids if id != NO_BASE], np.intp)

        def by(mode: str, whole: Matrix, source: str) -> Travel:
            matrix = whole[np.ix_(order, order)]
            for axis in (0, 1) if NO_BASE in used else ():
                matrix = np.insert(matrix, ids.index(NO_BASE), 0, axis)
            return Travel(locations, matrix, source, mode)

        return together(by(mode, *found) for mode, found in self._found.items())

    def _points(self) -> geography.Points | None:
        """None unless every place has coordinates."""
        rows = {row["location_id"]: row for row in self.located}
        return points_of([rows[p] for p in self.places]) if rows.keys() >= {*self.places} else None

    def _best(self, mode: str, say: "_Telling") -> tuple[Matrix, str]:
        travel = self.settings.travel
        if mode in self.tables:
            if travel.roads:
                say.tell("come from the table, and not from the prepared map.")
            return self.tables[mode], "matrix"
        if (points := self._points()) is None:
            known = in_order(self.tables)[0]
            say.warn(
                f"are rough estimates, from the times {in_words(known)}. Add a table "
                f"{TRAVEL_TABLES[mode]}, or give every place coordinates. If {TRAVEL_TABLES[known]}"
                f" holds times {in_words(mode)}, rename it."
            )
            return estimates.from_times(self.tables[known], known, mode), "estimate"

        note = "are estimates: straight lines, at speeds fitted to a real map."
        cure = "For road times, prepare a map with hhc roads."
        if constant := estimates.at_one_speed(mode, travel):
            note = "are estimates: straight lines times {:g}, at {:g} km/h.".format(*constant)
            if not travel.detour_factor and not travel.speed_kmh:
                note += " That is too quick for short journeys: set fitted_estimate under [travel]."
        try:
            if router := router_for(mode, travel):
                return self._by_road(mode, points, router, say), "osrm"
        except OsrmError as error:
            if not travel.estimate_if_osrm_fails:
                raise
            say.warn(f"{note} {error.problem} Mend that, and plan again.")
        else:
            if self.tables or travel.osrm_url or travel.osrm_urls:
                table = TRAVEL_TABLES[mode]
                say.warn(f"{note} {cure} Or add a table {table}, or set osrm_urls.{mode}.")
            else:
                say.tell(f"{note} {cure}")
        return estimates.from_lines(points, mode, travel), "estimate"

    def _by_road(
        self, mode: str, points: geography.Points, router: Router, say: "_Telling"
    ) -> Matrix:
        travel = self.settings.travel
        matrix, snaps = road_times(points, router, travel, cache_folder(self.settings))
        far = np.flatnonzero(snaps > travel.max_snap_m)
        self.off_road[mode] = {
            self.places[idx]: f"The nearest road on {router.map} is {snaps[idx]:,.0f} m away."
            for idx in far
        }
        matrix[far], matrix[:, far] = NO_ROAD, NO_ROAD
        matrix[far, far] = 0
        say.tell(f"are by road, from {router.map}.")
        if travel.roads:
            return matrix
        cure = "Give each nurse her mode, and each mode its server in osrm_urls under [travel]."
        if mode not in travel.osrm_urls and mode_named(travel.osrm_profile) in _FASTEST_KMH:
            say.warn(
                f"are of whichever mode the server was prepared for, since it ignores osrm_profile "
                f"({travel.osrm_profile}). {cure}"
            )
        elif mode in _FASTEST_KMH and (speed := _speed(points, matrix)) > _FASTEST_KMH[mode]:
            say.warn(f"reach {speed:.0f} km/h, so their server is for another mode. {cure}")
        elif matrix.max(initial=0) > 0 and any(np.array_equal(matrix, m) for m in self._served):
            say.warn(f"are the same as another mode's, so one server gave both. {cure}")
        self._served.append(matrix)
        return matrix

    def _door_to_door(self, mode: str, matrix: Matrix, source: str) -> Matrix:
        """Two patients of one house are one place: by their coordinates, or by a table's 0."""
        if not (parking := ticks(self.settings.travel.parking_min.get(mode, 0))):
            return matrix
        apart = matrix > 0
        if source != "matrix" and (points := self._points()) is not None:
            apart = (matrix != NO_ROAD) & (points[:, None] != points).any(axis=2)
        np.fill_diagonal(apart, False)
        return np.where(apart, np.minimum(matrix + parking, HORIZON - 1), matrix)


@dataclass(frozen=True)
class _Telling:
    """Ends sentences about one mode's times."""

    ledger: Ledger
    mode: str
    all_drive: bool

    @property
    def _subject(self) -> str:
        return "Travel times" if self.all_drive else f"Travel times {in_words(self.mode)}"

    def tell(self, rest: str) -> None:
        self.ledger.tell("travel", f"{self._subject} {rest}")

    def warn(self, rest: str) -> None:
        self.ledger.add("travel", None, None, "warning", f"{self._subject} {rest}")


def _speed(points: geography.Points, matrix: Matrix) -> float:
    """In km/h, of the more direct journeys from the first few places."""
    km = np.array([*islice(geography.straight_km(points), 20)])
    times = matrix[: len(km)]
    roads = times > MINUTE
    return float(np.quantile(km[roads] / times[roads], 0.75)) * 60 * MINUTE if roads.any() else 0


def points_of(rows: list[Row]) -> geography.Points:
    return np.array([(row["lat"], row["lon"]) for row in rows], float).reshape(-1, 2)


def with_modes(
    travel: Travel, modes: Collection[str], settings: Settings, ledger: Ledger
) -> Travel:
    """A day's journeys, with those of further modes between the same places."""
    if not (new := set(modes) - travel.by_mode.keys()):
        return travel
    places = [place for place in travel.locations if place.id != NO_BASE]
    own = [travel.index[place.id] for place in places]
    located = [{"location_id": p.id} | vars(p) for p in places if p.lat is not None]
    roads = Roads([place.id for place in places], located, settings, ledger)
    if len(located) < len(places) or travel.source == "matrix":
        known = travel.matrix[np.ix_(own, own)]
        parking = ticks(settings.travel.parking_min.get(travel.mode, 0))
        roads.tables = {travel.mode: np.where(known > parking, known - parking, known)}
    roads.find(new)
    roads.warn_of_off_road()
    found = roads.travel(set(travel.index))
    order = [found.index[place] for place in travel.index]
    added = (
        Travel(travel.locations, each.matrix[np.ix_(order, order)], each.source, mode)
        for mode, each in found.by_mode.items()
    )
    return together([*travel.by_mode.values(), *added])
