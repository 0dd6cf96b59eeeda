"""What solves learn and pass on to each other: plans, bounds and routes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from math import ceil
from typing import NamedTuple

from hhc_cp.domain import Finding, Plan, Route, Score, Solution, Status
from hhc_cp.schedule.timetable import Order
from hhc_cp.solving.faults import fault

Workday = tuple[Route, ...]
"""The routes of all the shifts in which one nurse works, valid by themselves."""


class Gain(NamedTuple):
    """A new best plan within an epsilon, so many seconds into its solve."""

    seconds: float
    engine: str
    unserved: int
    cost: int


@dataclass(frozen=True)
class Bound:
    """A proven fact about the plans that leave out exactly `missed`.

    With downgrading up to `epsilon` they cost at least `cost`, or do not exist if that is None.
    With a `slope`, they cost at least `cost - slope * (e - epsilon)` under any other epsilon e.
    """

    missed: tuple[int, ...]
    epsilon: int
    cost: int | None
    slope: float | None = None

    def at(self, epsilon: int) -> int:
        """What this says of the cost under `epsilon`; 0 if nothing."""
        if self.cost is None:
            return 0
        if self.slope is not None:
            return max(0, self.cost - ceil(self.slope * (epsilon - self.epsilon)))
        return self.cost if epsilon <= self.epsilon else 0

    def admits(self, score: Score) -> bool:
        if self.cost is None:
            return score.missed != self.missed or score.downgrading > self.epsilon
        return score.missed != self.missed or score.cost >= self.at(score.downgrading)


@dataclass(frozen=True)
class Evidence:
    solutions: tuple[Solution, ...] = ()
    bounds: tuple[Bound, ...] = ()
    workdays: tuple[Workday, ...] = ()
    """Good ones met on the way, besides those of `solutions`."""
    orders: tuple[Order, ...] = ()
    """Good paths of the bounds, which may not be valid."""
    least_missed: tuple[int, ...] | None = None
    """No plan leaves out less than this."""
    least_downgrading: int = 0
    """No plan has less than this, whatever it serves."""
    impossible: bool = False
    """No plan obeys the rules."""
    findings: tuple[Finding, ...] = ()

    def __or__(self, other: "Evidence") -> "Evidence":
        return union([self, other])

    @property
    def missed(self) -> tuple[int, ...] | None:
        """What the plans that serve most leave out; None before any plan is known."""
        return min((solution.score.missed for solution in self.solutions), default=None)

    def best(self, epsilon: int) -> Solution | None:
        """The cheapest plan within `epsilon`, among those that serve most."""
        front = non_dominated(self.solutions)
        return next((s for s in front if s.score.downgrading <= epsilon), None)

    def nearest(self, epsilon: int) -> Solution:
        """The plan to search from: of those on the front's convex hull, the closest to epsilon.

        The others were mostly met in passing, and are not polished.
        """
        hull: list[Solution] = []
        for solution in non_dominated(self.solutions):
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) > _slope(hull[-1], solution):
                hull.pop()
            hull.append(solution)
        return min(hull, key=lambda solution: abs(solution.score.downgrading - epsilon))

    def lower_bound(self, epsilon: int) -> int:
        """No plan within `epsilon` that serves as much costs less than this."""
        missed = self.missed
        return max((b.at(epsilon) for b in self.bounds if b.missed == missed), default=0)

    def downgrading_bound(self) -> int:
        """No plan that serves as much has less downgrading than this."""
        missed = self.missed
        ruled_out = (b.epsilon for b in self.bounds if b.cost is None and b.missed == missed)
        return max(self.least_downgrading, max(ruled_out, default=-1) + 1)

    @property
    def serves_most(self) -> bool:
        """Whether it is proven that no plan serves more than the known ones."""
        return self.missed is not None and (
            not any(self.missed) or self.missed == self.least_missed
        )

    def settles(self, epsilon: int) -> bool:
        """Whether the least cost within `epsilon` is proven, among plans that serve as much."""
        if best := self.best(epsilon):
            # Nothing costs less than zero, but that says nothing of how its tie breaks.
            tied = best.score.cost == 0 and best.score.downgrading > self.downgrading_bound()
            said = any(b.missed == self.missed and b.epsilon == epsilon for b in self.bounds)
            return self.lower_bound(epsilon) >= best.score.cost and (said or not tied)
        return self.impossible or epsilon < self.downgrading_bound()

    def status(self, epsilon: int) -> Status:
        if best := self.best(epsilon):
            proven = self.serves_most and self.lower_bound(epsilon) >= best.score.cost
            return "optimal" if proven else "feasible"
        # Serving more could lower downgrading, so a proof needs the service to be proven too.
        proven = self.impossible or (self.serves_most and self.settles(epsilon))
        return "infeasible" if proven else "unknown"


def _slope(cheaper: Solution, dearer: Solution) -> float:
    one, two = cheaper.score, dearer.score
    return (two.cost - one.cost) / (one.downgrading - two.downgrading)


def workdays_of(plan: Plan) -> tuple[Workday, ...]:
    routes: dict[str, Workday] = defaultdict(tuple)
    for route in sorted(plan.routes, key=lambda route: route.shift):
        routes[route.nurse_id] += (route,)
    return tuple(routes.values())


def union(parts: Iterable[Evidence]) -> Evidence:
    """All that the parts know, less any claim that one of their plans refutes."""
    parts = list(parts)
    joined = Evidence(
        non_dominated(_distinct(part.solutions for part in parts)),
        _distinct(part.bounds for part in parts),
        _distinct(part.workdays for part in parts),
        _distinct(part.orders for part in parts),
        max((part.least_missed for part in parts if part.least_missed is not None), default=None),
        max((part.least_downgrading for part in parts), default=0),
        any(part.impossible for part in parts),
        _distinct(part.findings for part in parts),
    )
    return _unrefuted(joined) if joined.solutions else joined


def _distinct(groups: Iterable[tuple]) -> tuple:
    """Hashing routes is slow, and needless while only one group has any."""
    filled = [group for group in groups if group]
    return filled[0] if len(filled) == 1 else tuple(dict.fromkeys(chain(*filled)))


def _unrefuted(known: Evidence) -> Evidence:
    """A false claim would end the search early, and be published as a proof."""
    scores = [solution.score for solution in known.solutions]
    floor = known.least_downgrading
    sound = replace(
        known,
        bounds=tuple(bound for bound in known.bounds if all(map(bound.admits, scores))),
        least_missed=known.least_missed if (known.least_missed or ()) <= scores[0].missed else None,
        least_downgrading=floor if floor <= scores[-1].downgrading else 0,
        impossible=False,
    )
    if sound == known:
        return known
    finding = fault("A lower bound was above a plan that exists, and is withheld.")
    return replace(sound, findings=_distinct([known.findings, (finding,)]))


def non_dominated(solutions: tuple[Solution, ...]) -> tuple[Solution, ...]:
    """The front of the solutions that serve most, the cheapest first."""
    front: list[Solution] = []
    for solution in sorted(solutions, key=lambda solution: solution.score):
        score = solution.score
        if not front or (
            score.missed == front[0].score.missed
            and score.downgrading < front[-1].score.downgrading
        ):
            front.append(solution)
    return tuple(front)
