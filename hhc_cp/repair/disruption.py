"""What has happened to a day, and the day that results."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches

from hhc_cp.domain import Day, Nurse, Plan, Route, Shift, Travel, Visit
from hhc_cp.errors import UsageError
from hhc_cp.schedule.timeline import legs


@dataclass(frozen=True)
class Disruption:
    now: int
    """What started before this time stays."""
    absent: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    added: tuple[Visit, ...] = ()
    """One may take the id of a visit that is cancelled with it, or of a row that was set aside."""
    travel: Travel | None = None
    """The day's journeys, with those of any new places."""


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


def break_taken(route: Route, now: int) -> int | None:
    return route.break_start if route.break_start is not None and route.break_start < now else None


def amend(day: Day, plan: Plan, disruption: Disruption) -> Day:
    """The day as it now stands. It remembers the disruption, so it can be repaired again."""
    past = history(plan, disruption.now)
    _refuse_mistakes(day, past, disruption)
    nurses = []
    for nurse in day.nurses:
        if nurse.id not in disruption.absent:
            nurses.append(nurse)
        elif worked := [route for route in past.routes if route.nurse_id == nurse.id]:
            nurses.append(_sent_home(day, nurse, worked))

    visits = [v for v in day.visits if v.id not in disruption.cancelled] + list(disruption.added)
    begun, ids, roster = past.served(), {v.id for v in visits}, {nurse.id for nurse in nurses}
    at_work = roster.difference(disruption.absent)
    return replace(
        day,
        nurses=tuple(nurses),
        visits=tuple(_untied(v, ids, roster, roster if v.id in begun else at_work) for v in visits),
        travel=disruption.travel or day.travel,
        set_aside=tuple(
            row
            for row in day.set_aside
            if row.visit_id not in {*disruption.cancelled, *(v.id for v in disruption.added)}
        ),
    )


def closed_after(day: Day, route: Route) -> Shift:
    """The route's shift, changed to end when the nurse is home from its last stop."""
    shift = day.shift_of(route)
    free, _, journey = legs(day, route)[-1]
    back, last_place = free + journey, day.visit[route.stops[-1].visit_id].location_id
    if shift.rest is None or route.break_start is None:
        shift = replace(shift, rest=None)
    elif route.break_start >= free:
        back = max(back, route.break_start) + shift.rest.duration
    if day.travel.between(last_place, shift.end_location) is None:
        shift = replace(shift, end_location=last_place)
    return replace(shift, end=back)


def _sent_home(day: Day, nurse: Nurse, worked: list[Route]) -> Nurse:
    last = max(worked, key=lambda route: route.shift)
    return replace(
        nurse,
        shifts=(*nurse.shifts[: last.shift], closed_after(day, last)),
        max_visits=sum(len(route.stops) for route in worked),
    )


def _untied(visit: Visit, visit_ids: set[str], roster: set[str], pinnable: set[str]) -> Visit:
    """A visit is still due when its pinned nurse is absent, or the one it follows is cancelled."""
    if visit.follows is not None and visit.follows not in visit_ids:
        visit = replace(visit, follows=None, min_gap=0, max_gap=None)
    return replace(
        visit,
        pinned_nurses=tuple(who for who in visit.pinned_nurses if who in pinnable),
        preferred_nurses=visit.preferred_nurses & roster,
        excluded_nurses=visit.excluded_nurses & roster,
    )


def _refuse_mistakes(day: Day, past: Plan, disruption: Disruption) -> None:
    _refuse_unknown(disruption.absent, day.nurse, "on the roster")
    set_aside = (row.visit_id for row in day.set_aside)
    _refuse_unknown(disruption.cancelled, {*day.visit, *set_aside}, "a visit")
    for stop in (stop for route in past.routes for stop in route.stops):
        if stop.visit_id in disruption.cancelled:
            raise UsageError(
                f"{stop.visit_id} began at {day.clock(stop.start)}, so it stays. If it did not "
                "take place, repair the day from that time."
            )
    for visit in disruption.added:
        if visit.id in day.visit and visit.id not in disruption.cancelled:
            raise UsageError(
                f"{visit.id} is a visit of this day already. Give the new one another visit_id, "
                "or cancel the old one in the same call to replace it."
            )


def _refuse_unknown(ids: Iterable[str], known: Collection[str], what: str) -> None:
    for id in ids:
        if id not in known:
            guess = [k for k in known if k.casefold() == id.casefold()]
            guess = guess or get_close_matches(id, known, 1)
            hint = f" Did you mean {guess[0]!r}?" if guess else ""
            raise UsageError(f"{id!r} is not {what} of the published day.{hint}")
