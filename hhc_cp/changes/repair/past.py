"""The part of a plan that has happened."""

from collections.abc import Collection
from dataclasses import replace

from hhc_cp.domain import Day, Plan, Route, Shift
from hhc_cp.domain.plan import slots
from hhc_cp.schedule.timeline import legs


def history(plan: Plan, now: int) -> Plan:
    """The stops and breaks that have begun."""
    routes = (
        replace(
            route,
            stops=tuple(stop for stop in route.stops if stop.start < now),
            break_start=break_taken(route, now),
        )
        for route in plan.routes
    )
    return Plan(tuple(route for route in routes if route.stops))


def without(plan: Plan, visit_ids: Collection[str]) -> Plan:
    """A route that loses all its stops stays, since its break may have been taken."""
    return Plan(
        tuple(
            replace(route, stops=tuple(s for s in route.stops if s.visit_id not in visit_ids))
            for route in plan.routes
        )
    )


def break_taken(route: Route, now: int) -> int | None:
    return route.break_start if route.break_start is not None and route.break_start < now else None


def closed_after(day: Day, route: Route) -> Shift:
    """The route's shift, changed to end when the nurse is home from its last stop."""
    shift = day.shift_of(route)
    free, _, journey = legs(day, route)[-1]
    back, last_place = free + journey, day.visit[route.stops[-1].visit_id].location_id
    if shift.rest is None or route.break_start is None:
        shift = replace(shift, rest=None)
    elif route.break_start >= free:
        back = max(back, route.break_start) + shift.rest.duration
    if day.travel_of(route.nurse_id).between(last_place, shift.end_location) is None:
        shift = replace(shift, end_location=last_place)
    return replace(shift, end=back, overtime=0)


def rewritten(before: Plan, after: Plan, now: int) -> list[str]:
    """The visits that either plan starts before `now`, and on which the two differ."""
    old, new = slots(before), slots(after)
    begun = {id for plan in (old, new) for id, slot in plan.items() if slot.start < now}
    return sorted(id for id in begun if old.get(id) != new.get(id))
