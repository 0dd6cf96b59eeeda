"""The decisions. Each is made together with its value in the hinted plan, so no hint has holes."""

from dataclasses import dataclass
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from hhc_cp.domain import Day, Nurse, Plan, Route, Rules, Shift, Visit
from hhc_cp.solving.limits import may_serve, start_range, start_unit, stops_before_rest

Arc = tuple[str | None, str | None]
"""From one visit to another, where None is the shift's start or end."""


@dataclass(frozen=True)
class Pause:
    """Exactly one of these holds for a shift that is worked and has a break."""

    after_vars: dict[str | None, IntVar]
    starts_later_var: IntVar
    ends_sooner_var: IntVar


@dataclass(frozen=True)
class Tour:
    """One shift of one nurse."""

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
        self.tours = [
            self._tour(nurse, number, by_shift.get((nurse.id, number), Route(nurse.id, (), number)))
            for nurse in day.nurses
            for number in range(len(nurse.shifts))
        ]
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
        tours = (tour for tour in self.tours if tour.nurse is nurse)
        return [t.visit_vars[v.id] for t in tours for v in visits if v.id in t.visit_vars]

    def _tour(self, nurse: Nurse, number: int, hint: Route) -> Tour:
        shift = nurse.shifts[number]
        visits = [v for v in self.day.visits if may_serve(nurse, v) and self._fits(v, shift)]
        order = [stop.visit_id for stop in hint.stops]
        journeys = self._journeys(shift, visits)
        driven = set(pairwise([None, *order, None]))
        return Tour(
            nurse,
            number,
            idle_var=self._bool(not order),
            visit_vars={visit.id: self._bool(visit.id in order) for visit in visits},
            arc_vars={arc: self._bool(arc in driven) for arc in journeys},
            journeys=journeys,
            pause=self._pause(visits, hint) if shift.rest else None,
        )

    def _fits(self, visit: Visit, shift: Shift) -> bool:
        first, last = self.ranges[visit.id]
        first = max(first, shift.start)
        return first <= last and (shift.end is None or first + visit.duration <= shift.end)

    def _journeys(self, shift: Shift, visits: list[Visit]) -> dict[Arc, int]:
        """The arcs that have a road and that the windows leave possible."""
        origins: list[tuple[str | None, str, int]] = [(None, shift.start_location, shift.start)]
        goals: list[tuple[str | None, str, int | None]] = [(None, shift.end_location, shift.end)]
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
            and (limit is None or free + journey <= limit)
        }

    def _pause(self, visits: list[Visit], hint: Route) -> Pause:
        position = stops_before_rest(self.day, hint)
        gap = hint.stops[position - 1].visit_id if position else None
        taken, skipped = hint.break_start is not None, hint.break_start is None and bool(hint.stops)
        return Pause(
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


def _start_ranges(day: Day, rules: Rules) -> dict[str, tuple[int, int]]:
    """Unlimited lateness is cut to a time that no earliest schedule can pass."""
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    rests = [shift.rest for shift in shifts if shift.rest]
    ranges = {visit.id: start_range(visit, rules) for visit in day.visits}
    fixed = [first for first, _ in ranges.values()] + [s.start for s in shifts]
    step = int(day.travel.matrix.max(initial=0)) + start_unit(rules)
    horizon = (
        max(fixed + [rest.latest for rest in rests], default=0)
        + sum(visit.duration + visit.min_gap + step for visit in day.visits)
        + sum(rest.duration for rest in rests)
    )
    return {key: (first, min(last, horizon)) for key, (first, last) in ranges.items()}
