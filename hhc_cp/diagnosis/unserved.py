"""A reason for each visit that a plan leaves out, and what would help."""

from collections import Counter
from dataclasses import replace
from functools import cache

from hhc_cp.domain import Day, Plan, Rules, Unserved, Visit
from hhc_cp.domain.statement import Statement
from hhc_cp.domain.units import minutes
from hhc_cp.schedule.limits import start_range
from hhc_cp.schedule.obstacles import Obstacle, impossible_visits
from hhc_cp.schedule.openings import Roads, openings
from hhc_cp.schedule.wording import gap, listed, skilled, when


def explain_unserved(
    day: Day, rules: Rules, plan: Plan, said: Statement | None = None
) -> tuple[Unserved, ...]:
    """With what was `said`, no advice counts on an absent nurse, or on hours that are over."""
    if said is None:
        return Reasons(day, rules).of(plan)
    present = replace(day, nurses=tuple(n for n in day.nurses if n.id not in said.absent))
    begun = plan.served()
    visits = (replace(v, pinned_nurses=()) if v.id in begun else v for v in day.visits)
    return Reasons(replace(present, visits=tuple(visits)), rules, said.since).of(plan)


class Reasons:
    """Remembers what holds for every plan, since those of one front leave out much the same."""

    def __init__(self, day: Day, rules: Rules, since: int | None = None) -> None:
        self.day, self.rules, self.since = day, rules, since
        self._obstacles: dict[str, Obstacle | None] = {}
        self._able = cache(self._with_time_left)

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
            why = self._too_late(visit) or self._obstacles[visit.id]
            if why is None and visit.skip_price is not None:
                price = f"{minutes(visit.skip_price):g} min"
                detail = f"It may be left out at a price of {price}, and the plan does so."
                why = Obstacle("skipped", f"{detail} To have it served, clear skip_price_min.")
            elif why is None:
                detail = _crowding(day, visit, self._able(visit.id), served, full, self.since)
                why = Obstacle("crowded_out", detail)
            explained.append(Unserved(visit.id, *why, visit.patient_id, visit.service_id))
        return (*explained, *day.set_aside)

    def _with_time_left(self, visit_id: str) -> list[str]:
        free = openings(Roads(self.day), self.rules, self.day.visit[visit_id])
        return [
            who for who, spans in free.items() if max(s.last for s in spans) >= (self.since or 0)
        ]

    def _too_late(self, visit: Visit) -> Obstacle | None:
        if self.since is None or (last := start_range(visit, self.rules).last) >= self.since:
            return None
        return Obstacle(
            "window_passed",
            f"It had to start by {self.day.clock(last)}, and the day was repaired from "
            f"{self.day.clock(self.since)}. Give it a later window, or cancel it.",
        )


def _crowding(
    day: Day, visit: Visit, able: list[str], served: set[str], full: set[str], since: int | None
) -> str:
    if visit.follows and visit.follows not in served:
        return (
            f"It follows {visit.follows}, for which the plan has no room. "
            "Make room for that visit, or clear follows."
        )
    if len(visit.pinned_nurses) == visit.nurses_needed:
        able = [who for who in able if who in visit.pinned_nurses]
    due = when(day, visit) + (f" and {gap(visit)}" if visit.follows else "")
    if not able and since is not None:
        return (
            f"It is to start {due}, and from {day.clock(since)} nobody who may make it has the "
            f"hours left. Extend a shift, or add a nurse{skilled(visit)}."
        )
    if not able:
        return (
            f"To start {due} it must be reached by way of other visits, and the plan has no such "
            "route. Check its travel times, or widen its window."
        )

    cures = ["widen its window", "raise its priority", f"add a nurse{skilled(visit)}"]
    if visit.pinned_nurses or visit.pinned_start is not None:
        cures.insert(0, "clear its pin")
    if at_limit := [who for who in able if who in full]:
        cures.insert(0, f"raise max_visits for {listed(at_limit)}")
    need = f"{visit.nurses_needed} nurses" if visit.nurses_needed > 1 else "a nurse"
    return (
        f"It needs {need} {due}, and other visits leave no room with {listed(able)}. "
        f"To fit it in, {', '.join(cures[:-1])} or {cures[-1]}."
    )
