"""A timed route as its nurse lives it: journeys, waits, care and the break, with their totals."""

from dataclasses import dataclass
from statistics import pstdev
from typing import NamedTuple

from hhc_cp.domain import Break, Day, Nurse, Plan, Route, Shift, Travel, Visit
from hhc_cp.schedule.limits import back_by


class Leg(NamedTuple):
    """The time between two commitments, and the journey that is made in it."""

    opens: int
    closes: int
    journey: int


def journey(travel: Travel, origin: str, goal: str) -> int:
    """A missing road counts as no time here, and is the checker's to report."""
    return travel.between(origin, goal) or 0


def legs(day: Day, route: Route) -> list[Leg]:
    """One before each stop, and the way home."""
    shift, travel, walk = day.shift_of(route), day.travel_of(route.nurse_id), []
    here, free = shift.start_location, shift.start
    for stop in route.stops:
        visit = day.visit[stop.visit_id]
        walk.append(Leg(free, stop.start, journey(travel, here, visit.location_id)))
        here, free = visit.location_id, stop.start + visit.duration
    return [*walk, Leg(free, back_by(shift), journey(travel, here, shift.end_location))]


def away(walk: list[Leg]) -> tuple[int, int]:
    """When the nurse sets out, just in time, and when she is back, if she takes no break."""
    return walk[0].closes - walk[0].journey, walk[-1].opens + walk[-1].journey


def is_lunch(rest: Break | None) -> bool:
    return rest is not None and rest.lunch_price is not None


def owes_break(rest: Break, walk: list[Leg]) -> bool:
    sets_out, back = away(walk)
    return is_lunch(rest) or (sets_out < rest.latest and back > rest.earliest)


def break_position(day: Day, route: Route) -> int:
    """How many stops come before the break. One that is not owed lies before all or after all."""
    if (rest := day.shift_of(route).rest) is None:
        return 0
    walk = legs(day, route)
    if route.break_start is None:
        return 0 if away(walk)[0] >= rest.latest else len(route.stops)
    over = (max(leg.opens + leg.journey, route.break_start) + rest.duration for leg in walk)
    fits = (idx for idx, end in enumerate(over) if end <= walk[idx].closes)
    return next(fits, len(route.stops))


@dataclass(frozen=True)
class Call:
    """A stop, with the journey and the wait before it. A break is not waiting."""

    visit: Visit
    start: int
    travel: int
    wait: int
    rest: int = 0
    """The length of the break, if it is taken between the last stop and this."""

    @property
    def end(self) -> int:
        return self.start + self.visit.duration

    @property
    def late(self) -> int:
        return max(0, self.start - self.visit.due(self.start))


@dataclass(frozen=True)
class Timeline:
    """One shift's work. The nurse leaves just in time for the first call."""

    shift: Shift
    calls: tuple[Call, ...]
    leave: int
    back: int
    travel_home: int
    rest: tuple[int, int] | None
    """The start and end of the break."""

    @property
    def wait(self) -> int:
        """A lunch is a stop, so a nurse who has it last waits for it as well."""
        last = self.calls[-1].end
        for_lunch = self.rest[0] - last if self.rest and is_lunch(self.shift.rest) else 0
        return sum(call.wait for call in self.calls) + max(0, for_lunch)

    @property
    def busy(self) -> int:
        resting = self.rest[1] - self.rest[0] if self.rest else 0
        return sum(c.travel + c.visit.duration for c in self.calls) + self.travel_home + resting

    @property
    def overtime(self) -> int:
        """A break that falls after the last visit must be over within the shift too."""
        done = max(self.back, self.rest[1]) if self.rest else self.back
        return 0 if self.shift.end is None else max(0, done - self.shift.end)


@dataclass(frozen=True)
class Itinerary:
    """One nurse's whole day."""

    nurse: Nurse
    timelines: tuple[Timeline, ...]

    @property
    def calls(self) -> list[Call]:
        return [call for timeline in self.timelines for call in timeline.calls]

    @property
    def travel(self) -> int:
        return sum(call.travel for call in self.calls) + sum(t.travel_home for t in self.timelines)

    @property
    def care(self) -> int:
        return sum(call.visit.duration for call in self.calls)

    @property
    def wait(self) -> int:
        return sum(call.wait for call in self.calls)

    @property
    def unused(self) -> frozenset[str]:
        return self.nurse.skills - {call.visit.service_id for call in self.calls}


def itineraries(day: Day, plan: Plan) -> list[Itinerary]:
    """One for every rostered nurse, in the roster's order."""
    timelines: dict[str, list[Timeline]] = {nurse.id: [] for nurse in day.nurses}
    for route in sorted(plan.routes, key=lambda route: route.shift):
        timelines[route.nurse_id].append(timeline_of(day, route))
    return [Itinerary(nurse, tuple(timelines[nurse.id])) for nurse in day.nurses]


def workload_spread(days: list[Itinerary]) -> tuple[int, int, int]:
    """The least, the most and the standard deviation of the nurses' care plus travel."""
    loads = [itinerary.care + itinerary.travel for itinerary in days] or [0]
    return min(loads), max(loads), round(pstdev(loads))


def timeline_of(day: Day, route: Route) -> Timeline:
    shift, walk = day.shift_of(route), legs(day, route)
    rest, resting = None, [0] * len(walk)
    leave, back = away(walk)
    if shift.rest and route.break_start is not None:
        rest = (route.break_start, route.break_start + shift.rest.duration)
        resting[position := break_position(day, route)] = shift.rest.duration
        lunch = is_lunch(shift.rest)
        if position == 0:
            leave = rest[0] - walk[0].journey if lunch else leave - resting[0] * (leave < rest[1])
        if position == len(route.stops):
            back = rest[1] + walk[-1].journey if lunch else back + resting[-1] * (rest[0] < back)
    calls: list[Call] = []
    for stop, leg, pause in zip(route.stops, walk, resting, strict=False):
        wait = leg.closes - leg.opens - leg.journey - pause if calls else 0
        calls.append(Call(day.visit[stop.visit_id], stop.start, leg.journey, wait, pause))
    return Timeline(shift, tuple(calls), leave, back, walk[-1].journey, rest)
