"""The journeys of a repaired day: the newest there are, but for those that have been made."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hhc_cp.domain import NO_ROAD, Day, Plan, Route, Travel
from hhc_cp.domain.amendments import Change
from hhc_cp.domain.words import counted
from hhc_cp.schedule.timeline import legs


def joined(published: Travel, read: Travel) -> Travel:
    """A place that only one of the two has is out of reach of those that only the other has."""
    places = {place.id: place for place in (*published.locations, *read.locations)}
    matrix = np.full((len(places),) * 2, NO_ROAD, np.int32)
    both = Travel(tuple(places.values()), matrix, read.source)
    for travel in (published, read):
        own = [both.index[place.id] for place in travel.locations]
        matrix[np.ix_(own, own)] = travel.matrix
    return both


def as_travelled(published: Day, travel: Travel, past: Plan) -> Travel:
    """`travel`, in which each journey that has been made takes the time that it did.

    One that led past a missed visit took no longer than the time that there was for it.
    """
    made: dict[tuple[str, str], int] = {}
    for route in past.routes:
        rest = published.shift_of(route).rest
        for leg, way in zip(legs(published, route), _ways(published, route), strict=False):
            resting = route.break_start is not None and leg.opens <= route.break_start < leg.closes
            room = leg.closes - leg.opens - (rest.duration if rest and resting else 0)
            took = room if published.travel.between(*way) is None else min(leg.journey, room)
            made[way] = min(took, made.get(way, took))
    if not (made := {way: took for way, took in made.items() if travel.between(*way) != took}):
        return travel
    matrix = travel.matrix.copy()
    for (origin, goal), took in made.items():
        matrix[travel.index[origin], travel.index[goal]] = took
    return replace(travel, matrix=matrix)


def road_changes(published: Travel, read: Travel, used: Travel) -> Iterator[Change]:
    """`read` and `used` begin with the places of `published`, in order."""
    known = len(published.locations)
    if changed := np.count_nonzero(used.matrix[:known, :known] != published.matrix):
        yield Change("travel", f"The time of {counted(int(changed), 'journey')} has changed.")
    if kept := np.count_nonzero(used.matrix != read.matrix):
        yield Change(
            "kept", f"For {counted(int(kept), 'journey')} already made, the old time stays."
        )
    for old, new in zip(published.locations, read.locations, strict=False):
        if old != new:
            yield Change("travel", f"The coordinates of {old.id} have changed.")


def _ways(day: Day, route: Route) -> Iterator[tuple[str, str]]:
    here = day.shift_of(route).start_location
    for stop in route.stops:
        yield here, (here := day.visit[stop.visit_id].location_id)
