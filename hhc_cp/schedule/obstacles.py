"""Proofs that a visit cannot be served, whatever happens to the others.

Each test relaxes the problem: it may miss an impossible visit, and never blames a possible one.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from hhc_cp.domain import Day, Nurse, Rules, Visit
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.units import minutes
from hhc_cp.schedule.limits import NEVER, Span, gap_range, start_range
from hhc_cp.schedule.openings import (
    Detours,
    Roads,
    objection,
    openings,
    team_starts,
)
from hhc_cp.schedule.wording import gap, listed, skilled, when

IMPOSSIBLE = frozenset(
    {
        "no_skill",
        "all_excluded",
        "too_few_nurses",
        "no_whole_minute",
        "outside_shifts",
        "unreachable",
        "break_conflict",
        "pin_conflict",
        "link_conflict",
        "follows_unserved",
    }
)
"""The reasons that hold whatever else happens that day."""


class Obstacle(NamedTuple):
    reason: str
    detail: str


def impossible_visits(day: Day, rules: Rules, visits: Iterable[Visit]) -> dict[str, Obstacle]:
    """Those of `visits` that no plan can serve, by id."""
    # Detours take longer to work out, and matter only where the direct roads fail.
    direct, indirect = _Examiner(Roads(day), rules), _Examiner(Detours(day), rules)
    return {
        visit.id: obstacle
        for visit in visits
        if direct.obstacle(visit) and (obstacle := indirect.obstacle(visit))
    }


class _Examiner:
    def __init__(self, roads: Roads, rules: Rules) -> None:
        self.day, self.roads, self.rules = roads.day, roads, rules
        self.starts: dict[str, list[Span]] = {}
        self.obstacles: dict[str, Obstacle | None] = {}

    def obstacle(self, visit: Visit) -> Obstacle | None:
        chain = [visit]
        while (leader := chain[-1].follows) and leader not in self.obstacles:
            chain.append(self.day.visit[leader])
        for link in reversed(chain):
            self.obstacles[link.id] = self._examine(link)
        return self.obstacles[visit.id]

    def _examine(self, visit: Visit) -> Obstacle | None:
        if short_staffed := self._staffing(visit):
            return short_staffed
        starts = self.starts[visit.id] = self._alone(visit)
        if not starts:
            loose = replace(visit, pinned_nurses=(), pinned_start=None)
            if self._alone(loose):
                return Obstacle("pin_conflict", f"{self._pin(visit)}. Change or clear the pin.")
            return self._timing(loose)
        if visit.follows is None:
            return None
        if self.obstacles[visit.follows]:
            detail = f"It follows {visit.follows}, which cannot be served. Mend that visit first"
            return Obstacle("follows_unserved", f"{detail}, or clear follows.")
        gaps = gap_range(visit, self.rules)
        after = [Span(s.first + gaps.first, s.last + gaps.last) for s in self.starts[visit.follows]]
        self.starts[visit.id] = [both for a in starts for b in after if gaps and (both := a & b)]
        if self.starts[visit.id]:
            return None
        return Obstacle(
            "link_conflict",
            f"It cannot start both {when(self.day, visit)} and {gap(visit)}, which is due "
            f"{when(self.day, self.day.visit[visit.follows])}. Change the gap or either time.",
        )

    def _alone(self, visit: Visit) -> list[Span]:
        team = visit.pinned_nurses if len(visit.pinned_nurses) >= visit.nurses_needed else ()
        return team_starts(visit, openings(self.roads, self.rules, visit, among=team))

    def _pin(self, visit: Visit) -> str:
        """Why the pins fail on a visit that could be served without them."""
        day, due = self.day, when(self.day, visit)
        if not start_range(visit, self.rules):
            if not start_range(visit, replace(self.rules, whole_minutes=False)):
                limits = f"{day.clock(visit.earliest)} to {day.clock(visit.latest)}"
                return f"It is pinned to start {due}, outside its window, {limits}"
            return "It is pinned to a start that is not a whole minute"
        free = openings(self.roads, self.rules, visit)
        for who in visit.pinned_nurses:
            if fault := objection(self.rules, day.nurse[who], visit):
                return f"It is pinned to {who}, but {fault}"
            if who not in free:
                hours = _hours(day, day.nurse[who])
                return f"It is pinned to {who}, who works {hours} and cannot be there {due}"
        if visit.pinned_nurses:
            return f"It is pinned to {listed(visit.pinned_nurses)}, but no full team can come {due}"
        return f"It is pinned to start {due}, when too few nurses with the skill can be there"

    def _staffing(self, visit: Visit) -> Obstacle | None:
        skill = visit.service_id
        holders = [nurse for nurse in self.day.nurses if skill in nurse.skills]
        cure = f"Roster a nurse{skilled(visit)}"
        if not holders:
            lack = f"No nurse on the roster holds {skill}" if given(skill) else "Nobody is at work"
            return Obstacle("no_skill", f"{lack}. {cure}.")
        faults = {nurse.id: objection(self.rules, nurse, visit) for nurse in holders}
        allowed = [who for who, fault in faults.items() if fault is None]
        if not allowed:
            why = listed(filter(None, faults.values()))
            detail = f"No nurse{skilled(visit)} may make it: {why}. {cure}, or lift a restriction."
            return Obstacle("all_excluded", detail)
        if len(allowed) < visit.nurses_needed:
            detail = (
                f"It needs {visit.nurses_needed} nurses, and only {listed(allowed)} may make it"
            )
            return Obstacle("too_few_nurses", f"{detail}. {cure}.")
        return None

    def _timing(self, visit: Visit) -> Obstacle:
        day, rules, due = self.day, self.rules, when(self.day, visit)
        if not start_range(visit, rules):
            detail = "Visits start on whole minutes, and its window holds none. Widen the window."
            return Obstacle("no_whole_minute", detail)
        if team_starts(visit, free := openings(self.roads, rules, visit, breaks=False)):
            detail = f"Starting {due}, it would leave no time for the break of {listed(free)}"
            return Obstacle("break_conflict", f"{detail}. Move the window or the break.")
        if free:
            return Obstacle(
                "too_few_nurses",
                f"It needs {visit.nurses_needed} nurses at once {due}, and fewer can be "
                f"there together ({listed(free)}). Move the window, or extend a shift.",
            )
        nurses = [nurse for nurse in day.nurses if objection(rules, nurse, visit) is None]
        if not (on_duty := openings(_NoTravel(day), rules, visit, breaks=False)):
            hours = listed(f"{nurse.id} works {_hours(day, nurse)}" for nurse in nurses)
            return Obstacle(
                "outside_shifts",
                f"No nurse{skilled(visit)} is on shift for {minutes(visit.duration):g} min "
                f"starting {due}: {hours}. Move the window, or extend a shift.",
            )
        if not any(self._connected(nurse, visit) for nurse in nurses):
            return Obstacle(
                "unreachable",
                f"No road takes a nurse{skilled(visit)} to {visit.location_id} and back. "
                "Fill in its travel times, or correct its coordinates.",
            )
        return Obstacle(
            "unreachable",
            f"It is too far for {listed(on_duty)} to start it {due} and be back within the "
            "shift. Move the window, extend a shift, or check its travel times.",
        )

    def _connected(self, nurse: Nurse, visit: Visit) -> bool:
        there, back = partial(self.roads.there, nurse.mode), partial(self.roads.back, nurse.mode)
        ways = (there(s.start_location, visit) + back(visit, s.end_location) for s in nurse.shifts)
        return min(ways) < NEVER


class _NoTravel(Roads):
    def _direct(self, mode: str, origin: str, destination: str) -> int:
        return 0


def _hours(day: Day, nurse: Nurse) -> str:
    return " + ".join(
        f"from {day.clock(shift.start)}"
        if shift.end is None
        else f"{day.clock(shift.start)}–{day.clock(shift.end)}"
        for shift in nurse.shifts
    )
