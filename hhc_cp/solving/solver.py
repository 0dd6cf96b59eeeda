"""One line of attack on a day: it runs the engines in turn, and gathers what they find."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from random import Random

from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.solving import bounds, interval
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.counting import by_counting
from hhc_cp.solving.evidence import Duty, Evidence
from hhc_cp.solving.optional import optional
from hhc_cp.solving.pool import Pool, recombine
from hhc_cp.solving.search import Search

TINY = 16
"""Up to this many tasks, the whole interval model usually gives its proof at once."""
SMALL = 45
"""Up to this many it is worth trying whole, and beyond that only in parts."""
QUICK_ROUNDS = 1000
"""For each task, in the short search that comes before any attempt at a proof."""
FULL_ROUNDS = 8000
"""For each task, in one annealing. With time for more, several short ones do better."""
POOL_SHARE = 0.06
DUTIES_PASSED_ON = 1000


class Solver:
    def __init__(
        self, day: Day, rules: Rules, known: Evidence, seed: int, hint: Plan | None = None
    ) -> None:
        self.day, self.rules, self.known = day, rules, known
        self.tasks = sum(visit.nurses_needed for visit in day.visits)
        self._random, self._hint = Random(seed), hint

    @cached_property
    def _search(self) -> Search:
        return Search(self.day, self.rules, self._random.getrandbits(32))

    def serve_most(self, epsilon: int, quick: Budget, most: Budget) -> None:
        """Find a first plan. If that leaves visits out, go on until it is proven or time is up."""

        def done() -> bool:
            return self.known.serves_most or self.known.impossible

        self.known |= by_counting(self.day, self.rules)
        if not self.known.impossible:
            self._glance(epsilon, quick)
        if self.tasks <= SMALL and not done():
            answer = interval.serve_most(
                self.day, self.rules, self._start(epsilon), most.share(0.7).for_proof(), 1
            )
            self._learn(answer.proof, [answer.plan])
        for share in (0.05, 0.25, 1):
            if not done():
                self.anneal(epsilon, most.share(share))

    def least_downgrading(self, budget: Budget) -> None:
        def done() -> bool:
            return self.known.best(self.known.downgrading_bound()) is not None

        goal = self.known.downgrading_bound()
        if self.tasks <= SMALL and not done():
            self._glance(goal, budget.share(0.3))
        if self.tasks <= SMALL and not done():
            answer = interval.least_downgrading(
                self.day, self.rules, self._missed, self._start(0), budget.share(0.7).for_proof(), 1
            )
            self._learn(answer.proof, [answer.plan])
        if self.tasks > SMALL or not done():
            self.anneal(goal, budget.share(1).at_most(FULL_ROUNDS * self.tasks))

    def least_cost(self, epsilon: int, budget: Budget) -> None:
        """Spend the budget on one epsilon, in stages that suit the day's size; stop once proven."""
        if self.tasks <= TINY:
            stages = [(self._glance, 0.2), (self._model_whole, 0.5), (self._prove, 0.5)]
            stages += [(self._explore, 0.4), (self._model_whole, 1)]
        elif self.tasks <= SMALL:
            stages = [(self._glance, 0.2), (self._prove, 0.6)]
            stages += [(self._explore, 0.5), (self._model_whole, 1)]
        else:
            stages = [(self._explore, 0.98), (self._model_parts, 1)]
        for stage, share in stages:
            if not self.known.settles(epsilon):
                stage(epsilon, budget.share(share))

    def adopt(self, plans: Iterable[Plan | None]) -> None:
        self._learn(Evidence(), plans)

    def _glance(self, epsilon: int, budget: Budget) -> None:
        self.anneal(epsilon, budget.at_most(QUICK_ROUNDS * self.tasks))

    def _explore(self, epsilon: int, budget: Budget) -> None:
        """Anneal several times, and after each recombine all the routes met so far."""
        pool = Pool(self.day, self.rules)
        for part in budget.split(FULL_ROUNDS * self.tasks):
            pool.add(self.anneal(epsilon, part.share(1 - POOL_SHARE)))
            if best := self.known.best(epsilon):
                with optional("Recombining"):
                    self.adopt([recombine(pool, best, epsilon, part.rest(POOL_SHARE))])

    def anneal(self, epsilon: int, budget: Budget, heat: float = 1) -> tuple[Duty, ...]:
        """Returns all the routes met; only the last, and so the best, are passed on."""
        found = self._search.run(self._start(epsilon) or self._hint, epsilon, budget, heat)
        self.known |= replace(found, duties=found.duties[-DUTIES_PASSED_ON:])
        return found.duties

    def _model_whole(self, epsilon: int, budget: Budget) -> None:
        best = self.known.best(epsilon)
        hint = best.plan if best else None
        answer = interval.least_cost(
            self.day, self.rules, self._missed, epsilon, hint, budget.for_proof()
        )
        self._learn(answer.proof, [answer.plan])

    @optional("Polishing")
    def _model_parts(self, epsilon: int, budget: Budget) -> None:
        while best := self.known.best(epsilon):
            part = Budget(min(budget.left, 1.0), budget.rounds)
            plan = interval.polish(self.day, self.rules, best, epsilon, part, self._random)
            self.adopt([plan])
            if budget.rounds is not None or budget.left < 0.1:
                return

    @optional("The proof")
    def _prove(self, epsilon: int, budget: Budget) -> None:
        self._learn(*bounds.prove(self.day, self.rules, self.known, epsilon, budget.deadline))

    def _learn(self, proof: Evidence, plans: Iterable[Plan | None]) -> None:
        solutions = (self._search.settle(plan) for plan in plans if plan is not None)
        self.known |= proof | Evidence(tuple(filter(None, solutions)))

    def _start(self, epsilon: int) -> Plan | None:
        """The best plan within epsilon, or else the one that comes closest."""
        closest = self.known.solutions[-1] if self.known.solutions else None
        solution = self.known.best(epsilon) or closest
        return solution.plan if solution else None

    @property
    def _missed(self) -> tuple[int, ...]:
        return self.known.missed or (0,) * len(self.day.ranks)
