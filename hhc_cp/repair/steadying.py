"""Putting start times back where they were. The engine starts everything as early as it can.

Every visit keeps the nurses that the engine gave it. CP-SAT picks each route's order and times.
"""

import time
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from hhc_cp.domain import Break, Day, Plan, Route, Rules, Stop, Visit
from hhc_cp.domain.units import HORIZON, MINUTE

CHANGE_OF_TIME = 120 * MINUTE
"""Having to tell a patient at all is as bad as this much more delay or travel."""
CHANGE_OF_BREAK = 5 * MINUTE

Arc = tuple[int, int]
Times = list[cp_model.LinearExprT]


class OldTimes(NamedTuple):
    visits: dict[str, int]
    breaks: dict[tuple[str, int], int | None]
    """By nurse and shift."""


def steady(day: Day, rules: Rules, plan: Plan, old: OldTimes, seconds: float) -> Plan:
    """The plan with as many `old` starts as possible, and the others close to theirs."""
    deadline, table = time.monotonic() + seconds, _Timetable(day, rules, plan, old)
    # Keeping the engine's order is quick to solve, and gives the full model a complete hint.
    for same_order in (True, False):
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = same_order
        solver.parameters.max_time_in_seconds = max(0.0, deadline - time.monotonic()) / (
            1 + same_order
        )
        solver.parameters.num_workers = 1
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        # Most starts can stay, which suits a search that sets out by assuming that all do.
        solver.parameters.optimize_with_core = not same_order
        solver.parameters.linearization_level = int(same_order)
        if solver.solve(table.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            plan = Plan(tuple(table.read(solver, route) for route in table.arcs))
            table.hint(solver)
    return plan


class _Timetable:
    """Node 0 of a route is its start and end, and node n its nth stop in the engine's plan."""

    def __init__(self, day: Day, rules: Rules, plan: Plan, old: OldTimes) -> None:
        self.day, self.rules, self.model = day, rules, cp_model.CpModel()
        self.costs: list[cp_model.LinearExprT] = []
        self.arcs: dict[Route, dict[Arc, cp_model.IntVar]] = {}
        self.pauses: dict[Route, cp_model.IntVar] = {}
        served = plan.served()
        visits = [visit for visit in day.visits if visit.id in served]
        self.start = {visit.id: self._start(visit, old.visits.get(visit.id)) for visit in visits}
        for visit in visits:
            if visit.follows:
                gap = self.start[visit.id] - self.start[visit.follows]
                most = HORIZON if visit.max_gap is None else visit.max_gap
                self.model.add_linear_constraint(gap, visit.min_gap, most)
        for route in plan.routes:
            self._route(route)
            usual = old.breaks.get((route.nurse_id, route.shift))
            if route in self.pauses and usual is not None:
                self.costs.append(CHANGE_OF_BREAK * self._differs(self.pauses[route], usual))
        self.model.minimize(sum(self.costs))

    def read(self, solver: cp_model.CpSolver, route: Route) -> Route:
        following = {i: j for (i, j), used in self.arcs[route].items() if solver.value(used)}
        stops, node = [], 0
        while node := following[node]:
            visit_id = route.stops[node - 1].visit_id
            stops.append(Stop(visit_id, solver.value(self.start[visit_id])))
        pause = solver.value(self.pauses[route]) if route in self.pauses else None
        return replace(route, stops=tuple(stops), break_start=pause)

    def hint(self, solver: cp_model.CpSolver) -> None:
        self.model.clear_hints()
        for idx, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(idx), value)

    def _span(self, visit: Visit) -> tuple[int, int]:
        if visit.pinned_start is not None:
            return visit.pinned_start, visit.pinned_start
        late = HORIZON if self.rules.max_late is None else self.rules.max_late
        return visit.earliest, visit.latest + late

    def _start(self, visit: Visit, old: int | None) -> cp_model.LinearExpr:
        model, step = self.model, MINUTE if self.rules.whole_minutes else 1
        first, last = self._span(visit)
        steps = model.new_int_var(-(-first // step), last // step, "")
        if old is None:
            self.costs.append(step * steps)
            return step * steps
        drift = model.new_int_var(0, 2 * HORIZON, "")
        model.add_abs_equality(drift, step * steps - old)
        self.costs += [CHANGE_OF_TIME * self._differs(step * steps, old), drift]
        return step * steps

    def _differs(self, start: cp_model.LinearExpr, old: int) -> cp_model.IntVar:
        moved = self.model.new_bool_var("")
        self.model.add(start == old).only_enforce_if(~moved)
        return moved

    def _route(self, route: Route) -> None:
        model, shift = self.model, self.day.nurse[route.nurse_id].shifts[route.shift]
        visits = [self.day.visit[stop.visit_id] for stop in route.stops]
        places = [visit.location_id for visit in visits]
        due: Times = [HORIZON * 2 if shift.end is None else shift.end]
        free: Times = [shift.start]
        due += [self.start[visit.id] for visit in visits]
        free += [self.start[visit.id] + visit.duration for visit in visits]
        soonest = [shift.start, *(self._span(visit)[0] + visit.duration for visit in visits)]
        limit = [2 * HORIZON, *(self._span(visit)[1] for visit in visits)]
        taken = set(pairwise([*range(len(free)), 0]))

        journeys, arcs = {}, self.arcs.setdefault(route, {})
        for i, origin in enumerate([shift.start_location, *places]):
            for j, goal in enumerate([shift.end_location, *places]):
                journey = self.day.travel.between(origin, goal)
                if i != j and journey is not None and soonest[i] + journey <= limit[j]:
                    journeys[i, j], arcs[i, j] = journey, model.new_bool_var("")
                    model.add_hint(arcs[i, j], (i, j) in taken)
                    model.add(free[i] + journey <= due[j]).only_enforce_if(arcs[i, j])
                    self.costs.append(journey * arcs[i, j])
        model.add_circuit([(i, j, used) for (i, j), used in arcs.items()])

        if shift.rest:
            self._break(route, shift.rest, free, due, journeys)

    def _break(
        self, route: Route, rest: Break, free: Times, due: Times, journeys: dict[Arc, int]
    ) -> None:
        """It is taken after one node, unless the nurse sets out too late or is back too early."""
        model, arcs = self.model, self.arcs[route]
        pause = self.pauses[route] = model.new_int_var(rest.earliest, rest.latest, "")
        after = [model.new_bool_var("") for _ in free]
        out_late, back_early = model.new_bool_var(""), model.new_bool_var("")
        model.add_exactly_one([*after, out_late, back_early])
        for (i, j), journey in journeys.items():
            used, here = arcs[i, j], [arcs[i, j], after[i]]
            model.add(free[i] <= pause).only_enforce_if(here)
            model.add(pause + rest.duration <= due[j]).only_enforce_if(here)
            model.add(free[i] + journey + rest.duration <= due[j]).only_enforce_if(here)
            if i == 0:
                model.add(due[j] - journey >= rest.latest).only_enforce_if(used, out_late)
            if j == 0:
                model.add(free[i] + journey <= rest.earliest).only_enforce_if(used, back_early)
