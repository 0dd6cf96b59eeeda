"""A reason for each visit that a plan leaves out, and what would help."""

from collections import Counter
from functools import cache

from hhc_cp.domain import Day, Plan, Rules, Unserved, Visit
from hhc_cp.schedule.obstacles import Obstacle, impossible_visits
from hhc_cp.schedule.openings import Roads, openings
from hhc_cp.schedule.wording import gap, listed, when


def explain_unserved(day: Day, rules: Rules, plan: Plan) -> tuple[Unserved, ...]:
    return Reasons(day, rules).of(plan)


class Reasons:
    """Remembers what holds for every plan, since those of one front leave out much the same."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self.rules = day, rules
        self._obstacles: dict[str, Obstacle | None] = {}
        self._able = cache(lambda key: list(openings(Roads(day), rules, day.visit[key])))

    def of(self, plan: Plan) -> tuple[Unserved, ...]:
        """The visits that the plan leaves out, the highest rank first, then those set aside."""
        day, served = self.day, plan.served()
        missed = [visit for visit in day.visits if visit.id not in served]
        new = [visit for visit in missed if visit.id not in self._obstacles]
        self._obstacles |= {visit.id: None for visit in new} | impossible_visits(
            day, self.rules, new
        )
        load = Counter(route.nurse_id for route in plan.routes for _ in route.stops)
        full = {nurse.id for nurse in day.nurses if load[nurse.id] == nurse.max_visits}

        explained = []
        for visit in sorted(missed, key=lambda visit: visit.rank, reverse=True):
            why = self._obstacles[visit.id] or Obstacle(
                "crowded_out", _crowding(day, visit, self._able(visit.id), served, full)
            )
            explained.append(Unserved(visit.id, *why, visit.patient_id, visit.service_id))
        return (*explained, *day.set_aside)


def _crowding(day: Day, visit: Visit, able: list[str], served: set[str], full: set[str]) -> str:
    if visit.follows and visit.follows not in served:
        return (
            f"It follows {visit.follows}, for which the plan has no room. "
            "Make room for that visit, or clear follows."
        )
    if len(visit.pinned_nurses) == visit.nurses_needed:
        able = [who for who in able if who in visit.pinned_nurses]
    due = when(day, visit) + (f" and {gap(visit)}" if visit.follows else "")
    if not able:
        return (
            f"To start {due} it must be reached by way of other visits, and the plan has no such "
            "route. Check its travel times, or widen its window."
        )

    cures = ["widen its window", "raise its priority", f"add a nurse with {visit.service_id}"]
    if visit.pinned_nurses or visit.pinned_start is not None:
        cures.insert(0, "clear its pin")
    if at_limit := [who for who in able if who in full]:
        cures.insert(0, f"raise max_visits for {listed(at_limit)}")
    need = f"{visit.nurses_needed} nurses" if visit.nurses_needed > 1 else "a nurse"
    return (
        f"It needs {need} {due}, and other visits leave no room with {listed(able)}. "
        f"To fit it in, {', '.join(cures[:-1])} or {cures[-1]}."
    )
