"""The rules, one function for each group of them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

from hhc_cp.checker.gaps import Attendance, Gap, break_gap, gaps_of, is_lunch
from hhc_cp.domain import Day, Route, Rules, Shift, Visit
from hhc_cp.domain.rules import CALL_GAP
from hhc_cp.domain.units import MINUTE, minutes


@dataclass(frozen=True)
class Breach:
    rule: str
    message: str
    nurse_id: str | None = None
    visit_id: str | None = None


def route_breaches(day: Day, route: Route) -> Iterator[Breach]:
    who, gaps = route.nurse_id, gaps_of(day, route)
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


def _break_fault(day: Day, shift: Shift, route: Route, gaps: list[Gap]) -> str | None:
    rest, start = shift.rest, route.break_start
    if rest is None:
        return None if start is None else "has no break in this shift"
    window = f"{day.clock(rest.earliest)} to {day.clock(rest.latest)}"
    if start is None:
        sets_out = route.stops[0].start - (gaps[0].journey or 0)
        back = gaps[-1].opens + (gaps[-1].journey or 0)
        owed = sets_out < rest.latest and back > rest.earliest and not is_lunch(rest)
        return f"is owed a break that starts from {window}" if owed else None
    if not rest.earliest <= start <= rest.latest:
        return f"takes a break at {day.clock(start)}, outside {window}"
    return (
        None if break_gap(rest, start, gaps) else f"has no time for the break at {day.clock(start)}"
    )


def staffing_breaches(day: Day, visit: Visit, attendance: Attendance) -> Iterator[Breach]:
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


def timing_breaches(
    day: Day, rules: Rules, visit: Visit, attendance: Attendance
) -> Iterator[Breach]:
    starts = sorted({start for _, start in attendance[visit.id]})
    faults = [("same_start", "but not for all its nurses", first) for first, _ in pairwise(starts)]
    for start in starts:
        too_late = rules.max_late is not None and start > visit.due(start) + rules.max_late
        if start < visit.earliest or too_late:
            windows = visit.windows or [(visit.earliest, visit.latest)]
            window = " or ".join(f"{day.clock(a)} to {day.clock(b)}" for a, b in windows)
            faults.append(("window", f"outside its window, {window}", start))
        if rules.whole_minutes and start % MINUTE:
            faults.append(("whole_minutes", "but not on a whole minute", start))
        if visit.pinned_start is not None and start != visit.pinned_start:
            faults.append(("pinned_start", f"not at {day.clock(visit.pinned_start)}", start))
        if fault := _link_fault(visit, start, attendance):
            faults.append(("link", fault, start))
    for rule, fault, start in faults:
        yield Breach(rule, f"{visit.id} starts at {day.clock(start)}, {fault}.", visit_id=visit.id)


def _link_fault(visit: Visit, start: int, attendance: Attendance) -> str | None:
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


def nurse_breaches(day: Day, rules: Rules, who: str, visits: list[Visit]) -> Iterator[Breach]:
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


def call_breaches(day: Day, attendance: Attendance) -> Iterator[Breach]:
    def first_of_chain(visit: Visit) -> str:
        return visit.id if visit.follows is None else first_of_chain(day.visit[visit.follows])

    calls = defaultdict(list)
    for visit in sorted(day.visits, key=lambda visit: visit.usual_start):
        if visit.id in attendance:
            calls[visit.patient_id].append(visit)
    for first, second in (pair for own in calls.values() for pair in combinations(own, 2)):
        usual = second.usual_start - first.usual_start - first.duration
        least, start = min(CALL_GAP, max(0, usual)), attendance[second.id][0][1]
        ends = attendance[first.id][0][1] + first.duration
        if start - ends < least and first_of_chain(first) != first_of_chain(second):
            when = f"less than {minutes(least):g} min after" if start >= ends else "before"
            message = f"{second.id} starts at {day.clock(start)}, {when} the end of {first.id}."
            yield Breach("calls_apart", message, visit_id=second.id)
