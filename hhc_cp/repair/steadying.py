"""Putting start times back where they were. The engine starts everything as early as it can.

Every visit keeps the nurses that the engine gave it. CP-SAT picks each route's order and times.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from hhc_cp.domain import Day, Plan, Route, Rules, Stop, Visit
from hhc_cp.domain.units import HORIZON, MINUTE

CHANGE_OF_TIME = 120 * MINUTE
"""Having to tell a patient at all is as bad as this much more delay or travel."""
CHANGE_OF_BREAK = 5 * MINUTE


class OldTimes(NamedTuple):
    visits: dict[str, int]
    breaks: dict[tuple[str, int], int | None]
    """By nurse and shift."""


def steady(day: Day, rules: Rules, plan: Plan, old: OldTimes, seconds: float) -> Plan:
    """The plan with as many `old` starts as possible, and the others close to theirs."""
    model = _Timetable(day, rules, plan, old)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    status = solver.solve(model.model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return plan
    return Plan(tuple(model.read(solver, route) for route in plan.routes))


class _Timetable:
    """Node 0 of a route is its start and end, and node n its nth stop in the engine's plan."""

    def __init__(self, day: Day, rules: Rules, plan: Plan, old: OldTimes) -> None:
        self.day, self.rules, self.model = day, rules, cp_model.CpModel()
        self.costs: list[cp_model.LinearExprT] = []
        self.arcs: dict[Route, dict[tuple[int, int], cp_model.IntVar]] = {}
        self.pauses: dict[Route, cp_model.IntVar] = {}
        found = {stop.visit_id: stop.start for route in plan.routes for stop in route.stops}
        self.start = {
            id: self._start(day.visit[id], at, old.visits.get(id)) for id, at in found.items()
        }
        for visit in (day.visit[id] for id in found):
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

    def _start(self, visit: Visit, found: int, old: int | None) -> cp_model.LinearExpr:
        model, step = self.model, MINUTE if self.rules.whole_minutes else 1
        late = HORIZON if self.rules.max_late is None else self.rules.max_late
        first, last = visit.earliest, visit.latest + late
        if visit.pinned_start is not None:
            first = last = visit.pinned_start
        steps = model.new_int_var(-(-first // step), last // step, "")
        model.add_hint(steps, found // step)
        if old is None:
            self.costs.append(step * steps)
            return step * steps
        drift = model.new_int_var(0, 2 * HORIZON, "")
        model.add_abs_equality(drift, step * steps - old)
        self.costs += [CHANGE_OF_TIME * self._differs(step * steps, old), drift]
        return step * steps

    def _differs(self, time: cp_model.LinearExpr, old: int) -> cp_model.IntVar:
        moved = self.model.new_bool_var("")
        self.model.add(time == old).only_enforce_if(~moved)
        return moved

    def _route(self, route: Route) -> None:
        model, shift = self.model, self.day.nurse[route.nurse_id].shifts[route.shift]
        visits = [self.day.visit[stop.visit_id] for stop in route.stops]
        places = [visit.location_id for visit in visits]
        due: list[cp_model.LinearExprT] = [HORIZON * 2 if shift.end is None else shift.end]
        free: list[cp_model.LinearExprT] = [shift.start]
        due += [self.start[visit.id] for visit in visits]
        free += [self.start[visit.id] + visit.duration for visit in visits]
        taken = set(pairwise([*range(len(free)), 0]))

        journeys, arcs = {}, self.arcs.setdefault(route, {})
        for i, origin in enumerate([shift.start_location, *places]):
            for j, goal in enumerate([shift.end_location, *places]):
                if i != j and (journey := self.day.travel.between(origin, goal)) is not None:
                    journeys[i, j], arcs[i, j] = journey, model.new_bool_var("")
                    model.add_hint(arcs[i, j], (i, j) in taken)
                    model.add(free[i] + journey <= due[j]).only_enforce_if(arcs[i, j])
                    self.costs.append(journey * arcs[i, j])
        model.add_circuit([(i, j, used) for (i, j), used in arcs.items()])

        if rest := shift.rest:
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
