"""What the rules make of one visit or route. The engines start from these."""

from collections import defaultdict
from dataclasses import replace
from math import gcd

from hhc_cp.domain import Day, Nurse, Route, Rules, Visit
from hhc_cp.domain.units import HORIZON, MINUTE


def start_unit(rules: Rules) -> int:
    """Every start is a multiple of this many ticks."""
    return MINUTE if rules.whole_minutes else 1


def weight_unit(day: Day) -> int:
    """Every downgrading is a multiple of this."""
    return gcd(*(service.weight for service in day.services)) or 1


def start_range(visit: Visit, rules: Rules) -> tuple[int, int]:
    """The first and last allowed start; the first is the later if there is none."""
    first = visit.earliest
    last = HORIZON if rules.max_late is None else visit.latest + rules.max_late
    if visit.pinned_start is not None:
        first, last = max(first, visit.pinned_start), min(last, visit.pinned_start)
    return _inwards(first, last, start_unit(rules))


def gap_range(visit: Visit, rules: Rules) -> tuple[int, int]:
    """The least and greatest time from the start of the visit that this one follows."""
    most = 2 * HORIZON if visit.max_gap is None else visit.max_gap
    return _inwards(visit.min_gap, most, start_unit(rules))


def may_serve(nurse: Nurse, visit: Visit) -> bool:
    return (
        visit.service_id in nurse.skills
        and nurse.id not in visit.excluded_nurses
        and (nurse.id in visit.pinned_nurses or len(visit.pinned_nurses) < visit.nurses_needed)
    )


def is_stranger(nurse: Nurse, visit: Visit) -> bool:
    return bool(visit.preferred_nurses) and nurse.id not in visit.preferred_nurses


def nurse_kinds(day: Day) -> list[list[Nurse]]:
    """Groups of interchangeable nurses. A nurse whom some visit names is one of a kind."""
    named = {
        nurse_id
        for visit in day.visits
        for nurse_id in (*visit.pinned_nurses, *visit.preferred_nurses, *visit.excluded_nurses)
    }
    kinds = defaultdict(list)
    for nurse in day.nurses:
        kinds[nurse if nurse.id in named else replace(nurse, id="", name="")].append(nurse)
    return list(kinds.values())


def stops_before_rest(day: Day, route: Route) -> int:
    """Which gap holds the break. One that is not owed lies before the first stop or after all."""
    shift = day.nurse[route.nurse_id].shifts[route.shift]
    if shift.rest is None:
        return 0
    here, free = shift.start_location, shift.start
    for position, stop in enumerate(route.stops):
        visit = day.visit[stop.visit_id]
        leg = day.travel.between(here, visit.location_id) or 0
        if route.break_start is None:
            return 0 if stop.start - leg >= shift.rest.latest else len(route.stops)
        if max(free + leg, route.break_start) + shift.rest.duration <= stop.start:
            return position
        here, free = visit.location_id, stop.start + visit.duration
    return len(route.stops)


def _inwards(low: int, high: int, unit: int) -> tuple[int, int]:
    return low + -low % unit, high - high % unit
