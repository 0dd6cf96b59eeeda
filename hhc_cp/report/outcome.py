"""What one point of the front means for patients, nurses and the agency."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from hhc_cp import diagnosis
from hhc_cp.domain import Day, Point, Rules, Run, Unserved, Visit
from hhc_cp.domain.units import HUNDRED
from hhc_cp.domain.words import COST_WORDS
from hhc_cp.schedule import pricing
from hhc_cp.schedule.familiarity import Familiarity
from hhc_cp.schedule.punctuality import mean_on_time, on_time
from hhc_cp.schedule.timeline import (
    Call,
    Itinerary,
    itineraries,
    workload_spread,
)

INVALID, CROWDED_OUT, IMPOSSIBLE = "Invalid input", "Crowded out", "Impossible today"
SKIPPED = "Skipped"
AT_RISK, URGENT_AT_RISK = 0.9, 0.95
"""A visit is named when its chance of starting on time is below this."""


def cause(unserved: Unserved) -> str:
    """Whether the cure is to mend a row, to add capacity, or to change the visit itself."""
    if unserved.reason == "invalid_input":
        return INVALID
    if unserved.reason == "skipped":
        return SKIPPED
    hopeless = unserved.reason in diagnosis.IMPOSSIBLE or unserved.reason == "window_passed"
    return IMPOSSIBLE if hopeless else CROWDED_OUT


def is_priced(run: Run) -> bool:
    """Whether cost is more than travel anywhere on the front."""
    return any(point.score.cost != point.score.travel * HUNDRED for point in run.front.points)


@dataclass(frozen=True)
class Outcome:
    day: Day
    point: Point
    cheapest: Point
    rules: Rules

    @cached_property
    def itineraries(self) -> list[Itinerary]:
        return itineraries(self.day, self.point.plan)

    @cached_property
    def teams(self) -> dict[str, list[str]]:
        """The nurses at each served visit."""
        teams = defaultdict(list)
        for route in self.point.plan.routes:
            for stop in route.stops:
                teams[stop.visit_id].append(route.nurse_id)
        return dict(teams)

    @property
    def requested(self) -> int:
        return len(self.day.visits) + len(self.day.set_aside)

    @property
    def served(self) -> int:
        return len(self.teams)

    @property
    def patients(self) -> int:
        return len({self.day.visit[visit_id].patient_id for visit_id in self.teams})

    @property
    def working(self) -> list[Itinerary]:
        return [itinerary for itinerary in self.itineraries if itinerary.timelines]

    @property
    def extra_cost(self) -> int:
        return self.point.score.cost - self.cheapest.score.cost

    @property
    def extra_travel(self) -> int:
        return self.point.score.travel - self.cheapest.score.travel

    @property
    def extra_is_travel(self) -> bool:
        return self.extra_cost == self.extra_travel * HUNDRED

    @property
    def extra_share(self) -> float | None:
        return self.extra_cost / self.cheapest.score.cost if self.cheapest.score.cost else None

    @property
    def saving(self) -> int:
        return self.cheapest.score.downgrading - self.point.score.downgrading

    @property
    def cost_per_point(self) -> int | None:
        return round(self.extra_cost * HUNDRED / self.saving) if self.saving else None

    @property
    def wait(self) -> int:
        return sum(itinerary.wait for itinerary in self.itineraries)

    @cached_property
    def late_calls(self) -> list[Call]:
        """One for each late visit, however many nurses make it."""
        calls = (call for itinerary in self.itineraries for call in itinerary.calls)
        return list({call.visit.id: call for call in calls if call.late}.values())

    @cached_property
    def chances(self) -> dict[str, float]:
        return on_time(self.day, self.rules, self.point.plan)

    @property
    def on_time(self) -> float | None:
        return mean_on_time(self.chances)

    @cached_property
    def at_risk(self) -> list[tuple[Call, float]]:
        """The visits that may well start late, with their chances of not: the most urgent first."""
        calls = {call.visit.id: call for each in self.itineraries for call in each.calls}
        risky = [
            (call, self.chances[key])
            for key, call in calls.items()
            if self.chances[key] < (URGENT_AT_RISK if call.visit.priority > 0 else AT_RISK)
        ]
        return sorted(risky, key=lambda pair: (-pair[0].visit.priority, pair[1]))

    @cached_property
    def cost_parts(self) -> list[tuple[str, int]]:
        parts = pricing.costs(self.day, self.rules, self.point.plan)._asdict()
        return [(COST_WORDS[name].capitalize(), cost) for name, cost in parts.items() if cost]

    @cached_property
    def familiarity(self) -> Familiarity:
        return Familiarity(self.day, self.itineraries)

    @cached_property
    def known_share(self) -> float | None:
        return self.familiarity.known_share()

    @cached_property
    def workload(self) -> tuple[int, int, int]:
        return workload_spread(self.itineraries)

    def dropped_from(self, other: "Outcome") -> list[Visit]:
        """Points serve as many visits as each other, but not always the same ones."""
        return [self.day.visit[id] for id in other.teams if id not in self.teams]


def outcome_of(run: Run, point: Point) -> Outcome:
    return Outcome(run.day, point, run.front.points[0], run.rules)
