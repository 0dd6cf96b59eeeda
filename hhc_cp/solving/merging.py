"""Making one front of all the solves: recombine their routes, and bound what is left."""

from dataclasses import replace
from itertools import chain, pairwise

from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving.assembly import kept_solutions
from hhc_cp.solving.bounds import bound_front
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence, union, workdays_of
from hhc_cp.solving.parallel import in_parallel
from hhc_cp.solving.pool import Pool, recombine
from hhc_cp.solving.solver import Solver


class Merger:
    def __init__(
        self, day: Day, rules: Rules, known: Evidence, grid: tuple[int, ...], solve: SolveSettings
    ) -> None:
        self.day, self.rules, self.grid = day, rules, grid
        self._only_grid, self._threads = bool(solve.epsilons), solve.task_threads(1)
        self._solver = Solver(day, rules, known, seed=0)
        self._pool = Pool(day, rules)

    @property
    def known(self) -> Evidence:
        return self._solver.known

    def regrow(self, budget: Budget) -> None:
        """One solve served more than the rest, whose plans no longer count: solve from its plan."""

        def solve(epsilon: int, part: Budget) -> Evidence:
            solver = Solver(self.day, self.rules, self.known, seed=epsilon)
            if solver.in_parts:
                solver.patch(epsilon, part)
            else:
                solver.anneal(epsilon, part, heat=0.5)
            return solver.known

        for wave, part in budget.waves(self.grid, self._threads):
            found = in_parallel(lambda e, part=part: solve(e, part), wave, self._threads)
            self._solver.known = union([self.known, *found])

    def recombine(self, budget: Budget) -> None:
        """Set partitioning at each open epsilon, then in the widest gaps between the points."""
        if self._solver.in_parts:  # Plans of a large day have too few routes in common.
            return
        epsilons = [epsilon for epsilon in self.grid if not self.known.settles(epsilon)]
        if not self._only_grid:
            steps = pairwise(solution.score.downgrading for solution in self._kept().solutions)
            widest = sorted(steps, key=lambda step: step[1] - step[0])[: len(self.grid)]
            middles = ((high + low) // 2 for high, low in widest)
            epsilons += [epsilon for epsilon in middles if not self.known.settles(epsilon)]
        with self._solver.optional("Recombining"):
            planned = (own for s in self.known.solutions for own in workdays_of(s.plan))
            if epsilons:
                self._pool.add(chain(planned, reversed(self.known.workdays)), budget.share(0.3))
            for wave, part in budget.waves(list(dict.fromkeys(epsilons)), self._threads):
                # The threads share the pool, so the plans that they start from join it first.
                for solution in filter(None, map(self.known.best, wave)):
                    self._pool.entries_of(solution.plan)
                plans = in_parallel(
                    lambda e, part=part: self._recombine(e, part), wave, self._threads
                )
                self._solver.adopt(plans, budget)

    def retime(self, budget: Budget) -> None:
        """Give the plans that will be published their best times, the cheapest plan first."""
        plans = [solution.plan for solution in self._kept().solutions]
        if not self._solver.in_parts:
            self._solver.retime(plans, budget, self._threads)

    def bound(self, budget: Budget) -> None:
        with self._solver.optional("Bounding"):
            found = bound_front(self.day, self.rules, self._kept(), budget, self._threads)
            self._solver.known |= found

    def _recombine(self, epsilon: int, budget: Budget) -> Plan | None:
        best = self.known.best(epsilon)
        return recombine(self._pool, best, epsilon, budget) if best else None

    def _kept(self) -> Evidence:
        kept = kept_solutions(self.known, self.grid, self._only_grid)
        return replace(self.known, solutions=tuple(kept))
