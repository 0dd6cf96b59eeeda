"""From a list of who does what to a whole plan. What the list leaves open is filled in kindly."""

from collections import defaultdict
from dataclasses import dataclass, replace

from hhc_cp.domain import Day, Nurse, Plan, Route, Rules, Shift, Stop
from hhc_cp.handmade.breaks import with_break
from hhc_cp.handmade.timing import Round, journey, missing_starts


@dataclass(frozen=True)
class Entry:
    """One line of a hand-made plan. With no visit it is a break."""

    nurse_id: str
    visit_id: str | None
    start: int | None = None


def draft(day: Day, rules: Rules, entries: list[Entry]) -> Plan:
    """The plan that the entries describe. Given times are kept, and missing ones are earliest.

    Unknown nurses and visits are passed on, for the checker to report.
    """
    by_nurse, strays = defaultdict(list), defaultdict(list)
    for entry in entries:
        if entry.nurse_id in day.nurse and (entry.visit_id is None or entry.visit_id in day.visit):
            by_nurse[entry.nurse_id].append(entry)
        elif entry.visit_id is not None:
            strays[entry.nurse_id].append(Stop(entry.visit_id, entry.start or 0))
    rounds = [r for who, own in by_nurse.items() for r in _rounds(day, day.nurse[who], own)]

    routes = []
    for r, starts in zip(rounds, missing_starts(day, rules, rounds), strict=True):
        stops = tuple(Stop(v.id, at) for (v, _), at in zip(r.calls, starts, strict=True))
        route = Route(r.nurse_id, stops, r.number, r.break_start)
        if r.break_start is None:
            route = with_break(day, route)
        routes.append(replace(route, stops=stops + tuple(strays.pop(r.nurse_id, ()))))
    return Plan((*routes, *(Route(who, tuple(stops)) for who, stops in strays.items())))


def _rounds(day: Day, nurse: Nurse, entries: list[Entry]) -> list[Round]:
    """Share a nurse's entries out among her shifts."""
    calls = [(day.visit[e.visit_id], e.start) for e in entries if e.visit_id is not None]
    if all(start is not None for _, start in calls):
        # Whoever hands a visit to another nurse changes one cell, and seldom moves the row.
        calls.sort(key=lambda call: (call[1], call[0].duration > 0))
    rounds = [Round(nurse.id, idx, shift, []) for idx, shift in enumerate(nurse.shifts)]
    current, free, here = 0, 0, ""
    for visit, start in calls:
        misfits = []
        for r in rounds[current:]:
            ready = free if r.calls else r.shift.start
            ready += journey(day, here if r.calls else r.shift.start_location, visit.location_id)
            at = max(ready, visit.earliest) if start is None else start
            back = at + visit.duration + journey(day, visit.location_id, r.shift.end_location)
            late = max(0, at - visit.latest) if start is None else 0
            misfits.append((late + _outside(r.shift, at, back), r.number, at))
        _, current, at = min(misfits)
        rounds[current].calls.append((visit, start))
        free, here = at + visit.duration, visit.location_id
    for pause in (e.start for e in entries if e.visit_id is None and e.start is not None):
        min(rounds, key=lambda r: _outside(r.shift, pause, pause)).break_start = pause
    return [r for r in rounds if r.calls]


def _outside(shift: Shift, start: int, end: int) -> int:
    return max(0, shift.start - start) + (0 if shift.end is None else max(0, end - shift.end))
