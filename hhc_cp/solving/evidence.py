"""What solves learn and pass on to each other: plans, bounds and routes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from math import ceil
from operator import or_

from hhc_cp.domain import Plan, Route, Solution, Status

Duty = tuple[Route, ...]
"""One nurse's whole day, valid by itself: the routes of the shifts in which she works."""

Column = tuple[str, int, tuple[int, ...]]
"""A route of the relaxation, as nurse id, shift and indices into `Day.visits`; maybe not valid."""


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


@dataclass(frozen=True)
class Evidence:
    solutions: tuple[Solution, ...] = ()
    bounds: tuple[Bound, ...] = ()
    duties: tuple[Duty, ...] = ()
    """Good routes met on the way, besides those of `solutions`."""
    columns: tuple[Column, ...] = ()
    least_missed: tuple[int, ...] | None = None
    """No plan leaves out less than this."""
    least_downgrading: int = 0
    """No plan has less than this, whatever it serves."""
    impossible: bool = False
    """No plan obeys the rules."""

    def __or__(self, other: "Evidence") -> "Evidence":
        proofs = [m for m in (self.least_missed, other.least_missed) if m is not None]
        return Evidence(
            non_dominated(self.solutions + other.solutions),
            tuple(dict.fromkeys(self.bounds + other.bounds)),
            tuple(dict.fromkeys(self.duties + other.duties)),
            tuple(dict.fromkeys(self.columns + other.columns)),
            max(proofs, default=None),
            max(self.least_downgrading, other.least_downgrading),
            self.impossible or other.impossible,
        )

    @property
    def missed(self) -> tuple[int, ...] | None:
        """What the plans that serve most leave out; None before any plan is known."""
        return min((solution.score.missed for solution in self.solutions), default=None)

    def best(self, epsilon: int) -> Solution | None:
        """The cheapest plan within `epsilon`, among those that serve most."""
        front = non_dominated(self.solutions)
        return next((s for s in front if s.score.downgrading <= epsilon), None)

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


def duties_of(plan: Plan) -> tuple[Duty, ...]:
    routes: dict[str, Duty] = defaultdict(tuple)
    for route in sorted(plan.routes, key=lambda route: route.shift):
        routes[route.nurse_id] += (route,)
    return tuple(routes.values())


def union(parts: Iterable[Evidence]) -> Evidence:
    return reduce(or_, parts, Evidence())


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
