"""Finding room for a break in a route whose times are settled."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple

from hhc_cp.domain import Day, Route


class Leg(NamedTuple):
    """The time between two commitments, and the journey that is made in it."""

    opens: int
    closes: float
    journey: int


def legs(day: Day, route: Route) -> Iterator[Leg]:
    """One before each stop, and the way home. A missing road counts as no time."""
    shift = day.nurse[route.nurse_id].shifts[route.shift]
    here, free = shift.start_location, shift.start
    for stop in route.stops:
        visit = day.visit[stop.visit_id]
        yield Leg(free, stop.start, day.travel.between(here, visit.location_id) or 0)
        here, free = visit.location_id, stop.start + visit.duration
    closes = inf if shift.end is None else shift.end
    yield Leg(free, closes, day.travel.between(here, shift.end_location) or 0)


def with_break(day: Day, route: Route, wishes: tuple[int | None, ...] = ()) -> Route:
    """The route with a break if it is owed one and has room: at the first of `wishes` that fits."""
    rest = day.nurse[route.nurse_id].shifts[route.shift].rest
    gaps = list(legs(day, route))
    sets_out, back = gaps[0].closes - gaps[0].journey, gaps[-1].opens + gaps[-1].journey
    if rest is None or sets_out >= rest.latest or back <= rest.earliest:
        return replace(route, break_start=None)
    room = [
        (max(opens, rest.earliest), min(closes - rest.duration, rest.latest))
        for opens, closes, journey in gaps
        if opens + journey + rest.duration <= closes
    ]
    starts = (start for start in (*wishes, *(first for first, _ in room)) if start is not None)
    fitting = (start for start in starts if any(first <= start <= last for first, last in room))
    return replace(route, break_start=next(fitting, None))
