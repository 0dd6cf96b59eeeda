"""Finding good prices.

With soft minima in place of minima, the bound is a smooth function of the prices, whose slope is
the nurses that each visit lacks. It is climbed by L-BFGS on a shortlist of arcs, and made less soft
stage by stage. Only a sweep with true minima, over every arc, yields a bound.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from hhc_cp.domain import Day, Rules, Score
from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.schedule import pricing
from hhc_cp.solving.bounds.flow.grid import Subjects
from hhc_cp.solving.bounds.flow.layer import Layer, SoftLayer
from hhc_cp.solving.bounds.flow.sweeps import DEAD_END
from hhc_cp.solving.bounds.network import Floats
from hhc_cp.solving.budget import Budget, OutOfBudgetError
from hhc_cp.solving.parallel import Result, in_parallel

FROM_COLD_START = 0.2, 0.15, 0.1, 0.065, 0.04, 0.025
FROM_COARSER = 0.12, 0.07, 0.04, 0.025
"""The temperatures of the stages, in the mean cost of a stop."""
CLIMBS, LEAST_CLIMBS, MOST_CLIMBS = 30, 15, 60
"""The slopes worked out in a stage: at first, and then as the budget allows."""
STAGE_CLIMBS = 10
"""The rest of a stage's work takes about as long as so many."""
REACH = 8
"""In temperatures: how far a price may move before the arcs are shortlisted again."""
FIRST_PRICE, FIRST_EXCUSE = 0.2, 4
"""In the mean cost of a stop."""
MOST_NODES = 6_000_000
THREADS_FROM = 100_000
"""With fewer nodes, starting threads takes longer than a sweep."""
NODES_PER_ROUND = 100
ROUNDING = 1e-9


class FlowBound(NamedTuple):
    cost: int
    prices: Floats
    """Of the visits, in minutes."""


def flow_bounds(
    day: Day, rules: Rules, known: Score, budget: Budget, threads: int = 1
) -> Iterator[FlowBound]:
    """For plans that serve as much as `known`: from the coarsest layers, then the finest that fit.

    Those between are passed over: on a large day they would use up the time of the finest.
    """
    if not known.cost or not day.visits or not day.nurses:
        return
    subjects = Subjects(day, rules)
    ascent, (coarsest, *finer) = Ascent(subjects, known, budget), subjects.layerings()

    def size(layering: list[list[int]]) -> tuple[int, int]:
        """Its nodes, and the threads that share them."""
        nodes = sum(int(subjects.stops(nurses)[0]["steps"].sum()) for nurses in layering)
        return nodes, min(threads, len(layering)) if nodes > THREADS_FROM else 1

    def climb(layering: list[list[int]], heats: tuple[float, ...], climbs: int) -> FlowBound:
        ascent.layers = [Layer(subjects.grid(nurses), subjects.demand) for nurses in layering]
        ascent.cool(heats, climbs)
        return FlowBound(int(ascent.bound() * COST_MINUTE), ascent.price[: len(day.visits)])

    with suppress(OutOfBudgetError):
        (nodes, ascent.threads), before = size(coarsest), budget.remaining
        yield climb(coarsest, FROM_COLD_START, CLIMBS)
        work = nodes / ascent.threads * len(FROM_COLD_START) * (CLIMBS + STAGE_CLIMBS)
        pace = (before - budget.remaining) / work
        for layering in reversed(finer):
            nodes, ascent.threads = size(layering)
            each = pace * nodes / ascent.threads * len(FROM_COARSER)
            climbs = min(MOST_CLIMBS, int(0.9 * budget.remaining / each) - STAGE_CLIMBS)
            if climbs >= LEAST_CLIMBS and nodes <= MOST_NODES:
                yield climb(layering, FROM_COARSER, climbs)
                return


