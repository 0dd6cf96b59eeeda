"""What timed routes cost. The prices of single things work on arrays too, for the bounds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from hhc_cp.domain import Day, Nurse, Plan, Route, Rules, Score, Stop, Visit
from hhc_cp.domain.units import HUNDRED
from hhc_cp.schedule.limits import NEWCOMER, STRANGER, standing
from hhc_cp.schedule.punctuality import risks
from hhc_cp.schedule.timeline import Timeline, is_lunch, itineraries, legs, timeline_of

Amount = TypeVar("Amount", int, np.ndarray)


class Costs(NamedTuple):
    """The parts of a plan's cost."""

    travel: int
    strangers: int
    faces: int
    moves: int
    lateness: int
    risk: int
    waiting: int
    unfairness: int
    overtime: int
    skipped: int
    lunches: int
    idleness: int


def travel_cost(rules: Rules, journey: Amount) -> Amount:
    return rules.travel_price * journey


def standing_cost(rules: Rules, stands: Amount) -> Amount:
    """Of a nurse who is not barred."""
    stranger, newcomer = stands & STRANGER, stands // NEWCOMER
    return HUNDRED * (rules.preference_price * stranger + rules.change_price * newcomer)


def stranger_cost(day: Day, rules: Rules, nurse: Nurse, visits: Iterable[Visit]) -> int:
    return sum(standing_cost(rules, standing(day, nurse, visit)) for visit in visits)


def face_cost(day: Day, nurse: Nurse, visits: Iterable[Visit]) -> int:
    """Of all the visits that a nurse makes."""
    if not day.faces:
        return 0
    patients = {visit.patient_id for visit in visits}
    return day.faces.price * sum(day.faces.newness(patient, nurse.id) for patient in patients)


def move_cost(day: Day, rules: Rules, visit_id: str, start: int) -> int:
    habit = day.habit.get(visit_id)
    return HUNDRED * rules.move_price if habit and not habit.first <= start <= habit.last else 0


def late_cost(rules: Rules, late: Amount, team: Amount) -> Amount:
    """One nurse's share, rounded down: a visit's lateness is paid once, however many come."""
    return rules.late_price * late // team


def skip_cost(visit: Visit) -> int:
    return HUNDRED * (visit.skip_price or 0)


def unfair_cost(day: Day, rules: Rules, nurse: Nurse, care: int) -> int:
    share = day.fair_shares[nurse.id]
    off = abs(care - share)
    return rules.fair_price * (off + max(0, off - share // 4))


def lunch_cost(nurse: Nurse, timelines: Iterable[Timeline]) -> int:
    owed = sum(shift.rest.lunch_price or 0 for shift in nurse.shifts if shift.rest)
    taken = sum(
        timeline.shift.rest.lunch_price or 0
        for timeline in timelines
        if timeline.rest and timeline.shift.rest
    )
    return HUNDRED * (owed - taken)


def lateness(day: Day, stop: Stop) -> int:
    return max(0, stop.start - day.visit[stop.visit_id].due(stop.start))


def idleness(nurse: Nurse, timelines: Sequence[Timeline]) -> int:
    """The most time without work in one of a nurse's shifts."""
    worked = {timeline.shift.start: timeline.overtime - timeline.busy for timeline in timelines}
    ended = (s.end - s.start + worked.get(s.start, 0) for s in nurse.shifts if s.end is not None)
    return max(ended, default=0)


def workday_cost(day: Day, rules: Rules, routes: Sequence[Route], comfort: bool) -> int:
    """What one nurse's routes add to a plan's cost, at least. What depends on who she is, and the
    worst lateness and idleness, which are no sums, are left out.

    `comfort` is `prices_comfort`."""
    nurse, stops = day.nurse[routes[0].nurse_id], [s for route in routes for s in route.stops]
    cost = travel_cost(rules, sum(leg.journey for route in routes for leg in legs(day, route)))
    cost += sum(
        late_cost(rules, lateness(day, s), day.visit[s.visit_id].nurses_needed) for s in stops
    )
    if not comfort:
        return cost
    timelines = [timeline_of(day, route) for route in routes]
    care = sum(day.visit[stop.visit_id].duration for stop in stops)
    for stop in stops:
        cost += (
            move_cost(day, rules, stop.visit_id, stop.start)
            // day.visit[stop.visit_id].nurses_needed
        )
    for key, risk in risks(day, rules, timelines).items() if rules.risk_price else ():
        cost += rules.risk_price * day.visit[key].urgency * risk // day.visit[key].nurses_needed
    return (
        cost
        + sum(
            rules.wait_price * timeline.wait + rules.overtime_price * timeline.overtime
            for timeline in timelines
        )
        + (unfair_cost(day, rules, nurse, care) - unfair_cost(day, rules, nurse, 0))
        + (lunch_cost(nurse, timelines) - lunch_cost(nurse, ()))
    )


def prices_comfort(day: Day, rules: Rules) -> bool:
    """Whether cost is more than travel, who comes, lateness and skipped visits."""
    prices = rules.risk_price, rules.wait_price, rules.fair_price, rules.idle_price
    lunches = (is_lunch(shift.rest) for nurse in day.nurses for shift in nurse.shifts)
    moves = bool(rules.move_price and day.habits)
    return any(prices) or rules.overtime_price > 0 or moves or any(lunches)


def costs(day: Day, rules: Rules, plan: Plan) -> Costs:
    """Of a valid plan."""
    days = itineraries(day, plan)
    timelines = [timeline for each in days for timeline in each.timelines]
    late = {call.visit.id: call.late for timeline in timelines for call in timeline.calls}
    feared = risks(day, rules, timelines) if rules.risk_price else {}
    work = [(each.nurse, [call.visit for call in each.calls]) for each in days]
    starts = {stop.visit_id: stop.start for route in plan.routes for stop in route.stops}
    worst_late = rules.worst_late_price * max(late.values(), default=0)
    return Costs(
        travel=travel_cost(rules, sum(each.travel for each in days)),
        strangers=sum(stranger_cost(day, rules, *own) for own in work),
        faces=sum(face_cost(day, *own) for own in work),
        moves=sum(move_cost(day, rules, *start) for start in starts.items()),
        lateness=late_cost(rules, sum(late.values()), 1) + worst_late,
        risk=rules.risk_price * sum(day.visit[key].urgency * risk for key, risk in feared.items()),
        waiting=rules.wait_price * sum(timeline.wait for timeline in timelines),
        unfairness=sum(unfair_cost(day, rules, each.nurse, each.care) for each in days),
        overtime=rules.overtime_price * sum(timeline.overtime for timeline in timelines),
        skipped=sum(skip_cost(visit) for visit in day.visits if visit.id not in late),
        lunches=sum(lunch_cost(each.nurse, each.timelines) for each in days),
        idleness=rules.idle_price * max((idleness(e.nurse, e.timelines) for e in days), default=0),
    )


def score(day: Day, rules: Rules, plan: Plan) -> Score:
    """What a valid plan is worth."""
    used = {(r.nurse_id, day.visit[s.visit_id].service_id) for r in plan.routes for s in r.stops}
    downgrading = day.total_weight - day.weight_of(skill for _, skill in used)
    served = plan.served()
    missed = Counter(v.rank for v in day.visits if v.id not in served and v.skip_price is None)
    parts = costs(day, rules, plan)
    driven = parts.travel // rules.travel_price
    return Score(tuple(missed[rank] for rank in day.ranks), sum(parts), downgrading, driven)
