"""What can be proven about a day by counting, before any solving."""

from collections import Counter

import numpy as np

from hhc_cp.domain import Day, Rules
from hhc_cp.schedule.limits import BARRED, standings
from hhc_cp.solving.evidence import Evidence


def by_counting(day: Day, rules: Rules) -> Evidence:
    """The downgrading that no plan avoids, and whether there is work for all who must have it."""
    demand: Counter[str] = Counter()
    for visit in day.visits:
        demand[visit.service_id] += visit.nurses_needed
    services = np.array([visit.service_id for visit in day.visits], object)
    usable = {
        nurse.id: set(services[standing != BARRED])
        for nurse, standing in zip(day.nurses, standings(day).T, strict=True)
    }
    too_few = demand.total() < len(usable) or not all(usable.values())
    return Evidence(
        least_downgrading=day.total_weight - _most_used(day, rules, usable, demand),
        impossible=too_few and rules.every_nurse_works,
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
