"""A route as the checker sees it: the gaps between its commitments."""

from typing import NamedTuple

from hhc_cp.domain import Break, Day, Route

Attendance = dict[str, list[tuple[str, int]]]
"""For each served visit, who comes and when."""


class Gap(NamedTuple):
    """The time between two commitments in a route, and the journey that must fit into it."""

    opens: int
    closes: int | None
    journey: int | None
    visit_id: str | None
    """Where the journey leads; None is the way home."""


def gaps_of(day: Day, route: Route) -> list[Gap]:
    shift = day.nurse[route.nurse_id].shifts[route.shift]
    travel = day.travel_of(route.nurse_id)
    gaps, here, free = [], shift.start_location, shift.start
    for stop in route.stops:
        visit = day.visit[stop.visit_id]
        gaps.append(Gap(free, stop.start, travel.between(here, visit.location_id), visit.id))
        here, free = visit.location_id, stop.start + visit.duration
    limit = None if shift.end is None else shift.end + shift.overtime
    return [*gaps, Gap(free, limit, travel.between(here, shift.end_location), None)]


def is_lunch(rest: Break | None) -> bool:
    return rest is not None and rest.lunch_price is not None


def arrival_after(rest: Break, start: int, gap: Gap) -> int:
    """The soonest that a gap's journey and a break from `start` are both over."""
    arrival = gap.opens + (gap.journey or 0)
    if is_lunch(rest) and (start < arrival or gap.visit_id is None):
        return start + rest.duration + (gap.journey or 0)
    return max(start, arrival) + rest.duration


def break_gap(rest: Break | None, start: int | None, gaps: list[Gap]) -> Gap | None:
    """The gap that has time for the break."""
    for gap in gaps:
        if rest and start is not None and gap.opens <= start:
            at_home = is_lunch(rest) and gap is gaps[0] and start < gap.opens + (gap.journey or 0)
            if not at_home and (
                gap.closes is None or arrival_after(rest, start, gap) <= gap.closes
            ):
                return gap
    return None
