"""What timed routes cost. The prices of single things work on arrays too, for the bounds."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from hhc_cp.domain import Day, Plan, Route, Rules, Score, Stop
from hhc_cp.domain.units import HUNDRED
from hhc_cp.schedule.limits import is_stranger
from hhc_cp.schedule.timeline import legs

Amount = TypeVar("Amount", int, np.ndarray)


def travel_cost(journey: Amount) -> Amount:
    return HUNDRED * journey


def stranger_cost(rules: Rules, strangers: Amount) -> Amount:
    return HUNDRED * rules.preference_price * strangers


def late_cost(rules: Rules, late: Amount, team: Amount) -> Amount:
    """One nurse's share, rounded down: a visit's lateness is paid once, however many come."""
    return rules.late_price * late // team


def lateness(day: Day, stop: Stop) -> int:
    return max(0, stop.start - day.visit[stop.visit_id].latest)


def travel(day: Day, routes: Iterable[Route]) -> int:
    return sum(leg.journey for route in routes for leg in legs(day, route))


def route_cost(day: Day, rules: Rules, route: Route) -> int:
    """A route's share of its plan's cost, but for strangers and the day's worst lateness."""
    return travel_cost(travel(day, [route])) + sum(
        late_cost(rules, lateness(day, stop), day.visit[stop.visit_id].nurses_needed)
        for stop in route.stops
    )


def score(day: Day, rules: Rules, plan: Plan) -> Score:
    """What a valid plan is worth."""
    calls = [(day.nurse[r.nurse_id], day.visit[s.visit_id]) for r in plan.routes for s in r.stops]
    late = {stop.visit_id: lateness(day, stop) for route in plan.routes for stop in route.stops}
    driven = travel(day, plan.routes)
    cost = (
        travel_cost(driven)
        + stranger_cost(rules, sum(is_stranger(nurse, visit) for nurse, visit in calls))
        + late_cost(rules, sum(late.values()), 1)
        + rules.worst_late_price * max(late.values(), default=0)
    )
    used = {(nurse.id, visit.service_id) for nurse, visit in calls}
    downgrading = day.total_weight - day.weight_of(skill for _, skill in used)
    missed = Counter(visit.rank for visit in day.visits if visit.id not in late)
    return Score(tuple(missed[rank] for rank in day.ranks), cost, downgrading, driven)
