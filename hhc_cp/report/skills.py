"""The paper's managerial insight: which skills the roster has too much of, and which too little."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from hhc_cp.domain import Service
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.words import counted
from hhc_cp.report.outcome import CROWDED_OUT, Outcome, cause

Verdict = Literal["scarce", "surplus", "balanced"]

HEAVY_LOAD = 2
"""A skill is stretched when its care for each holder is this many times the average skill's."""


@dataclass(frozen=True)
class Skill:
    service: Service
    holders: int
    held_by_all: bool
    users: int
    """The holders who use it in the plan."""
    visits: int
    places: int
    """A two-nurse visit is two places."""
    care: int
    """The ticks of nurses' time asked for."""
    understaffed: int
    """Visits that need more nurses than hold the skill."""
    crowded_out: int
    average_load: float
    """Care asked for each holder, over all skills."""

    @property
    def idle(self) -> int:
        return self.holders - self.users

    @property
    def verdict(self) -> Verdict:
        return self._judgement()[0]

    @property
    def why(self) -> str:
        return self._judgement()[1]

    def _judgement(self) -> tuple[Verdict, str]:
        if self.understaffed:
            return "scarce", f"Too few nurses hold it for {counted(self.understaffed, 'visit')}."
        if self.crowded_out:
            return "scarce", f"{counted(self.crowded_out, 'visit')} needing it found no room."
        if self.holders == 1 and self.users:
            return "scarce", f"One nurse holds it: an absence leaves {self._visits} uncovered."
        if self.holders > self.places:
            spare = self.holders - self.places
            return "surplus", f"With {self._visits}, any plan leaves it unused by {spare} or more."
        if self.idle and self.idle >= self.users:
            return "surplus", "Half or more of its holders do not use it in this plan."
        heavy = self.care > 0 and self.care >= HEAVY_LOAD * self.average_load * self.holders
        if heavy and not self.idle and not self.held_by_all:
            times = self.care / self.holders / self.average_load
            return "scarce", f"Each holder carries {times:.1f} times the average skill’s care."
        if not self.holders:
            return "balanced", "Neither held nor needed today."
        return "balanced", "Most holders use it." if self.idle else "Every holder uses it."

    @property
    def _visits(self) -> str:
        return counted(self.visits, "visit")


def skills(outcome: Outcome) -> list[Skill]:
    """One for each service, in the order of the services table."""
    day = outcome.day
    holders = Counter(skill for nurse in day.nurses for skill in nurse.skills)
    idle = Counter(skill for itinerary in outcome.itineraries for skill in itinerary.unused)
    crowded = {left.visit_id for left in outcome.point.unserved if cause(left) == CROWDED_OUT}
    all_care = sum(visit.duration * visit.nurses_needed for visit in day.visits)

    def skill(service: Service) -> Skill:
        visits = [visit for visit in day.visits if visit.service_id == service.id]
        held = holders[service.id]
        return Skill(
            service,
            holders=held,
            held_by_all=held == len(day.nurses),
            users=held - idle[service.id],
            visits=len(visits),
            places=sum(visit.nurses_needed for visit in visits),
            care=sum(visit.duration * visit.nurses_needed for visit in visits),
            understaffed=sum(visit.nurses_needed > held for visit in visits),
            crowded_out=sum(visit.id in crowded for visit in visits),
            average_load=all_care / max(1, holders.total()),
        )

    return [skill(service) for service in day.services if given(service.id)]
