"""What is left of a day, as a day of its own, so that the engine needs no notion of the past.

The past enters through *markers*: visits of no substance, pinned to a nurse and a start.

- A nurse who is under way starts from a place of her own, whose journeys say how soon she can be
  anywhere. Her marker there makes the engine count her way home and the break that she is owed.
- A visit that has begun, and that another follows, is a marker with a nurse of its own.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hhc_cp.changes.repair.fitting import Fit
from hhc_cp.changes.repair.past import break_taken, closed_after, history
from hhc_cp.changes.repair.spacing import still_due
from hhc_cp.changes.repair.whereabouts import locate
from hhc_cp.checker import check
from hhc_cp.domain import (
    NO_ROAD,
    Day,
    Location,
    Nurse,
    Plan,
    Route,
    Rules,
    Shift,
    Stop,
    Travel,
    Visit,
)
from hhc_cp.domain.modes import only, present, together
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.timetable import with_break

_OURS = "\0"
"""Starts the ids that are made up here, which no user's id does."""


class Remainder:
    """The part of a fitted day from `now` on, given that its plan has been followed."""

    def __init__(
        self, published: Day, fit: Fit, rules: Rules, now: int, aim: Plan | None = None
    ) -> None:
        """`aim` is a plan to keep close to from now on, in place of the published one."""
        amended, plan = fit.day, fit.plan
        self.amended, self.rules, self.now, self._late = amended, rules, now, fit.late
        # A nurse may be on her way to a visit that has since been cancelled or moved.
        self._published = replace(amended, visits=published.visits)
        self._old_roads = {nurse.id: published.travel_of(nurse.id) for nurse in published.nurses}
        self._planned = {(route.nurse_id, route.shift): route for route in plan.routes}
        self._aimed = _by_shift(amended, aim, now) if aim else self._planned
        self._past = history(plan, now)
        self._shifts: dict[str, list[int]] = {}
        self._journeys: dict[str, NDArray[np.int32]] = {}
        self.markers: dict[str, Visit] = {}

        made: dict[str, list[Visit]] = defaultdict(list)
        for route in self._past.routes:
            made[route.nurse_id] += [amended.visit[stop.visit_id] for stop in route.stops]
        nurses = [self._nurse(n, made[n.id]) for n in amended.with_fixed_shares().nurses]
        visits = self._pending(rules)
        nurses += self._leaders(visits)
        self.day = replace(
            amended, nurses=tuple(nurses), visits=(*self.markers.values(), *visits), set_aside=()
        )
        self._add_places()

    def as_planned(self) -> Plan:
        """What is left of the plan to keep close to. It may no longer be valid."""
        return self._left_of(self._aimed)

    def left_of(self, plan: Plan) -> Plan:
        """The part for the remainder of any plan of the whole day."""
        return self._left_of(_by_shift(self.amended, plan, self.now))

    def _left_of(self, whole: dict[tuple[str, int], Route]) -> Plan:
        opening = {m.pinned_nurses[0]: Stop(m.id, m.earliest) for m in self.markers.values()}
        routes = []
        for nurse in self.day.nurses:
            for idx, shift in enumerate(self._shifts.get(nurse.id, [0])):
                old = whole.get((nurse.id, shift), Route(nurse.id, ()))
                stops = [opening[nurse.id]] if idx == 0 and nurse.id in opening else []
                stops += [
                    s for s in old.stops if s.start >= self.now and s.visit_id in self.day.visit
                ]
                if stops:
                    pause = old.break_start if nurse.shifts[idx].rest else None
                    routes.append(Route(nurse.id, tuple(stops), idx, pause))
        return Plan(tuple(routes))

    def rejoin(self, plan: Plan) -> tuple[Day, Plan]:
        """The whole day's plan, given one for the remainder, and the day that it is valid for."""
        begun = {(route.nurse_id, route.shift): route.stops for route in self._past.routes}
        ahead = {}
        for route in plan.routes:
            if stops := tuple(s for s in route.stops if s.visit_id not in self.markers):
                key = route.nurse_id, self._shifts[route.nurse_id][route.shift]
                ahead[key] = stops, route.break_start

        day, routes = self.amended, []
        for nurse in self.amended.nurses:
            for key in ((nurse.id, shift) for shift in range(len(nurse.shifts))):
                stops, pause = ahead.get(key, ((), None))
                route = Route(nurse.id, begun.get(key, ()) + stops, key[1])
                if route.stops:
                    routes.append(self._rested(route, pause))
                    if not stops:
                        day = _seen_home(day, routes[-1])
        return day, Plan(tuple(routes))

    def _rested(self, route: Route, pause: int | None) -> Route:
        old = self._planned.get((route.nurse_id, route.shift), Route(route.nurse_id, ()))
        if (taken := break_taken(old, self.now)) is not None:
            return replace(route, break_start=taken)
        free = max(self.now, self._late.get(route.nurse_id, 0))
        as_before = old.stops == route.stops and (old.break_start or 0) >= free
        return with_break(
            self.amended, route, (old.break_start if as_before else None, pause, free)
        )

    def _nurse(self, nurse: Nurse, made: list[Visit]) -> Nurse:
        share = (nurse.fair_share or 0) - sum(visit.duration for visit in made)
        nurse = replace(nurse, fair_share=max(0, share), mode=present(nurse.mode))
        room = None if nurse.max_visits is None else nurse.max_visits - len(made)
        shifts = {
            idx: left
            for idx, shift in enumerate(nurse.shifts)
            if room != 0 and nurse.skills and (left := self._shift(nurse, idx, shift))
        }
        self._shifts[nurse.id] = list(shifts)
        if not shifts:
            return replace(nurse, shifts=nurse.shifts[:1], max_visits=0)
        if room is not None:
            room += _OURS + nurse.id in self.markers
        return replace(nurse, shifts=tuple(shifts.values()), max_visits=room)

    def _shift(self, nurse: Nurse, idx: int, shift: Shift) -> Shift | None:
        if shift.start >= self.now:
            return shift
        route = self._planned.get((nurse.id, idx), Route(nurse.id, (), idx))
        held_until = self._late.get(nurse.id, 0)
        planned_with = self._old_roads.get(nurse.id) or self.amended.travel_of(nurse.id)
        if (where := locate(self._published, planned_with, route, self.now, held_until)) is None:
            return None
        if where.journeys is None:
            return replace(shift, start=where.free, rest=where.rest)
        place, since = _OURS + nurse.id, (where.free - 1) // MINUTE * MINUTE
        self._journeys[place] = where.journeys
        self._mark(place, nurse.id, min(nurse.skills), since, where.free - since)
        return replace(shift, start=since, start_location=place, rest=where.rest)

    def _pending(self, rules: Rules) -> list[Visit]:
        callers = defaultdict(set)
        for route in () if rules.repeat_visits else self._past.routes:
            for stop in route.stops:
                callers[self.amended.visit[stop.visit_id].patient_id].add(route.nurse_id)
        return [
            replace(visit, excluded_nurses=visit.excluded_nurses | callers[visit.patient_id])
            for visit in still_due(self.amended, rules, slots(self._past))
        ]

    def _leaders(self, pending: list[Visit]) -> list[Nurse]:
        followed = {visit.follows for visit in pending}
        starts = {stop.visit_id: stop.start for route in self._past.routes for stop in route.stops}
        nurses = []
        for visit_id in sorted(followed.intersection(starts), key=str):
            visit = self.amended.visit[str(visit_id)]
            who, start = 2 * _OURS + visit.id, starts[visit.id]
            self._journeys[who] = np.full(len(self.amended.travel.locations), NO_ROAD, np.int32)
            self._mark(visit.id, who, visit.service_id, start, 0)
            self.markers[visit.id] = replace(self.markers[visit.id], location_id=who)
            shift = Shift(start, None, who, who)
            skills, mode = frozenset([visit.service_id]), self.amended.travel.mode
            nurses.append(Nurse(who, skills, (shift,), fair_share=0, mode=mode))
        return nurses

    def _mark(self, id: str, who: str, service_id: str, start: int, duration: int) -> None:
        self.markers[id] = Visit(
            id, _OURS + id, service_id, id, start, start, duration,
            pinned_nurses=(who,), pinned_start=start,
        )  # fmt: skip

    def _add_places(self) -> None:
        """No road leads to a made-up place, so a marker can only come first in its route."""
        travel, modes = self.amended.travel, {nurse.mode for nurse in self.day.nurses}
        known, places = len(travel.locations), (*travel.locations, *map(Location, self._journeys))

        def padded(own: Travel) -> Travel:
            matrix = np.pad(own.matrix, (0, len(self._journeys)), constant_values=NO_ROAD)
            for idx, journeys in enumerate(self._journeys.values(), start=known):
                matrix[idx, :known], matrix[idx, idx] = journeys, 0
            return replace(own, locations=places, matrix=matrix)

        used = only(travel, modes).by_mode.values()
        self.day = replace(self.day, travel=together(map(padded, used)))


