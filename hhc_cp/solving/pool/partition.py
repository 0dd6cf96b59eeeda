"""Choosing duties from the pool: a linear program shortlists them, and CP-SAT decides."""

from collections import defaultdict
from math import gcd

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr
from scipy.optimize import linprog
from scipy.sparse import csc_array

from hhc_cp.domain import Plan, Solution
from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.limits import gap_range
from hhc_cp.solving.pool.columns import Pool
from hhc_cp.solving.sat import has_solution, run_sat

SHORTLIST = 2000


def recombine(pool: Pool, incumbent: Solution, epsilon: int, budget: Budget) -> Plan | None:
    """The cheapest plan within epsilon that serves the incumbent's visits, if it finds another."""
    own = pool.offers_of(incumbent.plan)
    served = incumbent.plan.served()
    needed = pool.day.total_weight - min(epsilon, pool.day.total_weight)
    shortlist = _shortlist(pool, own, served, needed, budget)
    if not shortlist or not budget.left:
        return None

    model = CpModel()
    chosen = {idx: model.new_bool_var("") for idx in dict.fromkeys(own + shortlist)}
    for idx, var in chosen.items():
        model.add_hint(var, idx in own)
    _cover(pool, model, chosen, incumbent.plan)
    _staff(pool, model, chosen)
    offers, variables = [pool.offers[idx] for idx in chosen], list(chosen.values())
    model.add(LinearExpr.weighted_sum(variables, [offer.used for offer in offers]) >= needed)
    unit = gcd(*(offer.cost for offer in offers)) or 1
    model.minimize(LinearExpr.weighted_sum(variables, [offer.cost // unit for offer in offers]))

    solver, status = run_sat(
        model,
        budget,
        linearization_level=2,
        cp_model_probing_level=0,
        symmetry_level=0,
        cp_model_presolve=False,
        add_lp_constraints_lazily=False,
    )
    picked = [idx for idx, var in chosen.items() if has_solution(status) and solver.value(var)]
    return pool.plan(picked) if picked and set(picked) != set(own) else None


def _shortlist(
    pool: Pool, own: list[int], served: set[str], needed: int, budget: Budget
) -> list[int]:
    """The offers of least reduced cost, but none that could not be part of a better plan."""
    visits = [visit for visit in pool.day.visits if visit.id in served]
    row = {visit.id: idx for idx, visit in enumerate(visits)}
    worst_late = max((pool.offers[idx].worst_late for idx in own), default=0)
    usable, rows, ends = [], [], [0]
    for idx, offer in enumerate(pool.offers):
        covered = [row.get(stop.visit_id, -1) for route in offer.duty for stop in route.stops]
        if -1 not in covered and (
            offer.worst_late <= worst_late or not pool.rules.worst_late_price
        ):
            usable.append(idx)
            rows += covered
            ends.append(len(rows))
    if len(usable) == len(own) or not budget.left:
        return []

    offers, count = [pool.offers[idx] for idx in usable], len(usable)
    limits = np.zeros((len(pool.kinds) + 1, count))
    limits[[offer.kind for offer in offers], np.arange(count)] = 1
    limits[-1] = [-offer.used for offer in offers]
    result = linprog(
        [offer.cost / COST_MINUTE for offer in offers],
        A_ub=csc_array(limits),
        b_ub=[*map(len, pool.kinds), -needed],
        A_eq=csc_array((np.ones(len(rows)), rows, ends), shape=(len(visits), count)),
        b_eq=[visit.nurses_needed for visit in visits],
        options={"time_limit": min(budget.left / 2, 1e6)},
    )
    if not result.success:
        return []
    gap = sum(pool.offers[idx].cost for idx in own) / COST_MINUTE - result.fun
    order = np.lexsort((-result.x, result.lower.marginals))[:SHORTLIST]
    return [usable[idx] for idx in order if result.lower.marginals[idx] < gap - 1e-6]


def _cover(pool: Pool, model: CpModel, chosen: dict[int, IntVar], hint: Plan) -> None:
    """Each visit gets its nurses. One that is tied to others picks a start for all to agree on."""
    starts = {stop.visit_id: stop.start for route in hint.routes for stop in route.stops}
    covering: dict[str, dict[int, list[IntVar]]] = defaultdict(lambda: defaultdict(list))
    for idx, var in chosen.items():
        for stop in (stop for route in pool.offers[idx].duty for stop in route.stops):
            covering[stop.visit_id][stop.start * (stop.visit_id in pool.tied)].append(var)

    start_of: dict[str, LinearExpr] = {}
    for key, options in covering.items():
        if key not in pool.tied:
            model.add_exactly_one(options[0])
            continue
        picks = [model.new_bool_var("") for _ in options]
        for pick, (start, variables) in zip(picks, options.items(), strict=True):
            model.add(LinearExpr.sum(variables) == pool.day.visit[key].nurses_needed * pick)
            model.add_hint(pick, start == starts[key])
        model.add_exactly_one(picks)
        start_of[key] = LinearExpr.weighted_sum(picks, list(options))
    for key, start_var in start_of.items():
        if (visit := pool.day.visit[key]).follows is not None:
            gap = start_var - start_of[visit.follows]
            model.add_linear_constraint(gap, *gap_range(visit, pool.rules))


def _staff(pool: Pool, model: CpModel, chosen: dict[int, IntVar]) -> None:
    by_kind = defaultdict(list)
    for idx, var in chosen.items():
        by_kind[pool.offers[idx].kind].append(var)
    for kind, variables in by_kind.items():
        nurses = len(pool.kinds[kind])
        least = nurses * pool.rules.every_nurse_works
        model.add_linear_constraint(LinearExpr.sum(variables), least, nurses)
