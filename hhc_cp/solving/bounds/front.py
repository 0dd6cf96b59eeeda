"""Bounds for a whole front. A few epsilons are solved, and their slopes cover the points between."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import reduce
from operator import or_

from hhc_cp.domain import Day, Rules, Score
from hhc_cp.solving.bounds.budget import Budget, OutOfBudgetError
from hhc_cp.solving.bounds.floor import floor_bound
from hhc_cp.solving.bounds.formulation import Formulation, missed_by
from hhc_cp.solving.bounds.network import Network
from hhc_cp.solving.bounds.pricing import Pricer
from hhc_cp.solving.bounds.relaxation import Relaxation, first_prices
from hhc_cp.solving.bounds.schedules import as_duties, known_tours
from hhc_cp.solving.evidence import Bound, Evidence, non_dominated

MOST_VISITS = 1000
"""Beyond this, not one round of exact pricing fits in a night's budget."""
MOST_DUTIES = 3000
ROUGH, FINE = 1e-3, 1e-5


def bound_front(day: Day, rules: Rules, known: Evidence, deadline: float, threads: int) -> Evidence:
    """New bounds for the unproven points of `known`, and the routes met on the way."""
    missed = missed_by(day, rules, known)
    scores = [solution.score for solution in non_dominated(known.solutions)]
    points = [score for score in scores if known.lower_bound(score.downgrading) < score.cost]
    if missed is None or not points:
        return Evidence()
    floor = Evidence(bounds=(floor_bound(day, missed),))
    if len(day.visits) > MOST_VISITS or Budget(deadline).seconds_left() <= 0:
        return floor
    formulation = Formulation(Network(day, rules), missed, branching=False)
    count = min(threads, len(points))
    shares = [
        points[len(points) * k // count : len(points) * (k + 1) // count] for k in range(count)
    ]
    stretches = [Stretch(formulation, known, share, Budget(deadline)) for share in shares]
    with ThreadPoolExecutor(count) as pool:
        found = list(pool.map(lambda stretch: stretch.run(MOST_DUTIES // count), stretches))
    return reduce(or_, found, floor)


class Stretch:
    """One thread's run of neighbouring points."""

    def __init__(
        self, formulation: Formulation, known: Evidence, points: list[Score], budget: Budget
    ) -> None:
        self.formulation, self.known, self.points = formulation, known, points
        self.network, self.pricer = formulation.network, Pricer(formulation, budget)
        self.anchors: dict[Score, Relaxation] = {}

    def run(self, most_duties: int) -> Evidence:
        with suppress(OutOfBudgetError):
            self._raise_bounds()
        return self._evidence(most_duties)

    def _raise_bounds(self) -> None:
        done: set[Score] = set()
        rounds = dict.fromkeys(self.points, 0)
        while waiting := [p for p in self.points if p not in done and self._least(p) < p.cost]:
            point = self._next(waiting, rounds)
            rounds[point] += 1
            if point not in self.anchors:
                self.anchors[point] = self._relaxation_at(point)
            relaxation = self.anchors[point]
            tolerance = max(FINE, min(ROUGH, 0.02 * (1 - self._least(point) / point.cost)))
            converged = relaxation.converge(self.pricer, point.cost, tolerance)
            if not (converged and relaxation.strengthen()):
                done.add(point)

    def _next(self, waiting, rounds) -> Score:
        if not self.anchors:
            return waiting[len(waiting) // 2]
        return max(waiting, key=lambda p: (1 - self._least(p) / p.cost) / (1 + 0.1 * rounds[p]))

    def _relaxation_at(self, point: Score) -> Relaxation:
        nearby = sorted(
            self.known.solutions, key=lambda s: abs(s.score.downgrading - point.downgrading)
        )
        if self.anchors:
            donor = max(self.anchors.values(), key=lambda r: r.least_cost(point.downgrading))
            return donor.moved_to(
                point.downgrading, known_tours(self.network, Evidence(tuple(nearby[:3])))
            )
        tours = known_tours(self.network, Evidence(tuple(nearby), columns=self.known.columns))
        start = first_prices(self.formulation, point.cost)
        return Relaxation(self.formulation, point.downgrading, start, tours)

    def _least(self, point: Score) -> int:
        return max((r.least_cost(point.downgrading) for r in self.anchors.values()), default=0)

    def _evidence(self, most_duties: int) -> Evidence:
        missed, relaxations = self.formulation.missed, self.anchors.values()
        bounds = [Bound(missed, point.downgrading, self._least(point)) for point in self.points]
        bounds += [line for relaxation in relaxations for line in relaxation.line()]
        each = most_duties // max(1, len(relaxations))
        tours = list(dict.fromkeys(tour for r in relaxations for tour in r.best_tours()[:each]))
        return Evidence(bounds=tuple(bounds), duties=as_duties(self.network, tours))