def _by_shift(day: Day, plan: Plan, now: int) -> dict[tuple[str, int], Route]:
    """A plan of another version of the day numbers its shifts otherwise, so its times decide."""
    routes: dict[tuple[str, int], Route] = {}
    for route in sorted(plan.routes, key=lambda route: route.shift):
        who, stops = route.nurse_id, tuple(stop for stop in route.stops if stop.start >= now)
        if who in day.nurse and stops:
            begun = sum(shift.start <= stops[0].start for shift in day.nurse[who].shifts)
            idx = max(0, begun - 1)
            earlier = routes[who, idx].stops if (who, idx) in routes else ()
            routes[who, idx] = Route(who, earlier + stops, idx, route.break_start)
    return routes


def _seen_home(day: Day, route: Route) -> Day:
    """A nurse who has lost her remaining visits goes home, even if only they led there in time."""
    breaches = check(day, Rules(), Plan((route,))).breaches
    if not any(breach.rule in ("no_road", "shift_end", "break") for breach in breaches):
        return day
    nurse = day.nurse[route.nurse_id]
    shifts = list(nurse.shifts)
    shifts[route.shift] = closed_after(day, route)
    nurses = (replace(nurse, shifts=tuple(shifts)) if n is nurse else n for n in day.nurses)
    return replace(day, nurses=tuple(nurses))
