"""Straight lines on the globe: their lengths, and coordinates that cannot be right."""

import re
from collections.abc import Iterator
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]
"""A latitude and a longitude in each row."""

_EARTH_KM = 6371.0088


def straight_km(points: Points) -> Iterator[NDArray[np.float64]]:
    """From each point in turn, to all."""
    vectors = _vectors(points)
    return (_km(vectors, origin) for origin in vectors)


def misplaced(points: Points, max_km: float) -> dict[int, str]:
    """By position, what is wrong with each point that lies far from the rest."""
    if not len(points):
        return {}
    vectors = _vectors(points)
    # The middle is a real place, and the first of equals, so that one of two can be right.
    middle = vectors[np.argmin(_km(vectors, np.median(vectors, axis=0)).round(6))]
    away, if_swapped = _km(vectors, middle), _km(_vectors(points[:, ::-1]), middle)
    return {
        int(idx): f"The place is {away[idx]:,.0f} km from the others"
        + (
            ", and among them if lat and lon are swapped. Swap the two."
            if if_swapped[idx] <= max_km
            else ". Correct its coordinates, or raise max_distance_km under [travel]."
        )
        for idx in np.flatnonzero(away > max_km)
    }


def all_swapped(points: Points, timezone: str) -> bool:
    """Whether the places are far from the time zone's city, and near it the other way round."""
    zones = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    pattern = rf"\t([+-]\d\d)\d+([+-]\d{{3}})\d+\t{re.escape(timezone)}\s"
    if not len(points) or not (city := re.search(pattern, zones)):
        return False
    middle = np.median(points, axis=0)
    centre = _vectors(np.array([[float(city[1]), float(city[2])]]))[0]
    as_given, swapped = _km(_vectors(np.array([middle, middle[::-1]])), centre)
    return bool(as_given > 2000 and swapped < as_given / 3)


def _vectors(points: Points) -> NDArray[np.float64]:
    lat, lon = np.radians(points).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _km(vectors: NDArray[np.float64], origin: NDArray[np.float64]) -> NDArray[np.float64]:
    chords = np.linalg.norm(vectors - origin, axis=1)
    return 2 * _EARTH_KM * np.arcsin((chords / 2).clip(max=1))
