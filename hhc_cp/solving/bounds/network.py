"""A day as a graph in which every valid route is a path that costs no more than the route does."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass, replace
from math import gcd
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD, Day, Nurse, Rules, Shift, Visit
from hhc_cp.domain.units import HUNDRED, MINUTE

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Tour = tuple[int, tuple[int, ...]]
"""A path, as an index into `Network.crews` and indices into `Day.visits`."""

NEVER = 2**60
MAX_SKILLS = 63
MAX_LAPS = 50
"""Stops are counted if a window is wide enough for this many of the shortest arc."""


@dataclass(frozen=True)
class Crew:
    """Shifts that the relaxation cannot tell apart. A split shift is a crew by itself."""

    nurses: tuple[Nurse, ...]
    shift: int
    eligible: Flags
    surcharge: Ints
    skills: tuple[str, ...]
    """The skills that pricing tracks, in the order of their bits."""
    skill_bit: Ints
    forbidden: int
    """The bits that one route may not all use, or -1."""
    max_stops: int
    """0 if time alone keeps paths short."""
    first_start: Ints
    """Each visit's earliest start as the first stop; `NEVER` if it cannot be."""
    first_cost: Ints
    last_start: Ints
    """Each visit's latest start as the last stop; `-NEVER` if it cannot be."""
    last_cost: Ints


