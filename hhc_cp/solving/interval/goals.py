"""The questions put to the interval model, and what its answers prove."""

from dataclasses import dataclass
from math import floor

from ortools.sat.python.cp_model import INFEASIBLE, OPTIMAL, CpSolver, LinearExpr

from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Bound, Evidence
from hhc_cp.solving.interval import objectives
from hhc_cp.solving.interval.constraints import add_rules
from hhc_cp.solving.interval.variables import Variables
from hhc_cp.solving.sat import has_solution, run_sat

EXACT = 2**53
"""CP-SAT reports bounds as floats, which hold every integer up to this."""


@dataclass(frozen=True)
class Answer:
    """The plan's starts are the cheapest, but not yet the earliest of those."""

    plan: Plan | None
    proof: Evidence


def build(day: Day, rules: Rules, hint: Plan | None, same_orders: bool = False) -> Variables:
    variables = Variables(day, rules, hint, same_orders)
    add_rules(variables)
    return variables


def serve_most(day: Day, rules: Rules, hint: Plan | None, budget: Budget) -> Answer:
    """Leave out as few visits as possible, one rank after another."""
    least: list[int] = []
    for rank in range(max(1, len(day.ranks))):
        v = build(day, rules, hint)
        counts = objectives.missed(v)
        for count, settled in zip(counts, least, strict=False):
            v.model.add(count == settled)
        v.model.minimize(sum(counts[rank : rank + 1]))
        solver, status = run_sat(v.model, budget)
        hint = v.plan(solver) if has_solution(status) else hint
        if status != OPTIMAL:
            return Answer(hint, Evidence(impossible=status == INFEASIBLE))
        least += [solver.value(count) for count in counts[rank : rank + 1]]
    return Answer(hint, Evidence(least_missed=tuple(least)))


def least_cost(
    day: Day,
    rules: Rules,
    missed: tuple[int, ...],
    epsilon: int,
    hint: Plan | None,
    budget: Budget,
    threads: int = 1,
) -> Answer:
    """Equation 13: the cheapest plan within epsilon, with ties broken by downgrading."""
    v = _serving(day, rules, missed, hint)
    (cost, cost_unit), (downgrading, unit) = objectives.cost(v), objectives.downgrading(v)
    ceiling = min(epsilon, day.total_weight) // unit
    v.model.add(downgrading <= ceiling)
    scale = ceiling + 1
    v.model.minimize(scale * cost + downgrading)
    if v.model.validate():
        # Extreme weights overflow the joint objective; the grid's lower epsilons then break ties.
        scale = 1
        v.model.minimize(cost)
    solver, status = run_sat(v.model, budget, threads)
    if status == INFEASIBLE:
        return Answer(None, Evidence(bounds=(Bound(missed, epsilon, None),)))
    if not has_solution(status):
        return Answer(None, Evidence())
    least = _proven(solver, status, cost, scale)
    return Answer(v.plan(solver), Evidence(bounds=(Bound(missed, epsilon, cost_unit * least),)))


def least_downgrading(
    day: Day, rules: Rules, missed: tuple[int, ...], hint: Plan | None, budget: Budget
) -> Answer:
    v = _serving(day, rules, missed, hint)
    downgrading, unit = objectives.downgrading(v)
    v.model.minimize(downgrading)
    solver, status = run_sat(v.model, budget)
    if not has_solution(status):
        return Answer(None, Evidence())
    least = unit * _proven(solver, status, downgrading, 1)
    return Answer(v.plan(solver), Evidence(bounds=(Bound(missed, least - 1, None),)))


def best_timed(day: Day, rules: Rules, plan: Plan, budget: Budget) -> Plan | None:
    """The same orders at their cheapest times and breaks, and otherwise as early as can be."""
    v = build(day, rules, plan, same_orders=True)
    cost, unit = objectives.cost(v)
    # Bringing all the starts forward must not outweigh as much of anything that has a price.
    scale = len(day.visits) * unit
    v.model.minimize(scale * cost + sum(map(v.start, v.start_vars)))
    if v.model.validate():  # Extreme prices overflow that.
        v.model.minimize(cost)
    solver, status = run_sat(
        v.model, budget, linearization_level=2, cp_model_probing_level=0, symmetry_level=0
    )
    return v.plan(solver) if has_solution(status) else None


def _proven(solver: CpSolver, status: object, goal: LinearExpr, scale: int) -> int:
    """The least that `goal` can be, where the objective is `scale` times it plus less than that."""
    if status == OPTIMAL:
        return solver.value(goal)
    return max(0, floor(min(solver.best_objective_bound, EXACT))) // scale


def _serving(day: Day, rules: Rules, missed: tuple[int, ...], hint: Plan | None) -> Variables:
    v = build(day, rules, hint)
    for count, allowed in zip(objectives.missed(v), missed, strict=True):
        v.model.add(count == allowed)
    return v
