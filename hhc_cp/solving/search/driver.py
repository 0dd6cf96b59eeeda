"""The Python side of the search: cooling, the clock, and gathering what was found."""

import math
import time
from collections.abc import Hashable, Iterator

import numpy as np

from hhc_cp.domain import Day, Plan, Rules, Solution
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Duty, Evidence, non_dominated
from hhc_cp.solving.limits import weight_unit
from hhc_cp.solving.search.annealing import CONTROL, Archive, anneal, new_archive
from hhc_cp.solving.search.boundary import Boundary
from hhc_cp.solving.search.editing import fill
from hhc_cp.solving.search.problem import NONE, build_problem
from hhc_cp.solving.search.scratch import new_scratch
from hhc_cp.solving.search.state import State, empty_state

HOT, COLD = 1.5, 0.04
"""Temperatures, as multiples of the typical short journey."""
STEPS = 400
POOLING_FROM = 0.3
"""How far the run must have cooled before its routes are worth pooling."""
KEPT_PLANS = 24


class Search:
    """The search for one day. One instance serves one thread."""

    def __init__(self, day: Day, rules: Rules, seed: int = 0) -> None:
        self.day = day
        self.problem = build_problem(day, rules)
        self._boundary = Boundary(day, rules, self.problem)
        self._scratch = new_scratch(self.problem, seed)
        self._unit = weight_unit(day)

    def settle(self, plan: Plan) -> Solution | None:
        """A plan from anywhere, with earliest starts, topped up, and priced."""
        return self._finish(self._load(plan))

    def run(self, start: Plan | None, epsilon: int, budget: Budget, heat: float = 1) -> Evidence:
        """Anneal once. A `heat` below 1 starts cooler, and so stays closer to `start`."""
        p, w, s = self.problem, self._scratch, self._load(start or Plan())
        if not p.tasks or not len(p.shift):
            return Evidence(tuple(filter(None, [self._finish(s)])))
        epsilon = min(epsilon, self.day.total_weight)
        archive = new_archive(s, self.day.total_weight, epsilon, self._unit)
        saved, absence = self._empty(), np.zeros(p.tasks)
        heaviest = max(1, *(service.weight for service in self.day.services))
        control = np.zeros(1, CONTROL)
        control["epsilon"], control["price"] = epsilon, p.scale / heaviest
        control["least_price"] = control["price"] / 100
        control["most_price"] = 1000 * p.scale / self._unit

        unserved = np.flatnonzero(s.stop["route"] == NONE)
        w.loose[: len(unserved)], w.filled["loose"] = unserved, len(unserved)
        duties: dict[Hashable, Duty] = {}
        for progress, rounds in _steps(budget):
            cooled = 1 - heat * (1 - progress)
            control["temperature"] = p.scale * HOT * (COLD / HOT) ** cooled
            control["impatience"] = p.scale / 100 if progress < 0.5 else 0
            anneal(p, s, w, archive, control, saved, absence, rounds)
            if cooled > POOLING_FROM and rounds >= p.tasks / 2:
                self._boundary.note_duties(s, duties)
        return Evidence(self._harvest(archive, epsilon), duties=tuple(duties.values()))

    def _harvest(self, archive: Archive, epsilon: int) -> tuple[Solution, ...]:
        """The archive's front: the best within epsilon, both ends, and a spread of the rest."""
        costs = archive.entry["cost"]
        cheapest_before = np.minimum.accumulate(np.concatenate([[np.inf], costs[:-1]]))
        front = np.flatnonzero(costs < cheapest_before)
        spread = front[np.linspace(0, len(front) - 1, KEPT_PLANS).round().astype(int)]
        within = front[archive.entry["downgrading"][front] <= epsilon]
        s, solutions = self._empty(), []
        for slot in sorted({*spread, *within[-1:]}):
            s.memory[:] = archive.memory[slot]
            solutions.append(self._finish(s))
        return non_dominated(tuple(filter(None, solutions)))

    def _finish(self, s: State) -> Solution | None:
        fill(self.problem, s, self._scratch)
        return self._boundary.unload(s)

    def _load(self, plan: Plan) -> State:
        s = self._empty()
        self._boundary.load(plan, s, self._scratch)
        return s

    def _empty(self) -> State:
        day = self.day
        return empty_state(self.problem, len(day.services), len(day.ranks), day.total_weight)


def _steps(budget: Budget) -> Iterator[tuple[float, int]]:
    """How far along the run is, and how many rounds to do before looking again."""
    if budget.rounds is not None:
        steps = min(STEPS, budget.rounds // 20 + 1)
        for step in range(steps):
            yield (step + 1) / steps, budget.rounds // steps
        return
    yield 0, 0
    began, seconds, rounds, done = time.monotonic(), budget.left, 20, 0
    enough = budget.enough or math.inf
    while (left := budget.left) > 0 and done < enough:
        before = time.monotonic()
        yield max((before - began) / seconds, done / enough), rounds
        done += rounds
        pace = rounds / max(time.monotonic() - before, 1e-6)
        slice_ = min(0.25, seconds / STEPS + 0.002, left / 2)
        rounds = max(1, int(min(4 * rounds, pace * slice_, enough / STEPS + 100)))
