"""A day as a graph in which every valid route is a path that costs no more than the route does."""

from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from math import gcd
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hhc_cp.domain import NO_ROAD, Day, Nurse, Rules, Shift, Travel
from hhc_cp.domain.rules import FEARED
from hhc_cp.domain.units import HUNDRED
from hhc_cp.schedule import limits, pricing
from hhc_cp.schedule.limits import BARRED, NEVER
from hhc_cp.schedule.punctuality import spread_of
from hhc_cp.schedule.timeline import is_lunch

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
    earliest: Ints
    latest: Ints
    """Each visit's starts: a row for before the break and one for after, or else just one."""
    rest: int

    @property
    def span(self) -> tuple[int, int]:
        """The first start of its visits and the last."""
        if not self.eligible.any():
            return 0, 0
        return int(self.earliest[:, self.eligible].min()), int(self.latest[:, self.eligible].max())

    @property
    def mode(self) -> str:
        return self.nurses[0].mode


class Network:
    """Links only narrow the windows. An arc pays the lateness and the risk that it forces."""

    def __init__(
        self, day: Day, rules: Rules, *, lived: bool = False, complete: bool = False
    ) -> None:
        """A `lived` network has breaks, waiting and fair work too. Its paths cannot be listed.

        A `complete` one is only for plans that serve every visit without a price on skipping.
        """
        self.day, self.rules, self.size = day, rules, len(day.visits)
        self.grain = limits.start_unit(rules)
        rests = [shift.rest for nurse in day.nurses for shift in nurse.shifts if shift.rest]
        self._rests = lived and not any(is_lunch(r) or r.duration % self.grain for r in rests)
        self.wait_price, self.fair_price = rules.wait_price * self._rests, rules.fair_price * lived
        self._place = _ints([day.travel.index[visit.location_id] for visit in day.visits])
        self.duration = _ints([visit.duration for visit in day.visits])
        self._spread = _ints([spread_of(day, rules, visit) for visit in day.visits])
        self._urgency = _ints([visit.urgency for visit in day.visits])
        self._due = _ints([max(due for _, due in limits.windows(v, rules)) for v in day.visits])
        self.demand = _ints([visit.nurses_needed for visit in day.visits])
        self.key = _keys(day, rules)
        """No route has two stops with the same key."""

        ways = np.ix_(self._place, self._place)
        journeys = {mode: _ints(each.matrix[ways]) for mode, each in day.travel.by_mode.items()}
        lags = {mode: self._round_up(self.duration[:, None] + journeys[mode]) for mode in journeys}
        ranges = [limits.start_range(visit, rules) for visit in day.visits]
        self.earliest, self.latest = _ints(ranges).reshape(-1, 2).T.copy()
        if lived:
            self._narrow_by_links(complete)
        self._close_at_horizon(
            lags.values(), max((r.latest + r.duration for r in rests), default=0)
        )
        self.arcs = {mode: self._arcs(journeys[mode], lags[mode]) for mode in journeys}
        self.cheapest = np.min([np.where(a.open, a.cost, np.inf) for a in self.arcs.values()], 0)
        """The cost of each arc by the best mode, or infinity."""
        widest = (self.latest - self.earliest).max(initial=0)
        shortest = min(int(arcs.lag[arcs.open].min(initial=NEVER)) for arcs in self.arcs.values())
        self._loops = widest >= MAX_LAPS * shortest

        self._standing = dict(zip(day.nurse, limits.standings(day).T, strict=True))
        calls = Counter(visit.patient_id for visit in day.visits)
        self._calls = _ints([calls[visit.patient_id] for visit in day.visits])
        self._newness = dict(zip(day.nurse, limits.newness(day).T, strict=True))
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
        if self.wait_price or self.fair_price:
            self.unit = 1
        dearest = np.max([*(cost.max(axis=0, initial=0) for cost in costs), *prices], axis=0)
        self.ceiling = 3 * int(dearest @ self.demand)
        """No set of paths costs more: a stop pays a way in, a surcharge and perhaps a way home."""

    def free_of_cost(self) -> Self:
        """The same paths at no cost, so that any positive bound proves that no plan exists."""
        free, zero = copy(self), np.zeros(self.size, np.int64)
        free.skip_cost, free.unit, free.ceiling = zero, 1, 0
        free.wait_price = free.fair_price = 0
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
        waiting = self.wait_price and self.wait_price * _least_waiting(crew, arcs, stops)
        return int(crew.first_cost[stops[0]] + between + waiting + crew.last_cost[stops[-1]])

    def _arcs(self, journey: Ints, lag: Ints) -> Arcs:
        arrival = self.earliest[:, None] + lag
        usable = (journey != NO_ROAD) & (arrival <= self.latest) & (self.key[:, None] != self.key)
        cost = pricing.travel_cost(self.rules, journey) + self._lateness(arrival)
        cost += self.wait_price * (lag - self.duration[:, None] - journey)
        if self.rules.risk_price:
            spread = (self._spread * self.duration)[:, None] + self.rules.spread * journey
            feared = (self.earliest + self.duration)[:, None] + journey
            feared += spread // HUNDRED * FEARED // HUNDRED
            risk = self._urgency * np.maximum(0, feared - self._due)
            cost += self.rules.risk_price * risk // self.demand
        return Arcs(lag, usable, cost * usable)

    def _round_up(self, times: Ints) -> Ints:
        return times + -times % self.grain

    def _lateness(self, arrival: Ints) -> Ints:
        late = np.maximum(np.maximum(arrival, self.earliest) - self._due, 0)
        return pricing.late_cost(self.rules, late, self.demand)

    def _close_at_horizon(self, lags: Iterable[Ints], rested: int) -> None:
        """A path that never waits needlessly is over by then, however late it may be."""
        shifts = [shift.start for nurse in self.day.nurses for shift in nurse.shifts]
        under_way = max([0, *shifts, *self.earliest]) + rested + self.day.travel.longest
        horizon = under_way + self.grain + np.max([lag.max(1, initial=0) for lag in lags], 0).sum()
        self.latest = np.minimum(self.latest, horizon - horizon % self.grain)

    def _narrow_by_links(self, complete: bool) -> None:
        """A visit must fit beside one that is sure to be served with it."""
        index = {visit.id: idx for idx, visit in enumerate(self.day.visits)}
        links = sorted(limits.links(self.day, self.rules), key=lambda link: link.first.usual_start)
        for first, second, gap in [*links, *reversed(links)]:
            one, two = index[first.id], index[second.id]
            if second.follows == first.id or (complete and first.skip_price is None):
                self.earliest[two] = max(self.earliest[two], self.earliest[one] + gap.first)
                self.latest[two] = min(self.latest[two], self.latest[one] + gap.last)
            if complete and second.skip_price is None:
                self.earliest[one] = max(self.earliest[one], self.earliest[two] - gap.last)
                self.latest[one] = min(self.latest[one], self.latest[two] - gap.first)

    def _crews(self) -> list[Crew]:
        crews = []
        for kind in limits.nurse_kinds(self.day, breaks=self._rests):
            shifts = range(len(kind[0].shifts))
            groups = [tuple(kind)] if len(shifts) == 1 else [(nurse,) for nurse in kind]
            crews += [self._crew(nurses, shift) for nurses in groups for shift in shifts]
        return crews

    def _crew(self, nurses: tuple[Nurse, ...], shift: int) -> Crew:
        nurse, visits, standing = nurses[0], self.day.visits, self._standing[nurses[0].id]
        earliest, latest, rest = self._phases(nurse.shifts[shift])
        eligible = (standing != BARRED) & (earliest <= latest).any(axis=0)
        surcharge = pricing.standing_cost(self.rules, _ints(eligible * standing))
        if self.day.faces:  # A face is paid for once, so each of the patient's calls pays a part.
            surcharge += self.day.faces.price * _ints(self._newness[nurse.id]) // self._calls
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
            earliest,
            latest,
            rest,
        )

    def _phases(self, shift: Shift) -> tuple[Ints, Ints, int]:
        """A visit before the break ends while that can still begin. One after it starts when the
        break can be over, or else so late that none is owed."""
        earliest = np.maximum(self.earliest, shift.start)
        latest = np.minimum(self.latest, limits.back_by(shift) - self.duration)
        if not (self._rests and (rest := shift.rest)):
            return earliest[None], latest[None], 0
        rested = np.maximum(earliest, min(rest.earliest + rest.duration, rest.latest))
        unrested = np.minimum(latest, rest.latest - self.duration)
        return np.array([earliest, rested]), np.array([unrested, latest]), rest.duration

    def _way_out(self, travel: Travel, shift: Shift) -> tuple[Ints, Ints]:
        journey = travel.matrix[travel.index[shift.start_location], self._place].astype(np.int64)
        start = np.maximum(self._round_up(shift.start + journey), self.earliest)
        possible = (journey != NO_ROAD) & (start <= self.latest)
        cost = pricing.travel_cost(self.rules, journey) + self._lateness(start)
        return np.where(possible, start, NEVER), cost * possible

    def _way_home(self, travel: Travel, shift: Shift) -> tuple[Ints, Ints]:
        journey = travel.matrix[self._place, travel.index[shift.end_location]].astype(np.int64)
        start = np.minimum(limits.back_by(shift) - journey - self.duration, self.latest)
        possible = (journey != NO_ROAD) & (start >= self.earliest)
        cost = pricing.travel_cost(self.rules, journey)
        if shift.end is not None:
            back = self.earliest + self.duration + journey
            cost += self.rules.overtime_price * np.maximum(0, back - shift.end)
        return np.where(possible, start, -NEVER), cost * possible


