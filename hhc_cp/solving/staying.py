"""The plan for a published day that changes a nurse or a time only where that pays its price."""

from dataclasses import replace

from hhc_cp.checker import check
from hhc_cp.domain import Day, Finding, Habit, Plan, Rules, Solution
from hhc_cp.domain.plan import slots
from hhc_cp.schedule import pricing
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence
from hhc_cp.solving.solver import FULL_ROUNDS, Solver

HEAT = 0.7
"""Enough to move a few visits aside, and too little to melt the plan."""


def stay_close(
    day: Day,
    rules: Rules,
    published: Plan,
    fresh: Solution,
    ceilings: tuple[int, int],
    budget: Budget,
    seed: int,
) -> tuple[Solution, tuple[Finding, ...]]:
    """A plan that serves as much as the `fresh` one, and the engines' faults.

    Downgrading keeps within the first of the `ceilings`, but may rise as far as the second where
    the day's own changes have raised that of the `published` plan.
    """
    habits = (Habit(key, at, at, frozenset(team)) for key, (team, at) in slots(published).items())
    held = replace(day, habits=tuple(habits))
    solver = Solver(held, replace(rules, move_price=rules.change_price), Evidence(), seed)
    fitted = solver.begin_with(published, budget.share(0.2))
    epsilon = min(max(ceilings[0], fitted.score.downgrading if fitted else 0), ceilings[1])
    solver.anneal(epsilon, budget.share(0.5).at_most(FULL_ROUNDS * solver.tasks // 8), HEAT)
    best = solver.known.best(epsilon)
    if not best or fresh.score.missed < best.score.missed:
        solver.begin_with(fresh.plan, budget.share(0.2))
        solver.anneal(epsilon, budget.share(1).at_most(FULL_ROUNDS * solver.tasks))
    plan = solver.closest(epsilon) or fresh.plan
    if not check(day, rules, same := _with_old_breaks(plan, published)).breaches:
        plan = same
    return Solution(plan, pricing.score(day, rules, plan)), solver.known.findings


def _with_old_breaks(plan: Plan, published: Plan) -> Plan:
    old = {(route.nurse_id, route.shift, route.stops): route for route in published.routes}
    return Plan(tuple(old.get((r.nurse_id, r.shift, r.stops), r) for r in plan.routes))
