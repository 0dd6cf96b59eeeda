"""The Python side of the search: cooling, the clock, and gathering what was found."""

import math
import time
from collections.abc import Callable, Hashable, Iterator

import numpy as np

from hhc_cp.domain import Day, Plan, Rules, Solution
from hhc_cp.schedule.limits import weight_unit
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence, Workday, non_dominated
from hhc_cp.solving.search.annealing import CONTROL, Archive, anneal, new_archive
from hhc_cp.solving.search.boundary import Boundary
from hhc_cp.solving.search.editing import Filler
from hhc_cp.solving.search.problem import build_problem, shared_problem
from hhc_cp.solving.search.scratch import new_scratch
from hhc_cp.solving.search.state import State, empty_state

HOT, COLD = 1.5, 0.04
"""Temperatures, as multiples of the typical short journey."""
DENSE = 1.35
"""Where many visits share a door, plans' journeys are far shorter than the typical. The yardstick
is then so many times a task's cost."""
THOROUGH, HASTE = 4000, 0.16
"""With fewer rounds than this for each task, a run ends warmer, by this power of the shortfall."""
IDLEST_COUNTED, IDLEST_ALONE_FROM = 1.0, 0.9
"""The share of the routes whose idleness counts at first, and when only the idlest's does."""
STEPS = 400
POOLING_FROM = 0.3
"""How far the run must have cooled before its routes are worth pooling."""
ROUNDS_PER_POOLING = 15
"""For each task. Reading the routes takes as long as half a round for each, and holds the lock."""
KEPT_PLANS = 24
HARVEST_SECONDS_PER_TASK, MOST_HARVEST = 2e-4, 0.05
"""The time kept back for the harvest, and the most that this may be of the whole."""

Watcher = Callable[[int, int], None]
"""Told the unserved visits and the cost of the best plan within epsilon."""


