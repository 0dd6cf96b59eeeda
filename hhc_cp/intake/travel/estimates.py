"""Journey times where no roads are known: from straight lines, or from another mode's times."""

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD
from hhc_cp.domain.units import HORIZON, MINUTE
from hhc_cp.intake.travel.geography import Points, straight_km
from hhc_cp.settings.intake import DETOUR_FACTOR, SPEED_KMH, TravelSettings

Floats = NDArray[np.float64]

KM = (0, 0.125, 0.25, 0.5, 1, 2, 4, 8, 16)
MINUTES = {
    "car": (0, 0.73, 1.2, 2.03, 4.0, 6.93, 9.18, 15.82, 25.96),
    "bike": (0, 1.24, 2.12, 3.9, 8.63, 16.38, 23.96, 44.98, 78.82),
    "foot": (0, 3.02, 5.37, 10.0, 22.61, 43.16, 66.95, 126.61, 228.2),
}
"""The mean time by road for each straight line of `KM`, as benchmarks/estimate.py fits it."""


def at_one_speed(mode: str, settings: TravelSettings) -> tuple[float, float] | None:
    """The detour factor and the speed, unless the fitted estimate applies."""
    detour, speed = settings.detour_factor, settings.speed_kmh
    if mode != "car" or (settings.fitted_estimate and not detour and not speed):
        return None
    return detour or DETOUR_FACTOR, speed or SPEED_KMH


def from_lines(points: Points, mode: str, settings: TravelSettings) -> NDArray[np.int32]:
    matrix = np.empty((len(points), len(points)), np.int32)
    constant = at_one_speed(mode, settings)
    for idx, km in enumerate(straight_km(points)):
        if constant:
            matrix[idx] = _whole(km * (constant[0] / constant[1] * 60 * MINUTE))
        else:
            matrix[idx] = _whole(_along(km, KM, MINUTES[mode]) * MINUTE)
    return matrix


def from_times(known: NDArray[np.int32], known_mode: str, mode: str) -> NDArray[np.int32]:
    """Each time is taken back to the straight line that it suggests. No road stays no road."""
    matrix = np.empty_like(known)
    for idx, row in enumerate(known):
        ticks = _along(row / MINUTE, MINUTES[known_mode], MINUTES[mode]) * MINUTE
        matrix[idx] = np.where(row == NO_ROAD, NO_ROAD, _whole(ticks))
    return matrix


def _along(values: Floats, xs: tuple[float, ...], ys: tuple[float, ...]) -> Floats:
    """A broken line, whose last piece goes on."""
    slope = (ys[-1] - ys[-2]) / (xs[-1] - xs[-2])
    return np.interp(values, xs, ys) + slope * (values - xs[-1]).clip(0)


def _whole(ticks: Floats) -> Floats:
    return np.rint(ticks).clip(max=HORIZON - 1)
