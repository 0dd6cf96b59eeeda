"""What can be proven about a day by counting, before any solving."""

from collections import Counter

from hhc_cp.domain import NO_ROAD, Day, Rules, Visit
from hhc_cp.solving.evidence import Evidence
from hhc_cp.solving.limits import may_serve, start_range


def by_counting(day: Day, rules: Rules) -> Evidence:
    """The visits that no plan can serve, and the downgrading that no plan avoids."""
    able = {v.id: [n.id for n in day.nurses if may_serve(n, v)] for v in day.visits}
    hopeless = {v.id for v in day.visits if _hopeless(day, rules, v, len(able[v.id]))}
    usable: dict[str, set[str]] = {nurse.id: set() for nurse in day.nurses}
    demand: Counter[str] = Counter()
    for visit in (visit for visit in day.visits if visit.id not in hopeless):
        demand[visit.service_id] += visit.nurses_needed
        for nurse_id in able[visit.id]:
            usable[nurse_id].add(visit.service_id)

    left_out = Counter(day.visit[visit_id].rank for visit_id in hopeless)
    too_few = demand.total() < len(usable) or not all(usable.values())
    return Evidence(
        least_missed=tuple(left_out[rank] for rank in day.ranks),
        least_downgrading=day.total_weight - _most_used(day, rules, usable, demand),
        impossible=(bool(hopeless) and not rules.allow_unserved)
        or (too_few and rules.every_nurse_works),
    )


def _hopeless(day: Day, rules: Rules, visit: Visit, able: int) -> bool:
    first, last = start_range(visit, rules)
    if able < visit.nurses_needed or first > last:
        return True
    place, matrix = day.travel.index[visit.location_id], day.travel.matrix
    others = len(matrix) - 1
    cut_off = any(
        (roads == NO_ROAD).sum() - (roads[place] == NO_ROAD) == others
        for roads in (matrix[place], matrix[:, place])
    )
    shifts = (shift for nurse in day.nurses for shift in nurse.shifts)
    return cut_off and not any(
        visit.location_id in (shift.start_location, shift.end_location) for shift in shifts
    )


def _most_used(day: Day, rules: Rules, usable: dict[str, set[str]], demand: Counter[str]) -> int:
    """A skill is used by no more nurses than it has visits, and a nurse has only so much room."""
    holders = Counter(skill for skills in usable.values() for skill in skills)
    by_demand = sum(day.service[key].weight * min(holders[key], demand[key]) for key in holders)
    by_room = 0
    for nurse in day.nurses:
        room = max(0, len(nurse.skills) - rules.leave_skill_unused)
        weights = sorted((day.service[skill].weight for skill in usable[nurse.id]), reverse=True)
        by_room += sum(weights[:room][: nurse.max_visits])
    return min(by_demand, by_room)
