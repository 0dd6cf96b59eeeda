"""The places of a day, and the journeys between them from whichever source there is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from upath import UPath

from hhc_cp.domain import Location, Travel
from hhc_cp.domain.input_tables import NO_BASE
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.travel import geography
from hhc_cp.intake.travel.osrm import OsrmError, road_times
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
        locations = tuple(Location(id, *coordinates.get(id, ())) for id in ids)
        order = np.array([index[id] for id in ids if id != NO_BASE], np.intp)
        matrix = self.matrix[np.ix_(order, order)]
        for axis in (0, 1) if NO_BASE in used else ():
            matrix = np.insert(matrix, ids.index(NO_BASE), 0, axis)
        return Travel(locations, matrix, self.source)


def from_coordinates(rows: list[Row], settings: Settings, ledger: Ledger) -> Roads:
    places, points, travel = [row["location_id"] for row in rows], points_of(rows), settings.travel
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
        ledger.add(rows[idx]["table"], rows[idx]["row"], "lat", "error", message)
        rows[idx]["off_road"] = True
    ledger.tell("travel", "Travel times are by road, from the OSRM server.")
    return Roads(places, matrix, "osrm")


def points_of(rows: list[Row]) -> geography.Points:
    return np.array([(row["lat"], row["lon"]) for row in rows], float).reshape(-1, 2)
