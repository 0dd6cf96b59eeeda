"""The true front of a tiny day, by trying every plan. It shares nothing with the engines."""

from itertools import combinations, permutations, product

from hhc_cp.checker import check
from hhc_cp.domain import Plan, Route, Stop

SETTLING_ROUNDS = 60


def true_front(day, rules):
    """The scores of the non-dominated plans that serve most, the cheapest first; [] if none."""
    verdicts = (check(day, rules, plan) for plan in _plans(day, rules))
    front = []
    for score in sorted(verdict.score for verdict in verdicts if not verdict.breaches):
        if not front or (
            score.missed == front[0].missed and score.downgrading < front[-1].downgrading
        ):
            front.append(score)
    return front


def _plans(day, rules):
    slots = [(nurse, number) for nurse in day.nurses for number in range(len(nurse.shifts))]
    teams = []
    for visit in day.visits:
        able = [k for k, (nurse, _) in enumerate(slots) if visit.service_id in nurse.skills]
        teams.append([(), *combinations(able, visit.nurses_needed)])
    for assignment in product(*teams):
        layouts = []
        for k, (nurse, number) in enumerate(slots):
            visits = [v for v, team in zip(day.visits, assignment, strict=True) if k in team]
            if visits:
                rest = nurse.shifts[number].rest
                pauses = ["starts after", None, *range(len(visits) + 1)] if rest else [None]
                layouts.append(list(product([nurse], [number], permutations(visits), pauses)))
        for layout in product(*layouts):
            if (plan := _earliest_plan(day, rules, layout)) is not None:
                yield plan


def _earliest_plan(day, rules, layout):
    """Push starts later until nothing moves. The checker judges the upper limits."""
    starts = {v.id: max(v.earliest, v.pinned_start or v.earliest) for r in layout for v in r[2]}

    def push(visit_id, at):
        at = max(at, starts[visit_id])
        starts[visit_id] = at + (-at % 1000 if rules.whole_minutes else 0)

    for _ in range(SETTLING_ROUNDS):
        before, routes = dict(starts), []
        for nurse, number, visits, pause in layout:
            shift = nurse.shifts[number]
            here, free, break_start = shift.start_location, shift.start, None
            if pause == "starts after":
                free = max(free, shift.rest.latest)
            for position, visit in enumerate(visits):
                arrival = free + (day.travel.between(here, visit.location_id) or 0)
                if position == pause:
                    break_start = max(free, shift.rest.earliest)
                    arrival = max(arrival, break_start) + shift.rest.duration
                push(visit.id, arrival)
                here, free = visit.location_id, starts[visit.id] + visit.duration
            if pause == len(visits):
                break_start = max(free, shift.rest.earliest)
            stops = tuple(Stop(visit.id, starts[visit.id]) for visit in visits)
            routes.append(Route(nurse.id, stops, number, break_start))
        for visit in day.visits:
            if visit.id in starts and visit.follows in starts:
                push(visit.id, starts[visit.follows] + visit.min_gap)
                if visit.max_gap is not None:
                    push(visit.follows, starts[visit.id] - visit.max_gap)
        if starts == before:
            return Plan(tuple(routes))
    return None
