"""Where to draw each location: by its coordinates, or else by the travel times between them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD, Day, Travel
from hhc_cp.domain.input_tables import NO_BASE
from hhc_cp.domain.modes import Degrees
from hhc_cp.domain.units import MINUTE

KM_PER_DEGREE = 111.2
LANDMARKS = 200
"""Places are laid out by their distances to this many, which keeps large days quick."""
ROUNDS = 25

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Layout:
    places: dict[str, tuple[float, float]]
    geographic: bool
    """Kilometres east and north if so; otherwise minutes, in no particular direction."""
    anchor: Degrees = (0, 0)
    squeeze: float = 1
    """A degree east over a degree north."""

    def course(self, polyline: str) -> list[int]:
        """Metres east and north of each bend from the one before, the first from the anchor."""
        bends = _project(_decoded(polyline), self.anchor, self.squeeze)
        steps = np.diff((bends * 1000).round().astype(int), axis=0, prepend=0)
        return list(steps.ravel().tolist())


def lay_out(day: Day) -> Layout:
    """Coordinates are used only when every place of the day has them."""
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    bases = {place for shift in shifts for place in (shift.start_location, shift.end_location)}
    ids = sorted(bases - {NO_BASE} | {visit.location_id for visit in day.visits})
    if not ids:
        return Layout({}, geographic=False)
    rows = [day.travel.index[place] for place in ids]
    locations = [day.travel.locations[row] for row in rows]
    degrees = np.array([(location.lat, location.lon) for location in locations], float)

    def named(xy: Floats, digits: int) -> dict[str, tuple[float, float]]:
        return {place: (x, y) for place, (x, y) in zip(ids, xy.round(digits).tolist(), strict=True)}

    if not np.isfinite(degrees).all():
        return Layout(named(_arrange(_distances(day.travel, np.array(rows))), 2), geographic=False)
    anchor, squeeze = (degrees[0, 0], degrees[0, 1]), np.cos(np.radians(degrees[:, 0].mean()))
    return Layout(named(_project(degrees, anchor, squeeze), 3), True, anchor, squeeze)


def _project(degrees: Floats, anchor: Degrees, squeeze: float) -> Floats:
    """Offsets from the first place, so that the page holds no patient's coordinates."""
    north, east = (degrees - anchor).T
    return KM_PER_DEGREE * np.column_stack([((east + 180) % 360 - 180) * squeeze, north])


def _decoded(polyline: str) -> Floats:
    """Each step is written five bits to a letter, the lowest first, with its sign in bit 0."""
    steps, value, shift = [], 0, 0
    for letter in polyline.encode():
        value, shift = value | ((letter - 63) & 31) << shift, shift + 5
        if letter - 63 < 32:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    return np.array(steps).reshape(-1, 2).cumsum(axis=0) / 1e5


def _distances(travel: Travel, rows: NDArray[np.intp]) -> Floats:
    """Minutes from every place to each landmark: the mean of both ways, with blanks filled."""
    marks = _landmarks(len(rows))
    columns = rows[marks]
    ways = np.stack([travel.matrix[np.ix_(rows, columns)], travel.matrix[np.ix_(columns, rows)].T])
    known = ways != NO_ROAD
    distances = np.ma.masked_array(ways / MINUTE, ~known).mean(axis=0).filled(np.inf)
    distances[marks, np.arange(len(marks))] = 0

    blank = np.isinf(distances)
    if blank.any():
        around = distances.copy()
        for via, row in enumerate(marks):
            np.minimum(around, around[:, [via]] + around[row], out=around)
        distances[blank] = around[blank]
        distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() or 1
    return distances


def _landmarks(count: int) -> NDArray[np.intp]:
    return np.linspace(0, count - 1, min(count, LANDMARKS)).round().astype(np.intp)


def _arrange(distances: Floats) -> Floats:
    """Scaling can put distant places on one spot; rounds of stress majorisation part them."""
    marks = _landmarks(len(distances))
    nudge = np.random.default_rng(0).normal(0, distances.mean() / 100, (len(distances), 2))
    spots = (_scale(distances) + nudge) @ np.array([1, 1j])
    for _ in range(ROUNDS):
        apart = spots[:, None] - spots[marks]
        spots = (distances * apart / np.maximum(abs(apart), 1e-9)).mean(axis=1)
    return np.column_stack([spots.real, spots.imag])


def _scale(distances: Floats) -> Floats:
    """Landmark multidimensional scaling (de Silva and Tenenbaum) to two dimensions."""
    squares = distances**2
    among = squares[_landmarks(len(squares))]
    means = among.mean(axis=0)
    values, vectors = np.linalg.eigh(-(among - means - means[:, None] + means.mean()) / 2)
    xy = np.zeros((len(squares), 2))
    for axis, (value, vector) in enumerate(zip(values[:-3:-1], vectors.T[:-3:-1], strict=True)):
        if value > 1e-6:
            xy[:, axis] = (means - squares) @ vector / (2 * np.sqrt(value))
    return xy
