"""The decisions. Each is made together with its value in the hinted plan, so no hint has holes."""

from dataclasses import dataclass
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExpr

from hhc_cp.domain import Break, Day, Nurse, Plan, Route, Rules, Shift, Stop, Travel, Visit
from hhc_cp.domain.rules import CALL_GAP
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import NEVER, Span, back_by, may_serve, start_range, start_unit, windows
from hhc_cp.schedule.timeline import break_position, is_lunch

Arc = tuple[str | None, str | None]
"""From one visit to another, where None is the shift's start or end."""


@dataclass(frozen=True)
class Pause:
    """A shift that is worked has its break after one stop, or one of two reasons for none."""

    start_var: IntVar
    after_vars: dict[str | None, IntVar]
    starts_later_var: IntVar
    ends_sooner_var: IntVar
    """For a lunch, that it is missed."""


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
    """With `same_orders`, the only routes are the hint's, and only their times are open."""

    def __init__(
        self, day: Day, rules: Rules, hint: Plan | None, same_orders: bool = False
    ) -> None:
        self.day, self.rules, self.unit = day, rules, start_unit(rules)
        self._same_orders = same_orders
        self.model = CpModel()
        self._hinting = hint is not None
        routes = hint.routes if hint else ()
        hinted = {stop.visit_id: stop.start for route in routes for stop in route.stops}
        self.horizon = _horizon(day, rules)
        self.ranges = {v.id: start_range(v, rules) & Span(-NEVER, self.horizon) for v in day.visits}

        self.served_vars = {v.id: self._bool(v.id in hinted) for v in day.visits}
        self.start_vars: dict[str, IntVar] = {}
        self.late_vars: list[IntVar] = []
        self.window_vars: dict[str, list[IntVar]] = {}
        """Of the visits that have several windows."""
        worst = most_late = 0
        for visit in day.visits:
            first, last = self.ranges[visit.id]
            start = hinted.get(visit.id, first)
            self.start_vars[visit.id] = self._int(
                first // self.unit, max(first, last) // self.unit, start // self.unit
            )
            if len(own := windows(visit, rules)) > 1:
                self.window_vars[visit.id] = [
                    self._bool(bool(s & Span(start, start))) for s, _ in own
                ]
            late = max(0, start - visit.due(start)) if visit.id in hinted else 0
            limit = max(0, *(min(last, span.last) - due for span, due in own))
            self.late_vars.append(self._int(0, limit, late))
            worst, most_late = max(worst, late), max(most_late, limit)
        self.worst_late_var = self._int(0, most_late, worst)

        by_shift = {(route.nurse_id, route.shift): route for route in routes}
        self.routes_of = {
            nurse.id: [
                self._route(nurse, idx, by_shift.get((nurse.id, idx), Route(nurse.id, (), idx)))
                for idx in range(len(nurse.shifts))
            ]
            for nurse in day.nurses
        }
        self.routes = [route for own in self.routes_of.values() for route in own]
        self.takers: dict[str, list[tuple[Nurse, IntVar]]] = {visit.id: [] for visit in day.visits}
        for route in self.routes:
            for key, var in route.visit_vars.items():
                self.takers[key].append((route.nurse, var))
        ends = (shift.end or 0 for nurse in day.nurses for shift in nurse.shifts)
        done = (self.ranges[visit.id].last + visit.duration for visit in day.visits)
        longest = max([*ends, *done, *day.fair_shares.values()], default=0)
        self.most_amount = 8 * (longest + day.travel.longest) + 24 * 60 * MINUTE
        """Of any waiting, risk or the like. A slow day is less than eight times as long."""
        self.comfort: list[tuple[IntVar, int]] = []
        """Amounts that the rules price besides travel and lateness, with their prices."""
        used = {(r.nurse_id, day.visit[s.visit_id].service_id) for r in routes for s in r.stops}
        self.used_vars = {
            (nurse.id, skill): self._bool((nurse.id, skill) in used)
            for nurse in day.nurses
            for skill in sorted(nurse.skills)
        }

    def start(self, visit_id: str) -> LinearExpr:
        """In ticks."""
        return self.unit * self.start_vars[visit_id]

    def due(self, visit: Visit) -> LinearExpr | int:
        dues = [due for _, due in windows(visit, self.rules)]
        return (
            LinearExpr.weighted_sum(self.window_vars[visit.id], dues) if len(dues) > 1 else dues[0]
        )

    def takes(self, nurse: Nurse) -> list[tuple[Visit, IntVar]]:
        """The visits that a nurse could make, each with its literal in one of her shifts."""
        own = self.routes_of[nurse.id]
        return [(self.day.visit[key], var) for r in own for key, var in r.visit_vars.items()]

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
        order = [stop.visit_id for stop in hint.stops]
        driven = set(pairwise([None, *order, None]))
        visits = [self.day.visit[key] for key in order] if self._same_orders else self.day.visits
        visits = [visit for visit in visits if may_serve(nurse, visit) and self._fits(visit, shift)]
        journeys = self._journeys(self.day.travel_of(nurse.id), shift, visits)
        if self._same_orders:
            journeys = {arc: journey for arc, journey in journeys.items() if arc in driven}
        return RouteVars(
            nurse,
            number,
            idle_var=self._int(0, int(not (order and self._same_orders)), int(not order)),
            visit_vars={visit.id: self._bool(visit.id in order) for visit in visits},
            arc_vars={arc: self._bool(arc in driven) for arc in journeys},
            journeys=journeys,
            pause=self._pause(shift.rest, visits, hint) if shift.rest else None,
        )

    def _fits(self, visit: Visit, shift: Shift) -> bool:
        return bool(self.ranges[visit.id] & Span(shift.start, back_by(shift) - visit.duration))

    def _journeys(self, travel: Travel, shift: Shift, visits: list[Visit]) -> dict[Arc, int]:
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
            and (journey := travel.between(here, there)) is not None
            and free + journey <= limit
        }

    def _pause(self, rest: Break, visits: list[Visit], hint: Route) -> Pause:
        position = break_position(self.day, hint)
        gap = hint.stops[position - 1].visit_id if position else None
        position += is_lunch(rest)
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


def _horizon(day: Day, rules: Rules) -> int:
    """No best plan starts a visit later than this, however late it may be."""
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    rests = [shift.rest for shift in shifts if shift.rest]
    fixed = [
        max(
            v.latest,
            v.earliest,
            v.pinned_start or 0,
            *(v.confined or ())[:1],
            *(w for w, _ in v.windows),
        )
        for v in day.visits
    ]
    step = day.travel.longest + start_unit(rules) + CALL_GAP * rules.calls_apart
    return (
        max([*fixed, *(s.start for s in shifts), *(rest.latest for rest in rests)], default=0)
        + sum(visit.duration + max(0, visit.min_gap) + step for visit in day.visits)
        + sum(rest.duration for rest in rests)
    )
