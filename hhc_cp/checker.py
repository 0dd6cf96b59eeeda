"""The independent judge of plans. It depends on the domain alone, and reports every breach."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from hhc_cp.domain import Day, Plan, Route, Rules, Score, Shift, Visit
from hhc_cp.domain.units import HUNDRED, MINUTE, minutes


@dataclass(frozen=True)
class Breach:
    rule: str
    message: str
    nurse_id: str | None = None
    visit_id: str | None = None


@dataclass(frozen=True)
class Verdict:
    score: Score
    breaches: tuple[Breach, ...]


@dataclass(frozen=True)
class _Gap:
    """The time between two commitments in a route, and the journey that must fit into it."""

    opens: int
    closes: int | None
    journey: int | None
    visit_id: str | None
    """Where the journey leads; None is the way home."""


_Attendance = dict[str, list[tuple[str, int]]]
"""For each served visit, who comes and when."""


def check(day: Day, rules: Rules, plan: Plan) -> Verdict:
    """Price a plan and list the rules that it breaks. Unknown ids are breaches, left unpriced."""
    routes, breaches = _known_routes(day, plan)
    attendance: _Attendance = defaultdict(list)
    work: dict[str, list[Visit]] = {nurse.id: [] for nurse in day.nurses}
    for route in routes:
        breaches += _route_breaches(day, route)
        for stop in route.stops:
            attendance[stop.visit_id].append((route.nurse_id, stop.start))
            work[route.nurse_id].append(day.visit[stop.visit_id])

    for visit in day.visits:
        if visit.id in attendance:
            breaches += _staffing_breaches(day, visit, attendance)
            breaches += _timing_breaches(day, rules, visit, attendance)
        elif not rules.allow_unserved:
            breaches.append(Breach("unserved", f"{visit.id} is not served.", visit_id=visit.id))
    for nurse_id, visits in work.items():
        breaches += _nurse_breaches(day, rules, nurse_id, visits)
    return Verdict(_score(day, rules, routes, attendance, work), tuple(breaches))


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


def _gaps(day: Day, route: Route) -> list[_Gap]:
    shift = day.nurse[route.nurse_id].shifts[route.shift]
    gaps, here, free = [], shift.start_location, shift.start
    for stop in route.stops:
        visit = day.visit[stop.visit_id]
        gaps.append(_Gap(free, stop.start, day.travel.between(here, visit.location_id), visit.id))
        here, free = visit.location_id, stop.start + visit.duration
    return [*gaps, _Gap(free, shift.end, day.travel.between(here, shift.end_location), None)]


def _route_breaches(day: Day, route: Route) -> Iterator[Breach]:
    who, gaps = route.nurse_id, _gaps(day, route)
    for gap in gaps:
        goal = gap.visit_id or "the end of the shift"
        if gap.journey is None:
            yield Breach("no_road", f"{who} has no road to {goal}.", who, gap.visit_id)
        elif gap.closes is not None and (short := gap.opens + gap.journey - gap.closes) > 0:
            rule = "shift_start" if gap is gaps[0] else "travel" if gap.visit_id else "shift_end"
            message = f"{who} is {minutes(short):g} min short of time to reach {goal}."
            yield Breach(rule, message, who, gap.visit_id)
    if fault := _break_fault(day, day.nurse[who].shifts[route.shift], route, gaps):
        yield Breach("break", f"{who} {fault}.", who)


def _break_fault(day: Day, shift: Shift, route: Route, gaps: list[_Gap]) -> str | None:
    rest, start = shift.rest, route.break_start
    if rest is None:
        return None if start is None else "has no break in this shift"
    window = f"{day.clock(rest.earliest)} to {day.clock(rest.latest)}"
    if start is None:
        sets_out = route.stops[0].start - (gaps[0].journey or 0)
        back = gaps[-1].opens + (gaps[-1].journey or 0)
        owed = sets_out < rest.latest and back > rest.earliest
        return f"is owed a break that starts from {window}" if owed else None
    if not rest.earliest <= start <= rest.latest:
        return f"takes a break at {day.clock(start)}, outside {window}"
    for gap in gaps:
        over = max(start, gap.opens + (gap.journey or 0)) + rest.duration
        if gap.opens <= start and (gap.closes is None or over <= gap.closes):
            return None
    return f"has no time for the break at {day.clock(start)}"


def _staffing_breaches(day: Day, visit: Visit, attendance: _Attendance) -> Iterator[Breach]:
    team = [who for who, _ in attendance[visit.id]]
    if len(team) != visit.nurses_needed or len(set(team)) != len(team):
        message = f"{visit.id} needs {visit.nurses_needed} nurse(s), and has {', '.join(team)}."
        yield Breach("nurses_needed", message, visit_id=visit.id)
    for who in team:
        if visit.service_id not in day.nurse[who].skills:
            yield Breach("skill", f"{who} lacks {visit.service_id} for {visit.id}.", who, visit.id)
        if who in visit.excluded_nurses:
            yield Breach("excluded", f"{who} is excluded from {visit.id}.", who, visit.id)
    for who in visit.pinned_nurses:
        if who not in team:
            yield Breach("pinned_nurse", f"{visit.id} is pinned to {who}.", who, visit.id)


def _timing_breaches(
    day: Day, rules: Rules, visit: Visit, attendance: _Attendance
) -> Iterator[Breach]:
    starts = sorted({start for _, start in attendance[visit.id]})
    faults = [("same_start", "but not for all its nurses", first) for first, _ in pairwise(starts)]
    for start in starts:
        too_late = rules.max_late is not None and start > visit.latest + rules.max_late
        if start < visit.earliest or too_late:
            window = f"{day.clock(visit.earliest)} to {day.clock(visit.latest)}"
            faults.append(("window", f"outside its window, {window}", start))
        if rules.whole_minutes and start % MINUTE:
            faults.append(("whole_minutes", "but not on a whole minute", start))
        if visit.pinned_start is not None and start != visit.pinned_start:
            faults.append(("pinned_start", f"not at {day.clock(visit.pinned_start)}", start))
        if fault := _link_fault(visit, start, attendance):
            faults.append(("link", fault, start))
    for rule, fault, start in faults:
        yield Breach(rule, f"{visit.id} starts at {day.clock(start)}, {fault}.", visit_id=visit.id)


def _link_fault(visit: Visit, start: int, attendance: _Attendance) -> str | None:
    if visit.follows is None:
        return None
    if visit.follows not in attendance:
        return f"but follows {visit.follows}, which is not served"
    gap = start - attendance[visit.follows][0][1]
    if gap < visit.min_gap:
        return f"less than {minutes(visit.min_gap):g} min after {visit.follows}"
    if visit.max_gap is not None and gap > visit.max_gap:
        return f"more than {minutes(visit.max_gap):g} min after {visit.follows}"
    return None


def _nurse_breaches(day: Day, rules: Rules, who: str, visits: list[Visit]) -> Iterator[Breach]:
    nurse = day.nurse[who]
    if nurse.max_visits is not None and len(visits) > nurse.max_visits:
        yield Breach("max_visits", f"{who} has {len(visits)} visits, over {nurse.max_visits}.", who)
    if rules.every_nurse_works and not visits:
        yield Breach("every_nurse_works", f"{who} makes no visit.", who)
    if rules.leave_skill_unused and nurse.skills <= {visit.service_id for visit in visits}:
        yield Breach("leave_skill_unused", f"{who} leaves no skill unused.", who)
    if not rules.repeat_visits:
        for patient, count in Counter(visit.patient_id for visit in visits).items():
            if count > 1:
                yield Breach("repeat_visits", f"{who} calls on {patient} {count} times.", who)


def _score(
    day: Day,
    rules: Rules,
    routes: list[Route],
    attendance: _Attendance,
    work: dict[str, list[Visit]],
) -> Score:
    travel = sum(gap.journey or 0 for route in routes for gap in _gaps(day, route))
    lateness = [
        max(0, *(start - day.visit[visit_id].latest for _, start in team))
        for visit_id, team in attendance.items()
    ]
    strangers = sum(
        bool(visit.preferred_nurses) and who not in visit.preferred_nurses
        for who, visits in work.items()
        for visit in visits
    )
    cost = (
        HUNDRED * (travel + strangers * rules.preference_price)
        + rules.late_price * sum(lateness)
        + rules.worst_late_price * max(lateness, default=0)
    )
    downgrading = sum(
        day.weight_of(day.nurse[who].skills - {visit.service_id for visit in visits})
        for who, visits in work.items()
    )
    missed = Counter(visit.rank for visit in day.visits if visit.id not in attendance)
    return Score(tuple(missed[rank] for rank in day.ranks), cost, downgrading, travel)