class Network:
    """Links, synchrony and breaks are dropped. An arc pays only the lateness that it forces."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self.rules, self.size = day, rules, len(day.visits)
        self.grain = MINUTE if rules.whole_minutes else 1
        self._place = _ints([day.travel.index[visit.location_id] for visit in day.visits])
        self._duration = _ints([visit.duration for visit in day.visits])
        self._due = _ints([visit.latest for visit in day.visits])
        self.demand = _ints([visit.nurses_needed for visit in day.visits])
        self.key = _keys(day, rules)
        """No route has two stops with the same key."""

        journey = day.travel.matrix[np.ix_(self._place, self._place)].astype(np.int64)
        self.lag = self._round_up(self._duration[:, None] + journey)
        """The least time from the start of one visit to the start of the next."""
        self.earliest, self.latest = self._windows()
        arrival = self.earliest[:, None] + self.lag
        self.arcs = (journey != NO_ROAD) & (arrival <= self.latest)
        self.arcs &= self.key[:, None] != self.key
        self.cost = np.where(self.arcs, HUNDRED * journey + self._lateness(arrival), 0)
        widest = (self.latest - self.earliest).max(initial=0)
        self._loops = widest >= MAX_LAPS * int(self.lag[self.arcs].min(initial=NEVER))

        self.crews = self._crews()
        self.crew_of = {
            (nurse.id, crew.shift): idx
            for idx, crew in enumerate(self.crews)
            for nurse in crew.nurses
        }
        prices = [p for c in self.crews for p in (c.first_cost, c.last_cost, c.surcharge)]
        self.unit = gcd(*(int(np.gcd.reduce(p, axis=None)) for p in [self.cost, *prices])) or 1
        """Every path costs a multiple of this."""
        dearest = np.max([self.cost.max(axis=0, initial=0), *prices], axis=0)
        self.ceiling = 3 * int(dearest @ self.demand)
        """No set of paths costs more: a stop pays a way in, a surcharge and perhaps a way home."""

    def free_of_cost(self) -> Self:
        """The same paths at no cost, so that any positive bound proves that no plan exists."""
        free, zero = copy(self), np.zeros(self.size, np.int64)
        free.cost, free.unit, free.ceiling = np.zeros_like(self.cost), 1, 0
        free.crews = [
            replace(c, surcharge=zero, first_cost=zero, last_cost=zero) for c in self.crews
        ]
        return free

    def cost_of(self, tour: Tour) -> int:
        crew, stops = self.crews[tour[0]], np.array(tour[1])
        between = self.cost[stops[:-1], stops[1:]].sum() + crew.surcharge[stops].sum()
        return int(crew.first_cost[stops[0]] + between + crew.last_cost[stops[-1]])

    def _round_up(self, times: Ints) -> Ints:
        return times + -times % self.grain

    def _lateness(self, arrival: Ints) -> Ints:
        """A visit's lateness is paid once, so its nurses share the price."""
        late = np.maximum(np.maximum(arrival, self.earliest) - self._due, 0)
        return self.rules.late_price * late // self.demand

    def _windows(self) -> tuple[Ints, Ints]:
        windows = _ints([_window(visit, self.rules) for visit in self.day.visits]).reshape(-1, 2)
        earliest = self._round_up(windows[:, 0])
        # A path that never waits needlessly is over by the horizon, however late it may be.
        shifts = [shift.start for nurse in self.day.nurses for shift in nurse.shifts]
        under_way = max([0, *shifts, *earliest]) + int(self.day.travel.matrix.max(initial=0))
        horizon = under_way + self.grain + self.lag.max(axis=1, initial=0).sum()
        latest = np.minimum(windows[:, 1], horizon)
        return earliest, latest - latest % self.grain

    def _crews(self) -> list[Crew]:
        alike: dict[object, list[Nurse]] = defaultdict(list)
        for nurse in self.day.nurses:
            eligible, surcharge = self._terms(nurse)
            trips = replace(nurse.shifts[0], rest=None) if len(nurse.shifts) == 1 else nurse.id
            likeness = nurse.skills, trips, nurse.max_visits, eligible.tobytes()
            alike[*likeness, surcharge.tobytes()].append(nurse)
        return [
            self._crew(tuple(nurses), shift)
            for nurses in alike.values()
            for shift in range(len(nurses[0].shifts))
        ]

    def _terms(self, nurse: Nurse) -> tuple[Flags, Ints]:
        """The visits that she may make, and what it costs that they prefer others."""
        visits = self.day.visits
        eligible = np.array([may_make(nurse, visit) for visit in visits], np.bool_)
        eligible &= self.earliest <= self.latest
        strange = [bool(v.preferred_nurses) and nurse.id not in v.preferred_nurses for v in visits]
        return eligible, HUNDRED * self.rules.preference_price * _ints(strange) * eligible

    def _crew(self, nurses: tuple[Nurse, ...], shift: int) -> Crew:
        nurse, visits = nurses[0], self.day.visits
        eligible, surcharge = self._terms(nurse)
        usable = {visits[idx].service_id for idx in np.flatnonzero(eligible)}
        skills = sorted(usable, key=lambda id: (-self.day.service[id].weight, id))[:MAX_SKILLS]
        bit = {service: 1 << position for position, service in enumerate(skills)}
        must_spare = self.rules.leave_skill_unused and len(skills) == len(nurse.skills)
        most = int(eligible.sum())
        limit = most if nurse.max_visits is None else min(most, nurse.max_visits)
        return Crew(
            nurses,
            shift,
            eligible & (limit > 0),
            surcharge,
            tuple(skills),
            _ints([bit.get(visit.service_id, 0) for visit in visits]),
            sum(bit.values()) if must_spare else -1,
            limit if limit < most or self._loops else 0,
            *self._way_out(nurse.shifts[shift]),
            *self._way_home(nurse.shifts[shift]),
        )

    def _way_out(self, shift: Shift) -> tuple[Ints, Ints]:
        travel = self.day.travel
        journey = travel.matrix[travel.index[shift.start_location], self._place].astype(np.int64)
        start = np.maximum(self._round_up(shift.start + journey), self.earliest)
        possible = (journey != NO_ROAD) & (start <= self.latest)
        cost = HUNDRED * journey + self._lateness(start)
        return np.where(possible, start, NEVER), cost * possible

    def _way_home(self, shift: Shift) -> tuple[Ints, Ints]:
        travel = self.day.travel
        journey = travel.matrix[self._place, travel.index[shift.end_location]].astype(np.int64)
        end = NEVER if shift.end is None else shift.end
        start = np.minimum(end - journey - self._duration, self.latest)
        possible = (journey != NO_ROAD) & (start >= self.earliest)
        return np.where(possible, start, -NEVER), HUNDRED * journey * possible


def may_make(nurse: Nurse, visit: Visit) -> bool:
    has_room = len(visit.pinned_nurses) < visit.nurses_needed
    return (
        visit.service_id in nurse.skills
        and nurse.id not in visit.excluded_nurses
        and (has_room or nurse.id in visit.pinned_nurses)
    )


def padded(tours: list[Tour]) -> Ints:
    """The tours' stops as rows, filled up with -1."""
    stops = np.full((len(tours), max((len(tour[1]) for tour in tours), default=1)), -1)
    for row, (_, visits) in zip(stops, tours, strict=True):
        row[: len(visits)] = visits
    return stops


def _ints(values: list) -> Ints:
    return np.array(values, np.int64)


def _keys(day: Day, rules: Rules) -> Ints:
    names = [visit.id if rules.repeat_visits else visit.patient_id for visit in day.visits]
    first: dict[str, int] = {}
    return _ints([first.setdefault(name, idx) for idx, name in enumerate(names)])


def _window(visit: Visit, rules: Rules) -> tuple[int, int]:
    latest = NEVER if rules.max_late is None else visit.latest + rules.max_late
    if visit.pinned_start is None:
        return visit.earliest, latest
    return max(visit.earliest, visit.pinned_start), min(latest, visit.pinned_start)
