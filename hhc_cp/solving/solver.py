"""One line of attack on a day: it runs the engines in turn, and gathers what they find."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from random import Random
from time import monotonic

from hhc_cp.checker import check
from hhc_cp.domain import Day, Finding, Plan, Rules, Solution
from hhc_cp.solving import bounds, interval, patchwork
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.counting import by_counting
from hhc_cp.solving.evidence import Evidence, Gain, Workday
from hhc_cp.solving.faults import fault, optional
from hhc_cp.solving.parallel import in_parallel
from hhc_cp.solving.parts import Part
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
MODEL_ROUNDS, PROOF_ROUNDS = 100_000, 500_000
"""The least that the whole model and the bounds get, when work is counted."""
WARM = 0.5
"""The heat of a short search from a plan that was brought in."""
POOL_SHARE = 0.06
WORKDAYS_PASSED_ON = 1000
JUDGING_SECONDS = 1e-4
"""For each task, kept back to read the last part's plan and check the whole."""


class Solver:
    def __init__(
        self,
        day: Day,
        rules: Rules,
        known: Evidence,
        seed: int,
        hint: Plan | None = None,
        *,
        threads: int = 1,
        warm: bool = False,
    ) -> None:
        """Several `threads` take a part of the day each. `warm` known plans have been annealed."""
        self.day, self.rules, self.known = day, rules, known
        self.tasks, self._threads, self._warm = patchwork.tasks_of(day), threads, warm
        self.in_parts = threads > 1 or patchwork.is_large(day)
        self.trace: list[Gain] = []
        self._random, self._hint, self._began = Random(seed), hint, monotonic()

    @cached_property
    def _search(self) -> Search:
        seed = self._random.getrandbits(32)
        return Search(self.day, self.rules, seed, lambda *best: self._note("search", *best))

    def begin_with(self, plan: Plan, budget: Budget) -> Solution | None:
        """Learn what is valid of a plan from elsewhere, with the visits that then fit in."""
        self._hint, settled = plan, self._search.settle(plan, budget)
        verdict = check(self.day, self.rules, plan)
        whole = None if verdict.breaches else Solution(plan, verdict.score)
        self.known |= Evidence(tuple(filter(None, (whole, settled))))
        return settled

    def serve_most(self, epsilon: int, quick: Budget, most: Budget) -> None:
        """Find a first plan. If that leaves visits out, go on until it is proven or time is up."""

        def unproven() -> bool:
            return not (self.known.serves_most or self.known.impossible)

        self.known |= by_counting(self.day, self.rules)
        if not self.known.impossible:
            self._glance(epsilon, quick)
        if self.tasks <= SMALL and unproven():
            self._model(interval.serve_most, most.share(0.7), self.closest(epsilon))
        for share in (0.05, 0.25, 1):
            if unproven() and most.left:
                self.anneal(epsilon, most.share(share))

    def least_downgrading(self, budget: Budget) -> None:
        def unproven() -> bool:
            return self.known.best(self.known.downgrading_bound()) is None

        goal = self.known.downgrading_bound()
        if self.tasks <= SMALL and unproven():
            self._glance(goal, budget.share(0.3))
        if self.tasks <= SMALL and unproven():
            self._model(
                interval.least_downgrading, budget.share(0.7), self._missed, self.closest(0)
            )
        # Never in parts: a skill's last use is often a visit from beyond any border.
        if budget.left and (self.tasks > SMALL or unproven()):
            self.anneal(goal, budget.share(1).at_most(FULL_ROUNDS * self.tasks))

    def least_cost(self, epsilon: int, budget: Budget) -> None:
        """Spend the budget on one epsilon, in stages that suit the day's size; stop once proven."""
        if self.tasks <= TINY:
            stages = [(self._glance, 0.2), (self._model_whole, 0.5), (self._prove, 0.5)]
            stages += [(self._explore, 0.4), (self._model_whole, 1)]
        elif self.tasks <= SMALL:
            stages = [(self._glance, 0.2), (self._prove, 0.6)]
            stages += [(self._explore, 0.5), (self._model_whole, 1)]
        elif self.in_parts:
            stages = [(self.patch, 1)]
        else:
            stages = [(self._explore, 1)]
        self._note_best("start", epsilon)
        for stage, share in stages:
            if budget.left and not self.known.settles(epsilon):
                stage(epsilon, budget.share(share))
                self._note_best("bounds" if stage == self._prove else "model", epsilon)

    def patch(self, epsilon: int, budget: Budget) -> None:
        """Anneal in parts. This needs none of the search's arrays for the whole day."""
        start = Part(self.day, self.known.nearest(epsilon).plan)
        if not (left := budget.left):
            return
        effort = budget.share(1 - min(0.5, JUDGING_SECONDS * self.tasks / left))
        with self.optional("Solving in parts"):
            plan = patchwork.anneal_in_parts(
                start, self.rules, epsilon, effort, self._random, self._threads
            )
            verdict = check(self.day, self.rules, plan)
            if verdict.breaches:
                raise ValueError("The parts do not fit together.")
            self.known |= Evidence((Solution(plan, verdict.score),))
        self._note_best("search", epsilon)

    def anneal(
        self, epsilon: int, budget: Budget, heat: float = 1, start: Plan | None = None
    ) -> tuple[Workday, ...]:
        """Returns all the workdays met; only the last, and so the best, are passed on."""
        found = self._search.run(
            start or self.closest(epsilon) or self._hint, epsilon, budget, heat
        )
        self.known |= replace(found, workdays=found.workdays[-WORKDAYS_PASSED_ON:])
        self._note_best("search", epsilon)
        return found.workdays

    def adopt(self, plans: Iterable[Plan | None], budget: Budget) -> None:
        """Learn another engine's plans. Settling would mend a broken one, and hide the fault."""
        for plan in filter(None, plans):
            settled, verdict = self._search.settle(plan, budget), check(self.day, self.rules, plan)
            broken = {breach.rule for breach in verdict.breaches}
            if settled is None or not plan.served() <= settled.plan.served():
                broken.add("timing")
            what = f"One engine's plan had to be mended by another ({', '.join(sorted(broken))})."
            # Its own times may be cheaper than the search's. On a tie, the search's are kept.
            solutions = settled, None if broken else Solution(plan, verdict.score)
            findings = (fault(what),) if broken else ()
            self.known |= Evidence(tuple(filter(None, solutions)), findings=findings)

    def retime(self, plans: list[Plan], budget: Budget, threads: int = 1) -> None:
        """Where a later start can be cheaper, the search's times are good, and CP-SAT's best."""

        def timed(plan: Plan) -> Plan | None:
            effort = budget.at_least(MODEL_ROUNDS)
            return interval.best_timed(self.day, self.rules, plan, effort) if budget.left else None

        if self.rules.wait_price:
            with self.optional("Timing"):
                self.adopt(in_parallel(timed, plans, threads), budget)

    @contextmanager
    def optional(self, step: str) -> Iterator[None]:
        findings: list[Finding] = []
        with optional(step, findings):
            yield
        self.known |= Evidence(findings=tuple(findings))

    def _glance(self, epsilon: int, budget: Budget) -> None:
        heat = WARM if self._hint and self.known.solutions else 1
        self.anneal(epsilon, budget.at_most(QUICK_ROUNDS * self.tasks), heat)

    def _explore(self, epsilon: int, budget: Budget) -> None:
        """Anneal several times, and after each recombine all the routes met so far."""
        pool = Pool(self.day, self.rules)
        shared = self.known.workdays if self._warm else ()
        for part in budget.split(FULL_ROUNDS * self.tasks):
            heat, start = 1.0, None
            if self.tasks > SMALL and self.known.solutions:
                heat, start = (
                    patchwork.reheat(self.day, self.rules, part),
                    self.known.nearest(epsilon).plan,
                )
                heat = heat if self._warm else (1 + heat) / 2
            workdays = self.anneal(epsilon, part.share(1 - POOL_SHARE), heat, start)
            if best := self.known.best(epsilon):
                self.retime([best.plan], part.share(0.5))
                self._note_best("model", epsilon)
            if best := self.known.best(epsilon):
                with self.optional("Recombining"):
                    pool.add(reversed((*shared, *workdays)), part.share(0.5))
                    shared = ()
                    self.adopt([recombine(pool, best, epsilon, part.rest(POOL_SHARE))], part)
                self._note_best("pool", epsilon)

    def _model_whole(self, epsilon: int, budget: Budget) -> None:
        best = self.known.best(epsilon)
        self._model(interval.least_cost, budget, self._missed, epsilon, best and best.plan)

    def _model(self, goal: Callable[..., interval.Answer], budget: Budget, *terms: object) -> None:
        with self.optional("The CP-SAT model"):
            answer = goal(self.day, self.rules, *terms, budget.at_least(MODEL_ROUNDS))
            self.known |= answer.proof
            self.adopt([answer.plan], budget)

    def _prove(self, epsilon: int, budget: Budget) -> None:
        with self.optional("The proof"):
            effort = budget.share(1).at_least(PROOF_ROUNDS)
            proof, plans = bounds.prove(self.day, self.rules, self.known, epsilon, effort)
            self.known |= proof
            self.adopt(plans, budget)

    def _note_best(self, engine: str, epsilon: int) -> None:
        if best := self.known.best(epsilon):
            self._note(engine, sum(best.score.missed), best.score.cost)

    def _note(self, engine: str, unserved: int, cost: int) -> None:
        if not self.trace or (unserved, cost) < (self.trace[-1].unserved, self.trace[-1].cost):
            self.trace.append(Gain(monotonic() - self._began, engine, unserved, cost))

    def closest(self, epsilon: int) -> Plan | None:
        """The best plan within epsilon, or else the one that comes closest."""
        lowest = self.known.solutions[-1] if self.known.solutions else None
        solution = self.known.best(epsilon) or lowest
        return solution.plan if solution else None

    @property
    def _missed(self) -> tuple[int, ...]:
        return self.known.missed or (0,) * len(self.day.ranks)
