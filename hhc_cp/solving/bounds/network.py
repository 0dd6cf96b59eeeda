"""A day as a graph in which every valid route is a path that costs no more than the route does."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from math import gcd
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hhc_cp.domain import NO_ROAD, Day, Nurse, Rules, Shift, Travel
from hhc_cp.schedule import limits, pricing
from hhc_cp.schedule.limits import BARRED, NEVER

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

Path = tuple[int, tuple[int, ...]]
"""A route of the relaxation, as an index into `Network.crews` and indices into `Day.visits`."""

MAX_SKILLS = 63
MAX_LAPS = 50
"""Stops are counted if a window is wide enough for this many of the shortest arc."""


class Arcs(NamedTuple):
    """From each visit to each other, by one mode."""

    lag: Ints
    """The least time from the start of one visit to the start of the next."""
    open: Flags
    cost: Ints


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

    @property
    def mode(self) -> str:
        return self.nurses[0].mode


class Network:
    """Links, synchrony, breaks and comfort are dropped. An arc pays the lateness that it forces."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self.rules, self.size = day, rules, len(day.visits)
        self.grain = limits.start_unit(rules)
        self._place = _ints([day.travel.index[visit.location_id] for visit in day.visits])
        self._duration = _ints([visit.duration for visit in day.visits])
        self._due = _ints([max(due for _, due in limits.windows(v, rules)) for v in day.visits])
        self.demand = _ints([visit.nurses_needed for visit in day.visits])
        self.key = _keys(day, rules)
        """No route has two stops with the same key."""

        ways = np.ix_(self._place, self._place)
        journeys = {mode: _ints(each.matrix[ways]) for mode, each in day.travel.by_mode.items()}
        lags = {mode: self._round_up(self._duration[:, None] + journeys[mode]) for mode in journeys}
        self.earliest, self.latest = self._windows(lags.values())
        self.arcs = {mode: self._arcs(journeys[mode], lags[mode]) for mode in journeys}
        self.cheapest = np.min([np.where(a.open, a.cost, np.inf) for a in self.arcs.values()], 0)
        """The cost of each arc by the best mode, or infinity."""
        widest = (self.latest - self.earliest).max(initial=0)
        shortest = min(int(arcs.lag[arcs.open].min(initial=NEVER)) for arcs in self.arcs.values())
        self._loops = widest >= MAX_LAPS * shortest

        self._standing = dict(zip(day.nurse, limits.standings(day).T, strict=True))
        self.crews = self._crews()
        self.crew_of = {
            (nurse.id, crew.shift): idx
            for idx, crew in enumerate(self.crews)
            for nurse in crew.nurses
        }
        prices = [p for c in self.crews for p in (c.first_cost, c.last_cost, c.surcharge)]
        self.skip_cost = _ints([pricing.skip_cost(visit) for visit in day.visits])
        prices.append(self.skip_cost)
        costs = [arcs.cost for arcs in self.arcs.values()]
        self.unit = gcd(*(int(np.gcd.reduce(p, axis=None)) for p in [*costs, *prices])) or 1
        """Every path costs a multiple of this."""
        dearest = np.max([*(cost.max(axis=0, initial=0) for cost in costs), *prices], axis=0)
        self.ceiling = 3 * int(dearest @ self.demand)
        """No set of paths costs more: a stop pays a way in, a surcharge and perhaps a way home."""

    def free_of_cost(self) -> Self:
        """The same paths at no cost, so that any positive bound proves that no plan exists."""
        free, zero = copy(self), np.zeros(self.size, np.int64)
        free.skip_cost, free.unit, free.ceiling = zero, 1, 0
        free.arcs = {mode: arcs._replace(cost=0 * arcs.cost) for mode, arcs in self.arcs.items()}
        free.cheapest = np.where(self.cheapest < np.inf, 0, np.inf)
        free.crews = [
            replace(c, surcharge=zero, first_cost=zero, last_cost=zero) for c in self.crews
        ]
        return free

    def cost_of(self, path: Path) -> int:
        crew, stops = self.crews[path[0]], np.array(path[1])
        arcs = self.arcs[crew.mode]
        between = arcs.cost[stops[:-1], stops[1:]].sum() + crew.surcharge[stops].sum()
        return int(crew.first_cost[stops[0]] + between + crew.last_cost[stops[-1]])

    def _arcs(self, journey: Ints, lag: Ints) -> Arcs:
        arrival = self.earliest[:, None] + lag
        usable = (journey != NO_ROAD) & (arrival <= self.latest) & (self.key[:, None] != self.key)
        cost = pricing.travel_cost(self.rules, journey) + self._lateness(arrival)
        return Arcs(lag, usable, cost * usable)

    def _round_up(self, times: Ints) -> Ints:
        return times + -times % self.grain

    def _lateness(self, arrival: Ints) -> Ints:
        late = np.maximum(np.maximum(arrival, self.earliest) - self._due, 0)
        return pricing.late_cost(self.rules, late, self.demand)

    def _windows(self, lags: Iterable[Ints]) -> tuple[Ints, Ints]:
        ranges = [limits.start_range(visit, self.rules) for visit in self.day.visits]
        earliest, latest = _ints(ranges).reshape(-1, 2).T.copy()
        # A path that never waits needlessly is over by the horizon, however late it may be.
        shifts = [shift.start for nurse in self.day.nurses for shift in nurse.shifts]
        under_way = max([0, *shifts, *earliest]) + self.day.travel.longest
        horizon = under_way + self.grain + np.max([lag.max(1, initial=0) for lag in lags], 0).sum()
        latest = np.minimum(latest, horizon)
        return earliest, latest - latest % self.grain

    def _crews(self) -> list[Crew]:
        crews = []
        for kind in limits.nurse_kinds(self.day, breaks=False):
            shifts = range(len(kind[0].shifts))
            groups = [tuple(kind)] if len(shifts) == 1 else [(nurse,) for nurse in kind]
            crews += [self._crew(nurses, shift) for nurses in groups for shift in shifts]
        return crews

    def _crew(self, nurses: tuple[Nurse, ...], shift: int) -> Crew:
        nurse, visits, standing = nurses[0], self.day.visits, self._standing[nurses[0].id]
        eligible = (standing != BARRED) & (self.earliest <= self.latest)
        surcharge = pricing.standing_cost(self.rules, _ints(eligible * standing))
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
            *self._way_out(self.day.travel_of(nurse.id), nurse.shifts[shift]),
            *self._way_home(self.day.travel_of(nurse.id), nurse.shifts[shift]),
        )

    def _way_out(self, travel: Travel, shift: Shift) -> tuple[Ints, Ints]:
        journey = travel.matrix[travel.index[shift.start_location], self._place].astype(np.int64)
        start = np.maximum(self._round_up(shift.start + journey), self.earliest)
        possible = (journey != NO_ROAD) & (start <= self.latest)
        cost = pricing.travel_cost(self.rules, journey) + self._lateness(start)
        return np.where(possible, start, NEVER), cost * possible

    def _way_home(self, travel: Travel, shift: Shift) -> tuple[Ints, Ints]:
        journey = travel.matrix[self._place, travel.index[shift.end_location]].astype(np.int64)
        start = np.minimum(limits.back_by(shift) - journey - self._duration, self.latest)
        possible = (journey != NO_ROAD) & (start >= self.earliest)
        cost = pricing.travel_cost(self.rules, journey)
        return np.where(possible, start, -NEVER), cost * possible


def padded(paths: list[Path]) -> Ints:
    """The paths' stops as rows, filled up with -1."""
    stops = np.full((len(paths), max((len(path[1]) for path in paths), default=1)), -1)
    for row, (_, visits) in zip(stops, paths, strict=True):
        row[: len(visits)] = visits
    return stops


def _ints(values: ArrayLike) -> Ints:
    return np.array(values, np.int64)


def _keys(day: Day, rules: Rules) -> Ints:
    names = [visit.id if rules.repeat_visits else visit.patient_id for visit in day.visits]
    first: dict[str, int] = {}
    return _ints([first.setdefault(name, idx) for idx, name in enumerate(names)])
