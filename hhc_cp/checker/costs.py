"""What a plan is worth."""

from collections import Counter
from collections.abc import Iterator

from hhc_cp.checker.gaps import Attendance, arrival_after, break_gap, gaps_of, is_lunch
from hhc_cp.domain import Day, Route, Rules, Score, Visit
from hhc_cp.domain.rules import CARRIED, FEARED
from hhc_cp.domain.units import HUNDRED


def score(
    day: Day,
    rules: Rules,
    routes: list[Route],
    attendance: Attendance,
    work: dict[str, list[Visit]],
) -> Score:
    travel = sum(gap.journey or 0 for route in routes for gap in gaps_of(day, route))
    lateness = [
        max(0, *(start - day.visit[visit_id].due(start) for _, start in team))
        for visit_id, team in attendance.items()
    ]
    strangers = sum(
        bool(visit.preferred_nurses) and who not in visit.preferred_nurses
        for who, visits in work.items()
        for visit in visits
    )
    left_out = [visit for visit in day.visits if visit.id not in attendance]
    cost = (
        rules.travel_price * travel
        + HUNDRED * (strangers * rules.preference_price + sum(v.skip_price or 0 for v in left_out))
        + rules.late_price * sum(lateness)
        + rules.worst_late_price * max(lateness, default=0)
        + (rules.risk_price and rules.risk_price * _risk(day, rules, routes))
        + (rules.fair_price and rules.fair_price * sum(_unfairness(day, work)))
        + _cost_of_shifts(day, rules, routes)
        + _cost_of_novelty(day, rules, attendance)
    )
    downgrading = sum(
        day.weight_of(day.nurse[who].skills - {visit.service_id for visit in visits})
        for who, visits in work.items()
    )
    missed = Counter(visit.rank for visit in left_out if visit.skip_price is None)
    return Score(tuple(missed[rank] for rank in day.ranks), cost, downgrading, travel)


def _cost_of_novelty(day: Day, rules: Rules, attendance: Attendance) -> int:
    """New faces, and nurses and times that are not a visit's habit."""
    cost = 0
    for habit in day.habits:
        team = attendance.get(habit.visit_id, [])
        cost += (
            HUNDRED * rules.move_price * any(not habit.first <= at <= habit.last for _, at in team)
        )
        if habit.nurses:
            cost += HUNDRED * rules.change_price * sum(who not in habit.nurses for who, _ in team)
    if day.faces:
        met = {
            (day.visit[key].patient_id, who) for key, team in attendance.items() for who, _ in team
        }
        cost += day.faces.price * sum(day.faces.newness(*pair) for pair in met)
    return cost


def _unfairness(day: Day, work: dict[str, list[Visit]]) -> Iterator[int]:
    for who, visits in work.items():
        share = day.fair_shares[who]
        off = abs(sum(visit.duration for visit in visits) - share)
        yield off + max(0, off - share // 4)


def _cost_of_shifts(day: Day, rules: Rules, routes: list[Route]) -> int:
    """Waiting, overtime, missed lunches and the idlest shift."""
    route_of = {(route.nurse_id, route.shift): route for route in routes}
    cost, idlest = 0, 0
    for nurse in day.nurses:
        for number, shift in enumerate(nurse.shifts):
            route = route_of.get((nurse.id, number))
            waiting, back, busy = _times(day, route) if route else (0, shift.start, 0)
            cost += rules.wait_price * waiting
            if shift.rest and (route is None or route.break_start is None):
                cost += HUNDRED * (shift.rest.lunch_price or 0)
            if shift.end is not None:
                cost += rules.overtime_price * max(0, back - shift.end)
                idlest = max(idlest, max(back, shift.end) - shift.start - busy)
    return cost + rules.idle_price * idlest


def _times(day: Day, route: Route) -> tuple[int, int, int]:
    """A route's waiting between stops, its time of return, and its care, travel and break."""
    rest, start, gaps = day.shift_of(route).rest, route.break_start, gaps_of(day, route)
    waiting = sum((gap.closes or 0) - gap.opens - (gap.journey or 0) for gap in gaps[1:-1])
    back = gaps[-1].opens + (gaps[-1].journey or 0)
    busy = sum(gap.journey or 0 for gap in gaps)
    busy += sum(day.visit[stop.visit_id].duration for stop in route.stops)
    if rest and start is not None and (gap := break_gap(rest, start, gaps)):
        busy += rest.duration
        if gap is gaps[-1]:
            back = arrival_after(rest, start, gap)
            waiting += start - gap.opens if is_lunch(rest) else 0
        elif gap is not gaps[0]:
            waiting -= rest.duration
    return waiting, back, busy


def _risk(day: Day, rules: Rules, routes: list[Route]) -> int:
    """The lateness to be feared on a slow day. A visit is as late as the last of its nurses."""
    starts = {stop.visit_id: stop.start for route in routes for stop in route.stops}
    feared: dict[str, int] = {}
    steps = []
    for route in routes:
        rest, gaps = day.shift_of(route).rest, gaps_of(day, route)
        resting = break_gap(rest, route.break_start, gaps)
        first = route.stops[0]
        deviation = rules.spread * (gaps[0].journey or 0) // HUNDRED
        arrives = first.start + deviation * FEARED // HUNDRED
        feared[first.visit_id] = max(arrives, feared.get(first.visit_id, 0))
        for before, stop, gap in zip(route.stops, route.stops[1:], gaps[1:], strict=False):
            visit, journey = day.visit[before.visit_id], gap.journey or 0
            own = day.service[visit.service_id].spread
            spread = rules.spread if own is None else own
            deviation = (spread * visit.duration + rules.spread * journey) // HUNDRED
            busy = visit.duration + journey + (rest.duration if rest and gap is resting else 0)
            steps.append(
                (stop.start, before.start, before.visit_id, stop.visit_id, busy, deviation)
            )

    slow = dict(starts)
    for _ in steps:  # Once is enough, unless visits of no length share a start.
        known = dict(slow)
        for *_, origin, goal, busy, deviation in sorted(steps):
            slow[goal] = max(slow[goal], slow[origin] + busy + deviation * CARRIED // HUNDRED)
            arrives = slow[origin] + busy + deviation * FEARED // HUNDRED
            feared[goal] = max(arrives, feared.get(goal, 0))
        if slow == known:
            break
    return sum(
        day.visit[key].urgency * max(0, arrives - day.visit[key].due(starts[key]))
        for key, arrives in feared.items()
    )
