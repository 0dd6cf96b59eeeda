"""An invented district: villages round a centre, a slope, and a river that is slow to cross."""

from math import cos, radians, sqrt, tau
from random import Random

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import Location, Travel
from hhc_cp.domain.units import MINUTE

DEPOT = "depot"
CENTRE_LAT, CENTRE_LON = 45.2, 10.4
KM_PER_DEGREE = 111.2
MINUTES_PER_KM = 1.9
CLIMB_MINUTES_PER_KM = 0.3
BRIDGE_MINUTES = 2.0


def lay_out(rng: Random, place_ids: list[str], visits: int) -> Travel:
    """The depot in the centre, the other places in clusters, and the journeys between them."""
    radius = 4.5 * (max(visits, 20) / 60) ** 0.22
    villages = [0j] + [_in_disc(rng, radius) for _ in range(2 + round(sqrt(visits) / 3))]
    spots = [0j]
    for _ in place_ids:
        scatter = complex(rng.gauss(0, 0.55), rng.gauss(0, 0.55))
        on_a_farm = rng.random() < 0.12
        spots.append(_in_disc(rng, radius) if on_a_farm else rng.choice(villages) + scatter)
    parking = np.array([rng.uniform(1, 3) for _ in spots])
    locations = tuple(map(_location, [DEPOT, *place_ids], spots))
    return Travel(locations, _journeys(np.array(spots), parking))


def _in_disc(rng: Random, radius: float) -> complex:
    return radius * sqrt(rng.random()) * complex(np.exp(1j * tau * rng.random()))


def _location(place_id: str, spot: complex) -> Location:
    lat = CENTRE_LAT + spot.imag / KM_PER_DEGREE
    lon = CENTRE_LON + spot.real / (KM_PER_DEGREE * cos(radians(CENTRE_LAT)))
    return Location(place_id, round(lat, 5), round(lon, 5))


def _journeys(spots: NDArray[np.complex128], parking: NDArray[np.float64]) -> NDArray[np.int32]:
    """Times to 0.1 minute. Each term obeys the triangle inequality, which `Rota` relies on."""
    x, y = spots.real.copy(), spots.imag.copy()
    bank = x + np.sin(y) > 1
    matrix = np.empty((len(spots), len(spots)), np.int32)
    for origin in range(len(spots)):
        east, north = x - x[origin], y - y[origin]
        km = (np.sqrt(east**2 + north**2) + np.abs(east) + np.abs(north)) / 2
        minutes = km * MINUTES_PER_KM + parking
        minutes += CLIMB_MINUTES_PER_KM * np.maximum(north, 0)
        minutes += BRIDGE_MINUTES * (bank != bank[origin])
        matrix[origin] = np.ceil(minutes * 10) * (MINUTE // 10)
    np.fill_diagonal(matrix, 0)
    return matrix
