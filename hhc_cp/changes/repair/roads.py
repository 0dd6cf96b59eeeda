"""The journeys of a repaired day: the newest there are, but for those that have been made."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
from numpy.typing import NDArray

from hhc_cp.changes.repair.past import history
from hhc_cp.domain import MODES, NO_ROAD, Day, Nurse, Plan, Route, Travel
from hhc_cp.domain.history import Change
from hhc_cp.domain.input_tables import NO_BASE
from hhc_cp.domain.modes import in_words, present, switched, together
from hhc_cp.domain.units import HORIZON
from hhc_cp.domain.words import counted
from hhc_cp.errors import UsageError
from hhc_cp.schedule.timeline import legs
from hhc_cp.schedule.wording import listed

Made = dict[tuple[str, str], int]


def joined(published: Travel, read: Travel) -> Travel:
    """Every journey of either, at its newer time."""
    modes = set(MODES).intersection(published.by_mode)
    if published.index.keys() <= read.index.keys() and modes <= read.by_mode.keys():
        return read
    places = tuple({place.id: place for place in (*published.locations, *read.locations)}.values())
    index = {place.id: idx for idx, place in enumerate(places)}

    only_old, only_new = (
        [p for p in a.index if p not in b.index] for a, b in permutations((published, read))
    )
    both = [place for place in published.index if place in read.index and place != NO_BASE]

    def by(mode: str) -> Travel:
        matrix = np.full((len(places),) * 2, NO_ROAD, np.int32)
        known = [each.by_mode[mode] for each in (published, read) if mode in each.by_mode]
        for travel in known:
            own = [index[place] for place in travel.index]
            matrix[np.ix_(own, own)] = travel.matrix
        if len(known) == 2:
            _bridge(
                matrix, *([index[place] for place in own] for own in (only_old, both, only_new))
            )
        return Travel(places, matrix, known[-1].source, mode)

    return together(by(m) for m in MODES if m in published.by_mode or m in read.by_mode)


def _bridge(matrix: NDArray[np.int32], old: list[int], both: list[int], new: list[int]) -> None:
    """No table has the journeys between a place that has left the files and one that has joined.

    A nurse may be at the first and needed at the second, so she goes by way of a place in both.
    """
    for origins, goals in ((old, new), (new, old)):
        onward = matrix[np.ix_(both, goals)].astype(np.int64)
        for origin in origins if both and goals else ():
            there = matrix[origin, both].astype(np.int64)[:, None]
            ways = np.where((there == NO_ROAD) | (onward == NO_ROAD), HORIZON, there + onward)
            shortest = ways.min(axis=0)
            matrix[origin, goals] = np.where(shortest < HORIZON, shortest, NO_ROAD)


def as_travelled(
    published: Day, travel: Travel, stated: Iterable[Nurse], followed: Plan, now: int
) -> Day:
    """The day on `travel`, in which each journey that has been made takes the time that it did.

    A nurse who has begun work and changes her mode gets one such as `car, then foot`, with
    journeys of its own, so that those which she has driven shorten no other walker's.
    """
    past, asked = history(followed, now), {nurse.id: nurse.mode for nurse in stated}
    for who, mode in asked.items():
        if mode not in travel.by_mode:
            raise UsageError(f"{who} cannot go {in_words(mode)}: the day has no such journeys.")
    modes = {nurse.id: present(nurse.mode) for nurse in published.nurses}
    made: dict[str, Made] = defaultdict(dict)
    whole = {(route.nurse_id, route.shift): route.stops for route in followed.routes}
    for route in past.routes:
        who, old = route.nurse_id, published.nurse[route.nurse_id].mode
        modes[who] = mode = switched(old, asked.get(who, present(old)))
        free, _, home = legs(published, route)[-1]
        is_home = whole[who, route.shift] == route.stops and free + home <= now
        for way, took in _made(published, route, is_home and mode not in MODES):
            made[mode][way] = min(took, made[mode].get(way, took))

    def by(mode: str) -> Travel:
        own = travel.by_mode[present(mode)]
        matrix = own.matrix.copy() if mode in made else own.matrix
        for (origin, goal), took in made.get(mode, {}).items():
            matrix[own.index[origin], own.index[goal]] = took
        return replace(own, matrix=matrix, mode=mode)

    return replace(
        published,
        nurses=tuple(replace(nurse, mode=modes[nurse.id]) for nurse in published.nurses),
        travel=together(map(by, {*made, *(mode for mode in MODES if mode in travel.by_mode)})),
    )


def road_changes(published: Travel, read: Travel, used: Travel) -> Iterator[Change]:
    """`read` and `used` have the same places, and all those of `published`."""
    known, changed, kept = [read.index[place] for place in published.index], 0, 0
    for mode in set(MODES) & published.by_mode.keys():
        matrix = used.by_mode[mode].matrix
        changed += int(
            np.count_nonzero(matrix[np.ix_(known, known)] != published.by_mode[mode].matrix)
        )
        kept += int(np.count_nonzero(matrix != read.by_mode[mode].matrix))
    if changed:
        yield Change("travel", f"The time of {counted(changed, 'journey')} has changed.")
    if kept:
        yield Change("kept", f"For {counted(kept, 'journey')} already made, the old time stays.")
    if moved := [p.id for p in published.locations if p != read.locations[read.index[p.id]]]:
        yield Change("travel", f"The coordinates of {listed(moved)} have changed.")


def _made(day: Day, route: Route, and_home: bool) -> Iterator[tuple[tuple[str, str], int]]:
    """A journey that led past a missed visit took no longer than the time that there was for it."""
    shift, travel = day.shift_of(route), day.travel_of(route.nurse_id)
    places = [shift.start_location, *(day.visit[stop.visit_id].location_id for stop in route.stops)]
    *there, home = legs(day, route)
    for leg, way in zip(there, pairwise(places), strict=True):
        resting = route.break_start is not None and leg.opens <= route.break_start < leg.closes
        room = leg.closes - leg.opens - (shift.rest.duration if shift.rest and resting else 0)
        yield way, room if travel.between(*way) is None else min(leg.journey, room)
    if and_home and travel.between(places[-1], shift.end_location) is not None:
        yield (places[-1], shift.end_location), home.journey
