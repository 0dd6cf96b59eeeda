"""From a list of who does what to a whole plan. What the list leaves open is filled in kindly."""

from collections import defaultdict
from dataclasses import dataclass, replace

from hhc_cp.domain import Day, Nurse, Plan, Route, Rules, Shift, Stop
from hhc_cp.schedule.limits import back_by
from hhc_cp.schedule.timeline import journey
from hhc_cp.schedule.timetable import Order, timed


@dataclass(frozen=True)
class Entry:
    """One line of a hand-made plan. With no visit it is a break."""

    nurse_id: str
    visit_id: str | None
    start: int | None = None
    end: int | None = None
    row: int | None = None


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
    orders = [o for who, own in by_nurse.items() for o in _orders(day, day.nurse[who], own)]
    routes = [
        replace(route, stops=route.stops + tuple(strays.pop(route.nurse_id, ())))
        for route in timed(day, rules, orders)
    ]
    return Plan((*routes, *(Route(who, tuple(stops)) for who, stops in strays.items())))


def _orders(day: Day, nurse: Nurse, entries: list[Entry]) -> list[Order]:
    """Share a nurse's entries out among her shifts."""
    calls = [(day.visit[e.visit_id], e.start) for e in entries if e.visit_id is not None]
    if all(start is not None for _, start in calls):
        # Whoever hands a visit to another nurse changes one cell, and seldom moves the row.
        calls.sort(key=lambda call: (call[1], call[0].duration > 0))
    shared: dict[int, list[tuple[str, int | None]]] = defaultdict(list)
    current, free, here, travel = 0, 0, "", day.travel_of(nurse.id)
    for visit, start in calls:
        misfits = []
        for idx, shift in enumerate(nurse.shifts[current:], current):
            ready, origin = (free, here) if idx in shared else (shift.start, shift.start_location)
            ready += journey(travel, origin, visit.location_id)
            at = max(ready, visit.earliest) if start is None else start
            back = at + visit.duration + journey(travel, visit.location_id, shift.end_location)
            late = max(0, at - visit.latest) if start is None else 0
            misfits.append((late + _outside(shift, at, back), idx, at))
        _, current, at = min(misfits)
        shared[current].append((visit.id, start))
        free, here = at + visit.duration, visit.location_id
    breaks = {
        min(range(len(nurse.shifts)), key=lambda idx: _outside(nurse.shifts[idx], at, at)): at
        for at in (e.start for e in entries if e.visit_id is None and e.start is not None)
    }
    return [
        Order(nurse.id, idx, tuple(k for k, _ in own), tuple(at for _, at in own), breaks.get(idx))
        for idx, own in shared.items()
    ]


def _outside(shift: Shift, start: int, end: int) -> int:
    return max(0, shift.start - start) + max(0, end - back_by(shift))
