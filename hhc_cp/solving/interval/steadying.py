"""Putting start times back where they were. The search starts everything as early as it can."""

from collections import defaultdict
from dataclasses import replace

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from hhc_cp.domain import Day, Plan, Rules
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import HORIZON, MINUTE
from hhc_cp.schedule.pricing import travel_cost
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.interval import objectives
from hhc_cp.solving.interval.goals import build
from hhc_cp.solving.interval.variables import Variables
from hhc_cp.solving.sat import has_solution, run_sat

CHANGE_OF_TIME = 120 * MINUTE
"""Having to tell a patient at all is as bad as this much more delay or travel."""
CHANGE_OF_BREAK = 5 * MINUTE


def steady(
    day: Day, rules: Rules, plan: Plan, starts: dict[str, int], old: Plan, budget: Budget
) -> Plan:
    """The plan with as many of the `starts` and the `old` breaks as possible, and the rest close.

    Every visit keeps its nurses. Each route's order may change.
    """
    teams = defaultdict(list)
    for route in plan.routes:
        for stop in route.stops:
            teams[stop.visit_id].append(route.nurse_id)
    held = tuple(
        replace(visit, pinned_nurses=tuple(teams[visit.id]), skip_price=None)
        for visit in day.visits
        if visit.id in teams
    )
    v = build(
        replace(day.with_fixed_shares(), visits=held), replace(rules, allow_unserved=False), plan
    )
    cost, unit = objectives.cost(v)
    v.model.minimize(unit * cost + travel_cost(rules, 1) * _upset(v, starts, old))

    # Keeping the plan's order is quick to solve, and gives the whole model a complete hint.
    arcs = {var.index for route in v.routes for var in route.arc_vars.values()}
    hinted = v.model.proto.solution_hint
    hints = {i: value for i, value in zip(hinted.vars, hinted.values, strict=True) if i in arcs}
    for same_order in (True, False):
        v.model.clear_hints()
        for idx, value in hints.items():
            v.model.add_hint(v.model.get_int_var_from_proto_index(idx), value)
        solver, status = run_sat(
            v.model,
            budget.share(0.5 if same_order else 1),
            fix_variables_to_their_hinted_value=same_order,
            cp_model_probing_level=0,
            symmetry_level=0,
            # Most starts can stay, which suits a search that sets out by assuming that all do.
            # But that search can loop without counting any work, so only the clock can stop it.
            optimize_with_core=not same_order and budget.rounds is None,
            linearization_level=int(same_order),
        )
        if has_solution(status):
            plan, hints = v.plan(solver), dict(enumerate(solver.response_proto.solution))
            if all(starts.get(id, slot.start) == slot.start for id, slot in slots(plan).items()):
                break  # No other order could keep more times.
    return plan


def _upset(v: Variables, starts: dict[str, int], old: Plan) -> LinearExpr:
    """In ticks. A new visit is best made soon."""
    breaks = {(route.nurse_id, route.shift): route.break_start for route in old.routes}
    terms = [v.start(key) for key in v.start_vars if key not in starts]
    for key in (key for key in v.start_vars if key in starts):
        drift = v.model.new_int_var(0, 2 * HORIZON, "")
        v.model.add_abs_equality(drift, v.start(key) - starts[key])
        terms += [CHANGE_OF_TIME * _differs(v.model, v.start(key), starts[key]), drift]
    for route in v.routes:
        if route.pause and (usual := breaks.get((route.nurse.id, route.number))) is not None:
            terms.append(CHANGE_OF_BREAK * _differs(v.model, route.pause.start_var, usual))
    return LinearExpr.sum(terms)


def _differs(model: CpModel, start: LinearExpr, old: int) -> IntVar:
    moved = model.new_bool_var("")
    model.add(start == old).only_enforce_if(~moved)
    return moved
