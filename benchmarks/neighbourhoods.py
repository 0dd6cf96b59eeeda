"""Questions for CP-SAT about a good plan. As `engines` shows, they earn no place in a solve."""

from collections import Counter
from dataclasses import replace
from random import Random

from hhc_cp.domain import Day, Plan, Route, Rules, Solution, Visit
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import may_work
from hhc_cp.schedule.timetable import Order, timed_alone
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import workdays_of
from hhc_cp.solving.interval import least_cost
from hhc_cp.solving.parts import Cutter, Part
from hhc_cp.solving.pool import Pool, recombine

MOST_NURSES, MOST_STOPS = 4, 22
SLICE, SLICE_NURSES = 75 * MINUTE, 10


def few_routes(
    day: Day, rules: Rules, solution: Solution, epsilon: int, budget: Budget, random: Random
) -> Plan | None:
    """Solve the routes of a few neighbouring nurses afresh, and keep the rest as they are."""
    part = Cutter(day, rules).cut(solution.plan, _team(day, solution.plan, random))
    return _solve_part(part, rules, solution, epsilon, budget)


def time_slice(
    day: Day, rules: Rules, best: Solution, epsilon: int, budget: Budget, random: Random
) -> Plan | None:
    """The visits of about ten neighbouring nurses that start in one stretch of time are free."""
    count = max(1, len(day.nurses) // SLICE_NURSES)
    parts = Cutter(day, rules).divide(best.plan, count, random)
    part = random.choice([part for part in parts if part.plan.routes])
    booked = slots(part.plan)
    middle = random.choice(list(booked.values())).start

    def held(visit: Visit) -> Visit:
        nurses, start = booked[visit.id]
        free = abs(start - middle) <= SLICE // 2
        return visit if free else replace(visit, pinned_nurses=nurses, pinned_start=start)

    visits = tuple(held(visit) for visit in part.day.visits if visit.id in booked)
    return _solve_part(
        Part(replace(part.day, visits=visits), part.plan), rules, best, epsilon, budget
    )


def reassign(day: Day, rules: Rules, best: Solution, epsilon: int, budget: Budget) -> Plan | None:
    """Every workday, as it is timed, is offered to every nurse whose shifts can hold it."""
    pool = Pool(day, rules)
    for workday in workdays_of(best.plan):
        visits = [day.visit[stop.visit_id] for route in workday for stop in route.stops]
        for nurse, *_ in pool.kinds:
            if may_work(rules, nurse, visits) and workday[-1].shift < len(nurse.shifts):
                offer = tuple(_handed(day, rules, route, nurse.id) for route in workday)
                if all(offer):
                    pool.add([tuple(filter(None, offer))])
    return recombine(pool, best, epsilon, budget)


def _handed(day: Day, rules: Rules, route: Route, nurse_id: str) -> Route | None:
    """With the same starts, if her shift allows them."""
    pinned = tuple(replace(day.visit[s.visit_id], pinned_start=s.start) for s in route.stops)
    order = Order(nurse_id, route.shift, tuple(visit.id for visit in pinned))
    return timed_alone(replace(day, visits=pinned), rules, order)


def _solve_part(
    part: Part, rules: Rules, whole: Solution, epsilon: int, budget: Budget
) -> Plan | None:
    """The whole plan, with the best routes that the model finds for a part of it."""
    allowance, missed = (
        part.downgrading + epsilon - whole.score.downgrading,
        (0,) * len(part.day.ranks),
    )
    plan = least_cost(part.day, rules, missed, allowance, part.plan, budget).plan
    return plan and whole.plan.with_routes_of(part.day.nurse, plan)


def _team(day: Day, plan: Plan, random: Random) -> set[str]:
    """The nurses who pass closest to a random visit."""
    centre = day.visit[random.choice(random.choice(plan.routes).stops).visit_id]
    distances: list[tuple[int, str]] = []
    stops: Counter[str] = Counter()
    for route in plan.routes:
        stops[route.nurse_id] += len(route.stops)
        travel = day.travel_of(route.nurse_id)
        for stop in route.stops:
            journey = travel.between(centre.location_id, day.visit[stop.visit_id].location_id)
            if journey is not None:
                distances.append((journey, route.nurse_id))
    team: set[str] = set()
    for nurse_id in dict.fromkeys(nurse_id for _, nurse_id in sorted(distances)):
        if len(team) < 2 or sum(stops[other] for other in team | {nurse_id}) <= MOST_STOPS:
            team.add(nurse_id)
        if len(team) == MOST_NURSES:
            break
    return team