def _least_waiting(crew: Crew, arcs: Arcs, stops: Ints) -> int:
    """Of a path that can be kept, with its break wherever suits it best."""
    earliest, latest = crew.earliest[:, stops].tolist(), crew.latest[:, stops].tolist()
    lags = [0, *arcs.lag[stops[:-1], stops[1:]].tolist()]
    least = NEVER
    for rested_from in range(len(stops) + 1) if len(earliest) > 1 else [len(stops)]:
        time, lingers, waiting = int(crew.first_start[stops[0]]), NEVER, 0
        for place, lag in enumerate(lags):
            phase, step = place >= rested_from, lag + crew.rest * (0 < place == rested_from)
            opens, closes = earliest[phase][place], latest[phase][place]
            waiting += max(0, opens - lingers - step)
            time, lingers = max(time + step, opens), min(max(lingers + step, opens), closes)
            if time > closes:
                break
        else:
            least = min(least, waiting) if time <= crew.last_start[stops[-1]] else least
    return least


def packed(flags: Flags) -> Ints:
    """Each row as the bits of 64-bit words, of which there is at least one."""
    padding = (0, 0), (0, 64 - flags.shape[1] % 64)
    bits = np.packbits(np.pad(flags, padding), axis=1, bitorder="little")
    return np.ascontiguousarray(bits).view("<i8")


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
