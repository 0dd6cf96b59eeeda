"""Who could take a visit without giving up any of her own, and at what cost."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hhc_cp.checker import check
from hhc_cp.domain import Day, Nurse, Plan, Route, Rules, Score, Visit
from hhc_cp.domain.plan import slots
from hhc_cp.repair.remainder import Remainder
from hhc_cp.schedule.limits import may_serve, start_range
from hhc_cp.schedule.timeline import legs
from hhc_cp.schedule.timetable import Order, timed_alone, with_break


@dataclass(frozen=True)
class Offer:
    nurse_id: str
    start: int
    moved: int
    """How many visits start at another time for it, this one included."""
    ahead: Plan
    """The plan for the remainder."""
    score: Score
    """Of the whole day."""


def takers(remainder: Remainder, visit_id: str, giver: str | None) -> list[Offer]:
    """Each nurse who could stand in for `giver`, the least upset first."""
    visit, ahead = remainder.day.visit[visit_id], remainder.as_planned()
    offers = (offer(remainder, ahead, visit, giver, taker) for taker in remainder.day.nurses)
    return sorted(filter(None, offers), key=lambda each: (each.moved, each.score.cost))


def offer(
    remainder: Remainder,
    ahead: Plan,
    visit: Visit,
    giver: str | None,
    taker: Nurse,
    most_moved: int | None = None,
) -> Offer | None:
    """The checked way for `taker` to stand in for `giver` that moves the fewest times."""
    at_work = taker.id in remainder.amended.nurse and taker.max_visits != 0
    if not (at_work and may_serve(taker, visit)):
        return None
    day, rules, slot = remainder.day, remainder.rules, slots(ahead).get(visit.id)
    if slot and taker.id in slot.nurses:
        return None
    routes = {
        (r.nurse_id, r.shift): replace(r, stops=tuple(s for s in r.stops if s.visit_id != visit.id))
        if r.nurse_id == giver
        else r
        for r in ahead.routes
    }
    trials = []
    for idx in range(len(taker.shifts)):
        own = routes.get((taker.id, idx), Route(taker.id, (), idx))
        before = _travel(day, own)
        for moved, route in _insertions(day, rules, own, visit, slot and slot.start):
            if most_moved is None or moved <= most_moved:
                trials.append((moved, _travel(day, route) - before, route))
    for moved, _, route in sorted(trials, key=lambda trial: trial[:2]):
        changed = routes | {(taker.id, route.shift): route}
        plan = Plan(tuple(route for route in changed.values() if route.stops))
        whole_day, whole = remainder.rejoin(plan)
        if not (verdict := check(whole_day, rules, whole)).breaches:
            return Offer(taker.id, slots(plan)[visit.id].start, moved, plan, verdict.score)
    return None


def _insertions(
    day: Day, rules: Rules, route: Route, visit: Visit, usual: int | None
) -> Iterator[tuple[int, Route]]:
    """The route with the visit at each place, and as few of the next visits put off as will do."""
    ids, starts = [s.visit_id for s in route.stops], [s.start for s in route.stops]
    span = start_range(visit, rules)
    for place in range(len(ids) + 1):
        if place and starts[place - 1] > span.last:
            return
        visits = (*ids[:place], visit.id, *ids[place:])
        for start in dict.fromkeys([usual, None]):
            for freed in range(len(ids) - place + 1):
                given = (*starts[:place], start, *[None] * freed, *starts[place + freed :])
                if timed := timed_alone(
                    day, rules, Order(route.nurse_id, route.shift, visits, given)
                ):
                    was = dict(zip(ids, starts, strict=True)) | {visit.id: usual}
                    moved = sum(was[s.visit_id] not in (None, s.start) for s in timed.stops)
                    yield moved, with_break(day, timed, (route.break_start, timed.break_start))
                    break


def _travel(day: Day, route: Route) -> int:
    return sum(leg.journey for leg in legs(day, route)) if route.stops else 0
