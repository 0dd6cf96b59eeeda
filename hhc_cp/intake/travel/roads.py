"""The places of a day, and the journeys between them from whichever source there is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from upath import UPath

from hhc_cp.domain import Location, Travel
from hhc_cp.domain.findings import Severity
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import Spellings
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.travel import geography
from hhc_cp.intake.travel.osrm import OsrmError, road_times
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.intake.validation.suites import check_locations
from hhc_cp.settings import Settings


@dataclass(frozen=True)
class Roads:
    places: list[str]
    matrix: NDArray[np.int32]
    source: str

    def travel(self, used: set[str], located: list[Row]) -> Travel:
        """Only the places in use, in the order of their ids, however the files were sorted."""
        index = {place: idx for idx, place in enumerate(self.places)}
        coordinates = {row["location_id"]: (row["lat"], row["lon"]) for row in located}
        ids = sorted(used)
        order = np.array([index[id] for id in ids], np.intp)
        locations = tuple(Location(id, *coordinates.get(id, ())) for id in ids)
        return Travel(locations, self.matrix[np.ix_(order, order)], self.source)


def locate_places(
    validator: Validator, table: Table, places: list[str], settings: Settings, severity: Severity
) -> list[Row]:
    """The sound rows of the places in use. Beside a matrix they only draw maps, and only warn."""
    ledger = validator.ledger
    spellings = Spellings(row["location_id"] for row in table.rows)
    rows_of: dict[str | None, list[Row]] = {}
    for row in table.rows:
        rows_of.setdefault(row["location_id"], []).append(row)
    used = [
        row | {"location_id": place}
        for place in places
        for row in rows_of.get(spellings.respell(place), [])
    ]
    table.keep(used, ledger, severity)
    check_locations(validator, used, severity)

    rows = [row for row in ledger.sound("locations", used) if _is_on_earth(row)]
    faults = geography.misplaced(_points(rows), settings.travel.max_distance_km)
    for idx, message in faults.items():
        ledger.add("locations", rows[idx]["row"], "lat", severity, message)
    rows = [row for idx, row in enumerate(rows) if idx not in faults]
    if geography.all_swapped(_points(rows), settings.timezone):
        message = (
            f"The places are far from {settings.timezone}, and near it if lat and lon are "
            "swapped. Swap the two headers if so."
        )
        ledger.add("locations", table.header.row, "lat", "warning", message)
    return rows


def from_coordinates(rows: list[Row], settings: Settings, ledger: Ledger) -> Roads:
    places, points, travel = [row["location_id"] for row in rows], _points(rows), settings.travel
    note = (
        f"Travel times are estimates: straight lines times {travel.detour_factor:g}, at "
        f"{travel.speed_kmh:g} km/h."
    )
    if travel.osrm_url is None:
        cure = "For road times, add a travel table or set osrm_url under [travel]."
        ledger.add("travel", None, None, "info", f"{note} {cure}")
        return Roads(places, geography.estimate(points, travel), "estimate")

    cache = UPath(travel.osrm_cache or UPath(settings.paths.work) / "osrm-cache")
    try:
        matrix, snaps = road_times(points, travel, cache)
    except OsrmError as error:
        if not travel.estimate_if_osrm_fails:
            raise
        message = f"The OSRM server {error.cause}. {note} Check the server, and plan again."
        ledger.add("travel", None, None, "warning", message)
        return Roads(places, geography.estimate(points, travel), "estimate")
    for idx in np.flatnonzero(snaps > travel.max_snap_m):
        message = (
            f"The nearest road on the OSRM server's map is {snaps[idx]:,.0f} m away. Correct the "
            "coordinates, which may be swapped, or raise max_snap_m under [travel]."
        )
        ledger.add("locations", rows[idx]["row"], "lat", "error", message)
    return Roads(places, matrix, "osrm")


def _is_on_earth(row: Row) -> bool:
    if row["clash"] or row["lat"] is None or row["lon"] is None:
        return False
    return abs(row["lat"]) <= 90 and abs(row["lon"]) <= 180


def _points(rows: list[Row]) -> geography.Points:
    return np.array([(row["lat"], row["lon"]) for row in rows], float).reshape(-1, 2)