class Search:
    """The search for one day. One instance serves one thread."""

    def __init__(
        self,
        day: Day,
        rules: Rules,
        seed: int = 0,
        watch: Watcher | None = None,
        *,
        kept: bool = True,
    ) -> None:
        """The arrays of a day are `kept` for the next search, unless it is only a part."""
        self.day, self._watch = day, watch
        self.problem = (shared_problem if kept else build_problem)(day, rules)
        self._boundary = Boundary(day, rules, self.problem)
        self._scratch = new_scratch(self.problem, seed)
        self._unit = weight_unit(day)

    def settle(self, plan: Plan, budget: Budget) -> Solution | None:
        """A plan from anywhere, with earliest starts, topped up, and priced."""
        return self._finish(self._load(plan), budget)

    def run(self, start: Plan | None, epsilon: int, budget: Budget, heat: float = 1) -> Evidence:
        """Anneal once. A `heat` below 1 starts cooler, and so stays closer to `start`."""
        state, epsilon = self._load(start or Plan()), min(epsilon, self.day.total_weight)
        if not self.problem.tasks or not len(self.problem.shift):
            return Evidence(tuple(filter(None, [self._finish(state, budget)])))
        workdays: dict[Hashable, Workday] = {}
        archive = self._anneal(state, epsilon, budget, (heat, 0), workdays)
        return Evidence(self._harvest(archive, epsilon, budget), workdays=tuple(workdays.values()))

    def cool(self, start: Plan, epsilon: int, budget: Budget, heat: float, until: float) -> Plan:
        """One stretch of an annealing. Returns the plan that it ends on, or at last the best."""
        if not (budget.left and self.problem.tasks):
            return start
        state, epsilon = self._load(start), min(epsilon, self.day.total_weight)
        archive = self._anneal(state, epsilon, budget, (heat, until), None)
        if not until:
            state.memory[:] = archive.memory[_best_slot(archive, epsilon)]
        return self._boundary.plan_of(state, self._scratch) or start

    def _anneal(
        self,
        state: State,
        epsilon: int,
        budget: Budget,
        heats: tuple[float, float],
        workdays: dict[Hashable, Workday] | None,
    ) -> Archive:
        problem, (heat, until) = self.problem, heats
        archive = new_archive(state, self.day.total_weight, epsilon, self._unit)
        heaviest = max(1, *(service.weight for service in self.day.services))
        saved, control = self._empty(), np.zeros(1, CONTROL)[0]
        control["epsilon"], control["price"] = epsilon, problem.scale / heaviest
        control["least_price"] = control["price"] / 100
        control["most_price"] = 1000 * problem.scale / self._unit
        control["hope"], self._scratch.absence[:] = 100 * problem.scale, 0

        harvested = problem.tasks if workdays is not None else 0
        kept_back = HARVEST_SECONDS_PER_TASK * harvested / max(budget.left, 1e-9)
        unpooled, done, yardstick = 0, 0, problem.scale
        for progress, rounds in _steps(budget.share(1 - min(kept_back, MOST_HARVEST))):
            cooled = 1 - heat + (heat - until) * progress
            haste = max(
                1, THOROUGH * problem.tasks * (cooled - 1 + heat) / max(done, problem.tasks)
            )
            control["temperature"] = yardstick * HOT * (COLD * haste**HASTE / HOT) ** cooled
            control["impatience"] = problem.scale / 100 if progress < 0.5 else 0
            idlest = (IDLEST_COUNTED * len(problem.shift)) ** (1 - cooled / IDLEST_ALONE_FROM)
            self._scratch.idlest_counted[0] = min(max(1, idlest), len(problem.shift))
            anneal(problem, state, self._scratch, archive, control, saved, rounds)
            if not rounds:
                each = archive.entry["cost"].min() / problem.tasks
                yardstick = min(max(DENSE * each, problem.scale / 4), problem.scale)
            unpooled, done = unpooled + rounds, done + rounds
            due = cooled > POOLING_FROM and unpooled >= ROUNDS_PER_POOLING * problem.tasks
            if due and workdays is not None:
                unpooled = 0
                self._boundary.note_workdays(state, self._scratch, workdays)
            costs = archive.entry["cost"][archive.entry["downgrading"] <= epsilon]
            if self._watch and (cost := costs.min(initial=np.inf)) < np.inf:
                self._watch(
                    int(archive.shortfall.sum()), round(cost * self._boundary.rules.travel_price)
                )
        return archive

    def _harvest(self, archive: Archive, epsilon: int, budget: Budget) -> tuple[Solution, ...]:
        """The archive's best within epsilon and both its ends; with time left, a spread between."""
        costs = archive.entry["cost"]
        cheapest_before = np.minimum.accumulate(np.concatenate([[np.inf], costs[:-1]]))
        front = np.flatnonzero(costs < cheapest_before)
        spread = front[np.linspace(0, len(front) - 1, KEPT_PLANS).round().astype(int)]
        needed = [_best_slot(archive, epsilon), front[0], front[-1]]
        state, solutions = self._empty(), []
        for slot in dict.fromkeys([*needed, *spread]):
            if budget.left or slot in needed:
                state.memory[:] = archive.memory[slot]
                solutions.append(self._finish(state, budget))
        return non_dominated(tuple(filter(None, solutions)))

    def _finish(self, state: State, budget: Budget) -> Solution | None:
        Filler(self.problem, state, self._scratch, budget).fill()
        return self._boundary.unload(state, self._scratch)

    def _load(self, plan: Plan) -> State:
        state = self._empty()
        self._boundary.load(plan, state, self._scratch)
        return state

    def _empty(self) -> State:
        day = self.day
        return empty_state(self.problem, len(day.services), len(day.ranks), day.total_weight)


def _best_slot(archive: Archive, epsilon: int) -> int:
    """The cheapest within epsilon, or else the closest to it."""
    entry = archive.entry
    return int(
        np.lexsort(
            (entry["cost"], np.maximum(entry["downgrading"], epsilon), np.isinf(entry["cost"]))
        )[0]
    )


def _steps(budget: Budget) -> Iterator[tuple[float, int]]:
    """How far along the run is, and how many rounds to do before looking again: at first, none."""
    yield 0, 0
    if budget.rounds is not None:
        steps = min(STEPS, budget.rounds // 20 + 1)
        yield from (((step + 1) / steps, budget.rounds // steps) for step in range(steps))
        return
    began, seconds, rounds, done = time.monotonic(), budget.left, 20, 0
    enough = budget.enough or math.inf
    while (left := budget.left) > 0 and done < enough:
        before = time.monotonic()
        yield max((before - began) / seconds, done / enough), rounds
        done += rounds
        pace = rounds / max(time.monotonic() - before, 1e-6)
        slice_ = min(0.25, seconds / STEPS + 0.002, left / 2)
        rounds = max(1, int(min(4 * rounds, pace * slice_, enough / STEPS + 100)))
