"""The true front of a tiny day, by trying every plan. It shares nothing with the engines."""

from dataclasses import replace
from functools import cache
from itertools import combinations, groupby, permutations, product

from hhc_cp.checker import check
from hhc_cp.domain import Plan, Route, Stop

SETTLING_ROUNDS = 20
BEYOND_HELP = {"no_road", "shift_end", "window", "break", "max_visits", "repeat_visits"}


def true_front(day, rules):
    """The scores of the non-dominated plans that serve most, the cheapest first; [] if none."""
    slots = [(nurse, number) for nurse in day.nurses for number in range(len(nurse.shifts))]
    layouts = cache(lambda k, visits: _layouts(day, rules, *slots[k], visits))
    for _, assignments in groupby(sorted(_assignments(day, rules, slots)), key=lambda a: a[0]):
        scores = []
        for _, teams in assignments:
            work = [
                tuple(v for v, team in zip(day.visits, teams, strict=True) if k in team)
                for k in range(len(slots))
            ]
            for layout in product(*(layouts(k, visits) for k, visits in enumerate(work) if visits)):
                if (plan := _earliest_plan(day, rules, layout)) is not None:
                    verdict = check(day, rules, plan)
                    if not verdict.breaches:
                        scores.append(verdict.score)
        if scores:
            return _front_of(scores)
    return []


def timed_front(day, rules):
    """As `true_front`, but trying every whole minute for each start and each break."""
    slots = [(nurse, number) for nurse in day.nurses for number in range(len(nurse.shifts))]
    alone = replace(rules, allow_unserved=True, calls_apart=False)

    @cache
    def routes(slot, stops):
        nurse, number = slots[slot]
        rest = nurse.shifts[number].rest
        breaks = [None, *(range(rest.earliest, rest.latest + 1, 1000) if rest else ())]
        each = (Route(nurse.id, stops, number, start) for start in breaks)
        whole_plans = {"nurses_needed", "link"}
        return [
            r
            for r in each
            if {b.rule for b in check(day, alone, Plan((r,))).breaches} <= whole_plans
        ]

    def options(visit):
        starts = range(visit.earliest, visit.latest + rules.max_late + 1, 1000)
        teams = combinations(range(len(slots)), visit.nurses_needed)
        return [((), None), *product(teams, (Stop(visit.id, start) for start in starts))]

    scores = []
    for choice in product(*map(options, day.visits)):
        timed = sorted((pair for pair in choice if pair[0]), key=lambda pair: pair[1].start)
        work = [tuple(stop for team, stop in timed if k in team) for k in range(len(slots))]
        for plan in product(*(routes(k, stops) for k, stops in enumerate(work) if stops)):
            if not (verdict := check(day, rules, Plan(plan))).breaches:
                scores.append(verdict.score)
    return _front_of(scores)


def _front_of(scores):
    front = []
    for score in sorted(scores):
        if not front or (
            score.missed == front[0].missed and score.downgrading < front[-1].downgrading
        ):
            front.append(score)
    return front


def earliest_like(day, rules, plan):
    """The earliest plan with the same orders, and each break after the same visit."""
    layout = []
    for route in plan.routes:
        nurse, visits = day.nurse[route.nurse_id], [day.visit[s.visit_id] for s in route.stops]
        rest, pause = nurse.shifts[route.shift].rest, None
        if route.break_start is not None:
            pause = sum(stop.start < route.break_start for stop in route.stops)
        elif rest and route.stops[0].start > rest.earliest:
            pause = "starts after"
        layout.append((nurse, route.shift, visits, pause))
    return _earliest_plan(day, rules, layout)


def _assignments(day, rules, slots):
    """Every way to give each visit a team of shifts or none, with what that leaves out."""
    options = []
    for visit in day.visits:
        able = [
            k
            for k, (nurse, _) in enumerate(slots)
            if visit.service_id in nurse.skills and nurse.id not in visit.excluded_nurses
        ]
        options.append([()] * rules.allow_unserved + [*combinations(able, visit.nurses_needed)])
    for teams in product(*options):
        left = [v.rank for v, team in zip(day.visits, teams, strict=True) if not team]
        yield tuple(map(left.count, day.ranks)), teams


def _layouts(day, rules, nurse, number, visits):
    """Every order of one shift's visits and break, but for those that fail by themselves."""
    rest = nurse.shifts[number].rest
    pauses = ["starts after", None, *range(len(visits) + 1)] if rest else [None]
    kept = []
    for layout in product([nurse], [number], permutations(visits), pauses):
        plan = _earliest_plan(day, rules, [layout])
        if plan and not any(b.rule in BEYOND_HELP for b in check(day, rules, plan).breaches):
            kept.append(layout)
    return kept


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
                arrival = free + (day.travel_of(nurse.id).between(here, visit.location_id) or 0)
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
