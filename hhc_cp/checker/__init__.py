"""The independent judge of plans. It depends on the domain alone, and reports every breach."""

from collections import defaultdict
from dataclasses import dataclass

from hhc_cp.checker.breaches import (
    Breach,
    call_breaches,
    nurse_breaches,
    route_breaches,
    staffing_breaches,
    timing_breaches,
)
from hhc_cp.checker.costs import score
from hhc_cp.checker.gaps import Attendance
from hhc_cp.domain import Day, Plan, Route, Rules, Score, Visit

__all__ = ["Breach", "Verdict", "check"]


@dataclass(frozen=True)
class Verdict:
    score: Score
    breaches: tuple[Breach, ...]


def check(day: Day, rules: Rules, plan: Plan) -> Verdict:
    """Price a plan and list the rules that it breaks. Unknown ids are breaches, left unpriced."""
    routes, breaches = _known_routes(day, plan)
    attendance: Attendance = defaultdict(list)
    work: dict[str, list[Visit]] = {nurse.id: [] for nurse in day.nurses}
    for route in routes:
        breaches += route_breaches(day, route)
        for stop in route.stops:
            attendance[stop.visit_id].append((route.nurse_id, stop.start))
            work[route.nurse_id].append(day.visit[stop.visit_id])

    for visit in day.visits:
        if visit.id in attendance:
            breaches += staffing_breaches(day, visit, attendance)
            breaches += timing_breaches(day, rules, visit, attendance)
        elif not rules.allow_unserved and visit.skip_price is None:
            breaches.append(Breach("unserved", f"{visit.id} is not served.", visit_id=visit.id))
        elif visit.inseparable and visit.follows in attendance:
            message = f"{visit.follows} is served without {visit.id}."
            breaches.append(Breach("link", message, visit_id=visit.id))
    if rules.calls_apart:
        breaches += call_breaches(day, attendance)
    for nurse_id, visits in work.items():
        breaches += nurse_breaches(day, rules, nurse_id, visits)
    return Verdict(score(day, rules, routes, attendance, work), tuple(breaches))


def _known_routes(day: Day, plan: Plan) -> tuple[list[Route], list[Breach]]:
    routes, breaches, seen = [], [], set()
    for route in plan.routes:
        who = route.nurse_id
        if who not in day.nurse or not 0 <= route.shift < len(day.nurse[who].shifts):
            breaches.append(Breach("unknown_nurse", f"{who} has no such shift today.", who))
            continue
        if (who, route.shift) in seen:
            breaches.append(Breach("two_routes", f"{who} has two routes in one shift.", who))
        seen.add((who, route.shift))
        breaches += [
            Breach("unknown_visit", f"{stop.visit_id} is not a visit today.", who, stop.visit_id)
            for stop in route.stops
            if stop.visit_id not in day.visit
        ]
        if stops := tuple(stop for stop in route.stops if stop.visit_id in day.visit):
            routes.append(Route(who, stops, route.shift, route.break_start))
    return routes, breaches