class Ascent:
    def __init__(self, subjects: Subjects, known: Score, budget: Budget) -> None:
        visits, self.demand, self.budget = subjects.day.visits, subjects.demand, budget
        self.layers: list[Layer] = []
        self.threads = 1
        self.typical = known.cost / COST_MINUTE / self.demand[: len(visits)].sum()
        self.forfeit = np.zeros(len(self.demand))
        """By subject: what it costs to leave it out."""
        self.forfeit[: len(visits)] = [
            DEAD_END if visit.skip_price is None else pricing.skip_cost(visit) / COST_MINUTE
            for visit in visits
        ]
        needed = [visit.rank if visit.skip_price is None else None for visit in visits]
        self.excused = [
            (np.flatnonzero([own == rank for own in needed]), count)
            for rank, count in zip(subjects.day.ranks, known.missed, strict=True)
            if count
        ]
        """The visits of each rank of which some are left out, and how many."""
        self.price = np.zeros(len(self.demand) + len(self.excused))
        """For each subject, and then for leaving out a visit of each of those ranks."""
        self.price[: len(visits)] = FIRST_PRICE * self.typical
        self.price[len(self.demand) :] = FIRST_EXCUSE * self.typical

    def cool(self, heats: tuple[float, ...], climbs: int) -> None:
        """Climb at each temperature, but leave enough of the budget for `bound`."""
        for heat in heats:
            before = self.budget.remaining
            self._climb(heat * self.typical, climbs)
            if self.budget.remaining < 2 * (before - self.budget.remaining):
                return

    def _climb(self, heat: float, climbs: int) -> None:
        soft = self._each(lambda idx: self.layers[idx].soften(self.price, heat))
        # In these units, the curvature is about 1 for each price.
        unit = heat / np.sqrt(np.append(self.demand, [count for _, count in self.excused]))

        def downhill(move: Floats) -> tuple[float, Floats]:
            value, slope = self._soft_bound(soft, self.price + unit * move, heat)
            return -value / heat, -slope * unit / heat

        reach = REACH * heat / unit
        found = minimize(
            downhill,
            np.zeros(len(unit)),
            jac=True,
            method="L-BFGS-B",
            bounds=np.column_stack([-reach, reach]),
            options={"maxfun": climbs, "ftol": 1e-6},
        )
        self.price = self.price + unit * found.x

    def bound(self) -> float:
        """In minutes. It holds whatever the prices are."""
        price, going = self.price[: len(self.demand)], np.zeros(len(self.demand))
        going[ends := np.concatenate([layer.ends for layer in self.layers])] = DEAD_END
        paths = self._each(lambda idx: self.layers[idx].cheapest_paths(price))
        np.minimum.at(going, ends, np.concatenate(paths))
        terms = np.minimum(self.demand * (price + going), self.forfeit)
        for visits, count in self.excused:
            terms[visits[np.argsort(terms[visits])[-count:]]] = 0
        return max(0, terms.sum() - ROUNDING * self.demand @ (np.abs(price) + self.typical))

    def _soft_bound(
        self, soft: list[SoftLayer], prices: Floats, heat: float
    ) -> tuple[float, Floats]:
        price, excuses = np.split(prices, [len(self.demand)])
        paths = self._each(lambda idx: soft[idx].soft_paths(price))
        # Who ends a path at an untimed visit may go on in any of its layers.
        ends, appeal = np.concatenate([layer.ends for layer in self.layers]), np.zeros(len(price))
        appeal[ends] = -np.inf
        np.logaddexp.at(appeal, ends, -np.concatenate(paths) / heat)
        forfeit = self.forfeit.copy()
        for (visits, _), excuse in zip(self.excused, excuses, strict=True):
            forfeit[visits] = excuse
        made, unmade = price / heat - appeal, forfeit / self.demand / heat
        share, counts = expit(unmade - made), np.array([count for _, count in self.excused])
        value = -heat * self.demand @ np.logaddexp(-made, -unmade) - excuses @ counts

        wanted = self.demand * share
        leaving = [
            wanted[layer.ends] * np.exp(-going / heat - appeal[layer.ends])
            for layer, going in zip(self.layers, paths, strict=True)
        ]
        came = sum(self._each(lambda idx: soft[idx].arrivals(leaving[idx], len(price))))
        left_out = [np.sum(1 - share[visits]) - count for visits, count in self.excused]
        return float(value), np.append(wanted - came, left_out)

    def _each(self, work: Callable[[int], Result]) -> list[Result]:
        """For each layer, by its index."""

        def in_time(idx: int) -> Result:
            self.budget.spend(len(self.layers[idx].grid.owner) / NODES_PER_ROUND)
            return work(idx)

        return in_parallel(in_time, range(len(self.layers)), self.threads)
