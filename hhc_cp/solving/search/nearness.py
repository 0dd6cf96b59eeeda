"""What lies near each task: other tasks, and routes. A round of the search looks no further."""

from typing import TYPE_CHECKING

import numpy as np

from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import BARRED, NEVER

if TYPE_CHECKING:
    from hhc_cp.solving.search.problem import Problem

NEIGHBOURS = 100
REACH = 64
"""No round looks at more routes than this for one task, besides those that pass near it."""
ROWS_AT_ONCE = 500
TIME_APART = 0.03
"""What a tick between two windows adds to the distance of their tasks."""


def walking_order(journeys: np.ndarray) -> np.ndarray:
    """The places, each followed by the nearest that is left. Numbered so, the journeys that one
    round reads lie close together in memory."""
    order, visited = np.zeros(len(journeys), np.int64), np.zeros(len(journeys))
    for idx in range(1, len(order)):
        visited[order[idx - 1]] = np.inf
        order[idx] = (journeys[order[idx - 1]] + visited).argmin()
    return order


def neighbours(tasks: np.ndarray, outbound: np.ndarray, inbound: np.ndarray) -> np.ndarray:
    """Closeness is the shorter journey, plus a part of the time between the two windows."""
    count = min(len(tasks), NEIGHBOURS)
    near = np.empty((len(tasks), count), np.uint32)
    place, middle = tasks["place"].copy(), (tasks["earliest"] + tasks["due"]) / 2
    for task in range(len(tasks)):
        shorter_way = np.minimum(outbound[place[task]], inbound[place[task]])
        distance = shorter_way.take(place) + TIME_APART * np.abs(middle - middle[task])
        distance[task] = -1
        close = np.flatnonzero(distance <= np.partition(distance, count - 1)[count - 1])
        near[task] = close[np.argsort(distance[close], kind="stable")[:count]]
    return near


def find_reach(day: "Problem") -> None:
    """Fills `reach`, and notes each task's options. Ties fall differently for each task."""
    tasks, starts, ends = np.split(day.node, [day.tasks, day.tasks + len(day.shift)])
    nurse, mode = day.shift["nurse"], day.shift["mode"]
    back_by, random = (
        day.window["latest"][day.tasks + len(day.shift) : len(day.node)],
        np.random.default_rng(0),
    )
    for first in range(0, day.tasks, ROWS_AT_ONCE):
        rows = slice(first, min(day.tasks, first + ROWS_AT_ONCE))
        some, standing = tasks[rows, None], day.standing[rows][:, nurse]
        fits = (standing != BARRED) & (starts["duration"] <= some["latest"])
        fits &= some["earliest"] + some["duration"] <= back_by
        price = day.standing_price[standing] + random.random(fits.shape) + 1e12 * ~fits
        price += day.inbound[mode, some["place"], starts["place"]]
        price += day.outbound[mode, some["place"], ends["place"]]
        if day.face_price:
            price += day.face_price * day.newness[rows][:, nurse]
        day.reach[rows] = np.argsort(price, axis=1)[:, :REACH]
        tasks["options"][rows] = fits.sum(axis=1)


def typical_journey(tasks: np.ndarray, near: np.ndarray, outbound: np.ndarray) -> float:
    place = tasks["place"]
    journeys = np.append(outbound[place[:, None], place[near[:, 1:21]]], tasks["remoteness"])
    journeys = journeys[(journeys > 0) & (journeys < NEVER)]
    return float(journeys.mean()) if len(journeys) else float(MINUTE)
