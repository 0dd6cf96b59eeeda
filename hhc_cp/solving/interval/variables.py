"""The decisions. Each is made together with its value in the hinted plan, so no hint has holes."""

from dataclasses import dataclass
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from hhc_cp.domain import Break, Day, Nurse, Plan, Route, Rules, Shift, Stop, Visit
from hhc_cp.schedule.limits import Span, back_by, may_serve, start_range, start_unit
from hhc_cp.schedule.timeline import break_position

Arc = tuple[str | None, str | None]
"""From one visit to another, where None is the shift's start or end."""


@dataclass(frozen=True)
class Pause:
    """A shift that is worked has its break after one stop, or one of two reasons for none."""

    start_var: IntVar
    after_vars: dict[str | None, IntVar]
    starts_later_var: IntVar
    ends_sooner_var: IntVar


@dataclass(frozen=True)
class RouteVars:
    """The decisions of one shift of one nurse."""

    nurse: Nurse
    number: int
    idle_var: IntVar
    visit_vars: dict[str, IntVar]
    arc_vars: dict[Arc, IntVar]
    journeys: dict[Arc, int]
    pause: Pause | None

    @property
    def shift(self) -> Shift:
        return self.nurse.shifts[self.number]


class Variables:
    def __init__(self, day: Day, rules: Rules, hint: Plan | None) -> None:
        self.day, self.rules, self.unit = day, rules, start_unit(rules)
        self.model = CpModel()
        self._hinting = hint is not None
        routes = hint.routes if hint else ()
        hinted = {stop.visit_id: stop.start for route in routes for stop in route.stops}
        self.ranges = _start_ranges(day, rules)

        self.served_vars = {v.id: self._bool(v.id in hinted) for v in day.visits}
        self.start_vars: dict[str, IntVar] = {}
        self.late_vars: list[IntVar] = []
        worst = 0
        for visit in day.visits:
            first, last = self.ranges[visit.id]
            start = hinted.get(visit.id, first)
            self.start_vars[visit.id] = self._int(
                first // self.unit, max(first, last) // self.unit, start // self.unit
            )
            late = max(0, start - visit.latest) if visit.id in hinted else 0
            self.late_vars.append(self._int(0, max(0, last - visit.latest), late))
            worst = max(worst, late)
        most_late = max((self.ranges[v.id][1] - v.latest for v in day.visits), default=0)
        self.worst_late_var = self._int(0, max(0, most_late), worst)

        by_shift = {(route.nurse_id, route.shift): route for route in routes}
        self.routes_of = {
            nurse.id: [
                self._route(nurse, idx, by_shift.get((nurse.id, idx), Route(nurse.id, (), idx)))
                for idx in range(len(nurse.shifts))
            ]
            for nurse in day.nurses
        }
        self.routes = [route for own in self.routes_of.values() for route in own]
        used = {(r.nurse_id, day.visit[s.visit_id].service_id) for r in routes for s in r.stops}
        self.used_vars = {
            (nurse.id, skill): self._bool((nurse.id, skill) in used)
            for nurse in day.nurses
            for skill in sorted(nurse.skills)
        }

    def start(self, visit_id: str) -> LinearExpr:
        """In ticks."""
        return self.unit * self.start_vars[visit_id]

    def takes(self, nurse: Nurse, visits: list[Visit]) -> list[IntVar]:
        """The literals that give this nurse one of these visits."""
        own = self.routes_of[nurse.id]
        return [r.visit_vars[v.id] for r in own for v in visits if v.id in r.visit_vars]

    def plan(self, solver: CpSolver) -> Plan:
        """The plan of a solution."""
        routes = []
        for route in (route for route in self.routes if not solver.value(route.idle_var)):
            following = dict(arc for arc, var in route.arc_vars.items() if solver.value(var))
            stops, here, break_start = [], None, None
            while (here := following[here]) is not None:
                stops.append(Stop(here, solver.value(self.start(here))))
            if route.pause and any(map(solver.value, route.pause.after_vars.values())):
                break_start = solver.value(route.pause.start_var)
            routes.append(Route(route.nurse.id, tuple(stops), route.number, break_start))
        return Plan(tuple(routes))

    def _route(self, nurse: Nurse, number: int, hint: Route) -> RouteVars:
        shift = nurse.shifts[number]
        visits = [v for v in self.day.visits if may_serve(nurse, v) and self._fits(v, shift)]
        order = [stop.visit_id for stop in hint.stops]
        journeys = self._journeys(shift, visits)
        driven = set(pairwise([None, *order, None]))
        return RouteVars(
            nurse,
            number,
            idle_var=self._bool(not order),
            visit_vars={visit.id: self._bool(visit.id in order) for visit in visits},
            arc_vars={arc: self._bool(arc in driven) for arc in journeys},
            journeys=journeys,
            pause=self._pause(shift.rest, visits, hint) if shift.rest else None,
        )

    def _fits(self, visit: Visit, shift: Shift) -> bool:
        return bool(self.ranges[visit.id] & Span(shift.start, back_by(shift) - visit.duration))

    def _journeys(self, shift: Shift, visits: list[Visit]) -> dict[Arc, int]:
        """The arcs that have a road and that the windows leave possible."""
        origins: list[tuple[str | None, str, int]] = [(None, shift.start_location, shift.start)]
        goals: list[tuple[str | None, str, int]] = [(None, shift.end_location, back_by(shift))]
        for visit in visits:
            first, last = self.ranges[visit.id]
            origins.append((visit.id, visit.location_id, max(first, shift.start) + visit.duration))
            goals.append((visit.id, visit.location_id, last))
        return {
            (origin, goal): journey
            for origin, here, free in origins
            for goal, there, limit in goals
            if origin != goal
            and (journey := self.day.travel.between(here, there)) is not None
            and free + journey <= limit
        }

    def _pause(self, rest: Break, visits: list[Visit], hint: Route) -> Pause:
        position = break_position(self.day, hint)
        gap = hint.stops[position - 1].visit_id if position else None
        taken, skipped = hint.break_start is not None, hint.break_start is None and bool(hint.stops)
        return Pause(
            self._int(rest.earliest, rest.latest, hint.break_start or rest.earliest),
            {
                after: self._bool(taken and after == gap)
                for after in [None, *(v.id for v in visits)]
            },
            self._bool(skipped and position == 0),
            self._bool(skipped and position > 0),
        )

    def _bool(self, hinted: bool) -> IntVar:
        return self._int(0, 1, int(hinted))

    def _int(self, low: int, high: int, hinted: int) -> IntVar:
        variable = self.model.new_int_var(low, high, "")
        if self._hinting:
            self.model.add_hint(variable, hinted)
        return variable


def _start_ranges(day: Day, rules: Rules) -> dict[str, Span]:
    """Unlimited lateness is cut to a time that no earliest schedule can pass."""
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    rests = [shift.rest for shift in shifts if shift.rest]
    fixed = [max(v.latest, v.pinned_start or 0) for v in day.visits] + [s.start for s in shifts]
    step = int(day.travel.matrix.max(initial=0)) + start_unit(rules)
    horizon = (
        max(fixed + [rest.latest for rest in rests], default=0)
        + sum(visit.duration + visit.min_gap + step for visit in day.visits)
        + sum(rest.duration for rest in rests)
    )
    return {visit.id: start_range(visit, rules) & Span(-horizon, horizon) for visit in day.visits}
