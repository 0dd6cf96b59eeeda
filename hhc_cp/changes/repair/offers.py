"""Plans to offer a coordinator: who could take a visit, and what a nurse could take over."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from hhc_cp import solving
from hhc_cp.changes.repair.remainder import Remainder
from hhc_cp.changes.repair.situation import Situation
from hhc_cp.changes.repair.widening import Effort
from hhc_cp.checker import check
from hhc_cp.domain import Day, Habit, Nurse, Plan, Route, Rules, Score, Visit
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import may_serve, start_range
from hhc_cp.schedule.timeline import legs
from hhc_cp.schedule.timetable import Order, timed_alone, with_break
from hhc_cp.solving.budget import Budget

WORTH_A_CALL = 2 * MINUTE
"""What handing a visit over must save, since its nurse has to be rung."""
WORTH_GIVING_BACK = 15 * MINUTE
"""What it may cost to relieve a nurse of a visit that she took on for an absent one."""
HANDOVER_SHARE = 0.2
"""Of a repair's seconds."""


@dataclass(frozen=True)
class Offer:
    nurse_id: str
    start: int
    moved: int
    """How many visits start at another time for it, this one included."""
    ahead: Plan
    """The plan for the remainder."""
    plan: Plan
    score: Score
    """These two are of the whole day."""


@dataclass(frozen=True)
class Handover:
    """The day with some visits handed to one nurse. No visit's time changes."""

    nurse_id: str
    visits: tuple[str, ...]
    """None may be worth handing over."""
    plan: Plan
    travel_saved: int = 0
    cost_saved: int = 0


def handover(at: Situation, who: str, effort: Effort) -> Handover:
    """For a nurse who has come back or joined. `at` is a day with nothing left to repair.

    She gets back her own visits, or else those that absent nurses first had, and any other whose
    change saves more than `WORTH_A_CALL`.
    """
    remainder, run = at.remainder, at.amendment.published
    ahead, first = remainder.as_planned(), slots(run.base.plan)
    now, owners = (
        slots(ahead),
        {who} if any(who in s.nurses for s in first.values()) else {*at.said.absent},
    )
    others, visits, habits = frozenset(remainder.day.nurse) - {who}, [], []
    for id, (team, start) in now.items():
        visit, was = remainder.day.visit[id], {*first[id].nurses} if id in first else set()
        if id not in remainder.markers:
            is_displaced = who not in team and bool(owners.intersection(was).difference(team))
            visit = replace(
                visit,
                pinned_start=start,
                skip_price=None,
                excluded_nurses=visit.excluded_nurses | others.difference(team),
                preferred_nurses=frozenset({who, *was} if is_displaced else ()),
            )
            habits.append(Habit(id, start, start, frozenset(team)))
        visits.append(visit)
    day = replace(remainder.day, visits=tuple(visits), habits=tuple(habits))
    rules = replace(at.rules, preference_price=WORTH_GIVING_BACK, change_price=WORTH_A_CALL)
    budget = Budget(effort.seconds * HANDOVER_SHARE, effort.iterations)
    found, _ = solving.cheapest(day, rules, budget, seed=effort.seed, start=ahead)
    if found and found.plan.served() == ahead.served():
        taken = tuple(id for id, slot in slots(found.plan).items() if slot != now[id])
        whole_day, whole = remainder.rejoin(found.plan)
        if taken and not (verdict := check(whole_day, at.rules, whole)).breaches:
            old, new = run.chosen.score, verdict.score
            return Handover(who, taken, whole, old.travel - new.travel, old.cost - new.cost)
    return Handover(who, (), run.chosen.plan)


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
            return Offer(taker.id, slots(plan)[visit.id].start, moved, plan, whole, verdict.score)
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
