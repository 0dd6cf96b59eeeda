"""Today's visits as they were made on earlier days: their usual times, and a like day's routes."""

from collections import defaultdict
from datetime import date, datetime
from statistics import median_low

from hhc_cp.domain import Day, Habit, Plan, Route, Stop, Visit
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.plan import Slot
from hhc_cp.domain.units import MINUTE, from_moment
from hhc_cp.publishing.calls import Past, PastCall
from hhc_cp.schedule.limits import back_by

LEEWAY = 15 * MINUTE
"""Either side of a visit's usual time."""

Recurrences = dict[date, dict[str, Slot]]
"""By earlier day and by today's visit: who made it, and when by today's clock."""


def recurrences(day: Day, past: Past) -> Recurrences:
    """Ids change from day to day, so a visit recurs if its patient had its service in its window.

    Where several could be paired, those nearest in time are.
    """
    todays = defaultdict(list)
    for visit in day.visits:
        todays[visit.patient_id, given(visit.service_id)].append(visit)
    return {each: _paired(day, each, calls, todays) for each, calls in past.calls.items()}


def usual_times(again: Recurrences) -> tuple[Habit, ...]:
    starts = defaultdict(list)
    for slots in again.values():
        for key, slot in slots.items():
            starts[key].append(slot.start)
    usual = {key: median_low(own) for key, own in starts.items()}
    return tuple(Habit(key, at - LEEWAY, at + LEEWAY) for key, at in usual.items())


def like_plan(day: Day, again: Recurrences) -> Plan | None:
    """Of the earlier day with the most calls that the same nurses are on duty to make today."""
    plans = (_as_today(day, slots) for slots in again.values())
    best = max(plans, key=lambda plan: sum(len(r.stops) for r in plan.routes), default=Plan())
    return best if best.routes else None


def _paired(
    day: Day, then: date, calls: list[PastCall], todays: dict[tuple, list[Visit]]
) -> dict[str, Slot]:
    teams = defaultdict(list)
    for call in calls:
        teams[call.visit_id].append(call)
    pairs = []
    for key, (call, *_) in teams.items():
        at = _on_todays_clock(day, then, call.start)
        pairs += [
            (abs(at - visit.usual_start), visit.id, key, at)
            for visit in todays.get((call.patient_id, call.service_id), ())
            if visit.earliest <= at <= visit.latest
        ]
    slots: dict[str, Slot] = {}
    for _, visit_id, key, at in sorted(pairs):
        if visit_id not in slots and key in teams:
            slots[visit_id] = Slot(tuple(call.nurse_id for call in teams.pop(key)), at)
    return slots


def _on_todays_clock(day: Day, then: date, start: datetime) -> int:
    reading = start.replace(tzinfo=None) + (day.service_date - then)
    return from_moment(day.service_date, day.timezone, reading)


def _as_today(day: Day, slots: dict[str, Slot]) -> Plan:
    stops = defaultdict(list)
    for key, slot in sorted(slots.items(), key=lambda item: item[1].start):
        for who in filter(day.nurse.__contains__, slot.nurses):
            for idx, shift in enumerate(day.nurse[who].shifts):
                if shift.start <= slot.start < back_by(shift):
                    stops[who, idx].append(Stop(key, slot.start))
    return Plan(tuple(Route(who, tuple(own), idx) for (who, idx), own in stops.items()))
