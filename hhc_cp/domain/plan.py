"""Who goes where and when, and what that is worth."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Stop:
    visit_id: str
    start: int


@dataclass(frozen=True)
class Route:
    """The stops of one shift, in order. A two-nurse visit is a stop in two routes."""

    nurse_id: str
    stops: tuple[Stop, ...]
    shift: int = 0
    """An index into the nurse's shifts."""
    break_start: int | None = None


@dataclass(frozen=True)
class Plan:
    """A shift without stops has no route."""

    routes: tuple[Route, ...] = ()

    def served(self) -> set[str]:
        return {stop.visit_id for route in self.routes for stop in route.stops}

    def with_routes_of(self, nurse_ids: Iterable[str], other: "Plan") -> "Plan":
        """This plan, with these nurses' routes taken from another."""
        team = set(nurse_ids)
        kept = (route for route in self.routes if route.nurse_id not in team)
        return Plan((*kept, *(route for route in other.routes if route.nurse_id in team)))


@dataclass(frozen=True, order=True)
class Score:
    """Smaller is better, field by field: serving visits comes first, and cost ties break next."""

    missed: tuple[int, ...]
    """The visits left out at each of `Day.ranks`, but for those with a price on skipping."""
    cost: int
    downgrading: int
    travel: int


@dataclass(frozen=True)
class Solution:
    plan: Plan
    score: Score


class Slot(NamedTuple):
    nurses: tuple[str, ...]
    start: int


def slots(plan: Plan) -> dict[str, Slot]:
    """Who makes each served visit, and when."""
    found: dict[str, Slot] = {}
    for route in sorted(plan.routes, key=lambda route: route.nurse_id):
        for stop in route.stops:
            others = found[stop.visit_id].nurses if stop.visit_id in found else ()
            found[stop.visit_id] = Slot((*others, route.nurse_id), stop.start)
    return found
