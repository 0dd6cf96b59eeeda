"""Gives every point of a front the best bound that its share of the budget allows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from hhc_cp.domain import Day, Rules, Score
from hhc_cp.solving.bounds import proving
from hhc_cp.solving.bounds.box import first_prices
from hhc_cp.solving.bounds.downgrading import downgrading_bound
from hhc_cp.solving.bounds.floor import floor_bound
from hhc_cp.solving.bounds.flow import flow_bounds
from hhc_cp.solving.bounds.formulation import Formulation, missed_by
from hhc_cp.solving.bounds.network import Network
from hhc_cp.solving.bounds.pricing import Prices
from hhc_cp.solving.bounds.schedules import known_paths
from hhc_cp.solving.bounds.stretch import Stretch
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Bound, Evidence, non_dominated, union, workdays_of
from hhc_cp.solving.parallel import in_parallel

MOST_VISITS = 1000
"""Larger days are beyond column generation."""
LEAST_SECONDS_PER_VISIT, PAIRS_PER_SECOND = 0.001, 300_000
"""So is a day with less time than this for each visit, or for the pairs that a crew could make."""
FLOW_FROM, FLOW_SHARE = 45, 0.4
"""With no more visits than this, pricing finishes at once."""
MOST_WORKDAYS = 2000
DOWNGRADING_SHARE = 0.1
SHARE_BEFORE_PROOFS = 0.4
WINDING_UP = 0.04
"""The share kept back for turning paths into workdays."""


def bound_front(
    day: Day,
    rules: Rules,
    known: Evidence,
    budget: Budget,
    threads: int,
    epsilons: Sequence[int] = (),
) -> Evidence:
    """New bounds for the points of `known`, or at these `epsilons`, and good routes met on the way.

    It climbs from the floor to the flow bound to column generation, as far as the budget goes.
    """
    missed = missed_by(day, rules, known)
    if missed is None or not known.solutions:
        return Evidence()
    found = Evidence(bounds=(floor_bound(day, rules, missed),))
    scores = [solution.score for solution in non_dominated(known.solutions)]
    least = scores[-1].downgrading
    if epsilons:
        scores = [replace(s.score, downgrading=e) for e in epsilons if (s := known.best(e))]
    points = _unproven(known, scores)
    network, prices = _network(day, rules, missed, budget), None
    if points and len(day.visits) > FLOW_FROM:
        # Before column generation the coarsest will do, in case pricing never finishes.
        flows = flow_bounds(
            day, rules, points[0], budget.share(FLOW_SHARE if network else 1), threads
        )
        for flow in islice(flows, 1 if network else None):
            found, prices = (
                found | Evidence(bounds=(Bound(missed, 0, flow.cost, 0.0),)),
                flow.prices,
            )
    if not network or not budget.left:
        return found
    count = max(1, min(threads, len(points)))
    formulation = Formulation(network, missed, branching=False)
    start = first_prices(formulation, points[0].cost if points else None, prices)
    lowest = bool(scores) and scores[-1].downgrading <= least
    workers = [
        Worker(
            formulation,
            known,
            points[len(points) * k // count : len(points) * (k + 1) // count],
            least if lowest and k == count - 1 else 0,
            start,
            replace(budget),
        )
        for k in range(count)
    ]
    return union([found, *in_parallel(lambda w: w.run(MOST_WORKDAYS // count), workers, count)])


def _network(day: Day, rules: Rules, missed: tuple[int, ...], budget: Budget) -> Network | None:
    """None if column generation would come to nothing."""
    if len(day.visits) > MOST_VISITS or budget.left < LEAST_SECONDS_PER_VISIT * len(day.visits):
        return None
    network = Network(day, rules, lived=True, complete=not any(missed))
    pairs = sum(len(crew.earliest) * int(crew.eligible.sum()) ** 2 for crew in network.crews)
    return network if pairs <= PAIRS_PER_SECOND * budget.left else None


@dataclass(frozen=True)
class Worker:
    """One thread's part of the front."""

    formulation: Formulation
    known: Evidence
    points: list[Score]
    least_downgrading: int
    """Of the known plans, if it falls to this worker to rule out less; else 0."""
    start: Prices
    budget: Budget

    def run(self, most_workdays: int) -> Evidence:
        found = self._bound_downgrading()
        if not self.points:
            return found
        # Without a deadline, a proof would only repeat the one that each epsilon has had already.
        provable = (
            self.budget.rounds is None and self.formulation.network.size <= proving.MOST_PROVABLE
        )
        share = self.budget.share(SHARE_BEFORE_PROOFS if provable else 1 - WINDING_UP)
        stretch = Stretch(self.formulation, self.known, self.points, self.start, share)
        stretch.raise_bounds()
        found |= stretch.evidence(most_workdays, self.budget)
        if provable:
            found |= self._prove(self.known | found)
            stretch.pricer.budget = self.budget
            stretch.points = _unproven(self.known | found, self.points)
            if stretch.points:
                stretch.raise_bounds()
                found |= stretch.evidence(0, self.budget)
        return found

    def _bound_downgrading(self) -> Evidence:
        formulation, network = self.formulation, self.formulation.network
        lowest, highest = self.known.downgrading_bound(), self.least_downgrading - 1
        if lowest > highest:
            return Evidence()
        paths = known_paths(network, Evidence(non_dominated(self.known.solutions)[::-1]))
        share = self.budget.share(DOWNGRADING_SHARE if self.points else 1)
        return downgrading_bound(network, formulation.missed, paths, lowest, highest, share)

    def _prove(self, known: Evidence) -> Evidence:
        """Try each point in turn, the narrowest gap first, so that it leaves time to the rest."""
        network, found = self.formulation.network, Evidence()
        points = _unproven(known, self.points)
        points.sort(key=lambda point: point.cost - known.lower_bound(point.downgrading))
        for done, point in enumerate(points):
            if not (part := self.budget.share(1 / (len(points) - done))).left:
                break
            proof, plans = proving.prove(network.day, network.rules, known, point.downgrading, part)
            workdays = tuple(workday for plan in plans for workday in workdays_of(plan))
            found |= Evidence(bounds=proof.bounds, workdays=workdays)
        return found


def _unproven(known: Evidence, points: list[Score]) -> list[Score]:
    return [point for point in points if known.lower_bound(point.downgrading) < point.cost]
