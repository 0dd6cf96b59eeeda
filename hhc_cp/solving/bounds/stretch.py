"""Bounds for neighbouring points of a front. Each epsilon solved lends its slope to the others."""

from contextlib import suppress
from dataclasses import dataclass

from hhc_cp.domain import Score
from hhc_cp.solving.bounds.formulation import Formulation
from hhc_cp.solving.bounds.network import Path
from hhc_cp.solving.bounds.pricing import Pricer, Prices
from hhc_cp.solving.bounds.relaxation import Relaxation
from hhc_cp.solving.bounds.schedules import as_workdays, known_paths
from hhc_cp.solving.budget import Budget, OutOfBudgetError
from hhc_cp.solving.evidence import Bound, Evidence

ROUGHEST, FINEST = 1e-3, 1e-5
WORTHWHILE = 0.02
"""The share of a gap that is worth converging for, and that a round of cuts should close."""
MOST_STALLS = 3
WEARINESS = 0.3
"""Each round of cuts behind a point's bound makes its gap count for this much less."""


@dataclass
class Anchor:
    """A point whose own epsilon is solved."""

    relaxation: Relaxation
    depth: int = 0
    """The rounds of cuts behind it, with those that it inherited."""
    stalls: int = 0


class Stretch:
    def __init__(
        self,
        formulation: Formulation,
        known: Evidence,
        points: list[Score],
        start: Prices,
        budget: Budget,
    ) -> None:
        self.start = start
        self.formulation, self.known, self.points = formulation, known, points
        self.network, self.pricer = formulation.network, Pricer(formulation, budget)
        self.anchors: dict[Score, Anchor] = {}

    def raise_bounds(self) -> None:
        """Start in the middle, then always work where the gap is widest for the work done."""
        with suppress(OutOfBudgetError):
            if not self.anchors:
                self._work_on(self.points[len(self.points) // 2])
            while waiting := [point for point in self.points if self._can_gain(point)]:
                self._work_on(max(waiting, key=self._urgency))

    def evidence(self, most_workdays: int, budget: Budget) -> Evidence:
        missed = self.formulation.missed
        relaxations = [anchor.relaxation for anchor in self.anchors.values()]
        bounds = [Bound(missed, point.downgrading, self._least(point)) for point in self.points]
        bounds += [line for relaxation in relaxations for line in relaxation.line()]
        each = most_workdays // len(relaxations)
        paths = dict.fromkeys(path for r in relaxations for path in r.best_paths()[:each])
        return Evidence(bounds=tuple(bounds), workdays=as_workdays(self.network, paths, budget))

    def _work_on(self, point: Score) -> None:
        anchor = self.anchors[point] = self._anchor_for(point)
        relaxation, gap = anchor.relaxation, self._gap(point)
        tolerance = max(FINEST, min(ROUGHEST, WORTHWHILE * gap))
        converged = relaxation.converge(self.pricer, point.cost, tolerance)
        anchor.depth += 1
        anchor.stalls += self._gap(point) > (1 - WORTHWHILE) * gap
        if not (converged and relaxation.strengthen()):
            anchor.stalls = MOST_STALLS

    def _anchor_for(self, point: Score) -> Anchor:
        epsilon = point.downgrading
        if point in self.anchors:
            return self.anchors[point]
        if self.anchors:
            donor = self._strongest(point)
            return Anchor(donor.relaxation.moved_to(epsilon, self._plan_paths(point)), donor.depth)
        paths = self._plan_paths(point) + known_paths(self.network, self.known)
        return Anchor(Relaxation(self.formulation, epsilon, self.start, paths))

    def _plan_paths(self, point: Score) -> list[Path]:
        own = tuple(filter(None, [self.known.best(point.downgrading)]))
        return known_paths(self.network, Evidence(own))

    def _strongest(self, point: Score) -> Anchor:
        return max(self.anchors.values(), key=lambda a: a.relaxation.least_cost(point.downgrading))

    def _least(self, point: Score) -> int:
        return self._strongest(point).relaxation.least_cost(point.downgrading)

    def _gap(self, point: Score) -> float:
        return 1 - self._least(point) / point.cost

    def _can_gain(self, point: Score) -> bool:
        anchor = self.anchors.get(point)
        return (anchor is None or anchor.stalls < MOST_STALLS) and self._gap(point) > 0

    def _urgency(self, point: Score) -> float:
        anchor = self.anchors.get(point) or self._strongest(point)
        return self._gap(point) / (1 + WEARINESS * anchor.depth)
