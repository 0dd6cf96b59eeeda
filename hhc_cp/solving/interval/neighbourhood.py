"""The interval model on a few nurses' routes at a time, for days too large to model whole."""

from collections import Counter
from dataclasses import replace
from random import Random

from hhc_cp.domain import Day, Plan, Route, Rules, Solution, Visit
from hhc_cp.schedule.limits import links
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.interval.goals import least_cost

MOST_NURSES = 4
MOST_STOPS = 22


def polish(
    day: Day, rules: Rules, solution: Solution, epsilon: int, budget: Budget, random: Random
) -> Plan | None:
    """Solve the routes of a few neighbouring nurses afresh, and keep the rest as they are."""
    if not solution.plan.routes:
        return None
    day = day.with_fixed_shares()
    team = _team(day, solution.plan, random)
    free = tuple(route for route in solution.plan.routes if route.nurse_id in team)
    fixed = tuple(route for route in solution.plan.routes if route.nurse_id not in team)
    part = replace(
        day,
        nurses=tuple(nurse for nurse in day.nurses if nurse.id in team),
        visits=_visits_of(day, rules, free, fixed),
    )
    used = {(r.nurse_id, day.visit[stop.visit_id].service_id) for r in free for stop in r.stops}
    theirs = part.total_weight - day.weight_of(skill for _, skill in used)
    allowance = theirs + epsilon - solution.score.downgrading
    answer = least_cost(part, rules, (0,) * len(part.ranks), allowance, Plan(free), budget)
    return Plan(fixed + answer.plan.routes) if answer.plan else None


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


def _visits_of(
    day: Day, rules: Rules, free: tuple[Route, ...], fixed: tuple[Route, ...]
) -> tuple[Visit, ...]:
    """The visits of the free routes. One that is tied to a fixed route keeps its start."""
    starts = {stop.visit_id: stop.start for route in free for stop in route.stops}
    staff = Counter(stop.visit_id for route in free for stop in route.stops)
    elsewhere = Plan(fixed).served()
    pairs = [{link.first.id, link.second.id} for link in links(day, rules)]
    tied = elsewhere.union(*(pair for pair in pairs if pair & elsewhere))
    team = {route.nurse_id for route in free}
    return tuple(
        replace(
            visit,
            nurses_needed=staff[visit.id],
            pinned_nurses=tuple(nurse for nurse in visit.pinned_nurses if nurse in team),
            follows=visit.follows if visit.follows in starts else None,
            pinned_start=starts[visit.id] if visit.id in tied else visit.pinned_start,
            skip_price=None,
        )
        for visit in day.visits
        if visit.id in starts
    )
