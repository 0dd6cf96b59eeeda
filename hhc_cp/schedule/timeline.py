"""A valid plan as each nurse lives it: journeys, waits, care and breaks, with their totals."""

from dataclasses import dataclass
from statistics import pstdev

from hhc_cp.domain.day import Day, Nurse, Shift, Visit
from hhc_cp.domain.plan import Plan, Route


@dataclass(frozen=True)
class Call:
    """A stop, with the journey and the wait before it. A break is not waiting."""

    visit: Visit
    start: int
    travel: int
    wait: int

    @property
    def end(self) -> int:
        return self.start + self.visit.duration

    @property
    def late(self) -> int:
        return max(0, self.start - self.visit.latest)


@dataclass(frozen=True)
class Trip:
    """One shift's work. The nurse leaves just in time for the first call."""

    shift: Shift
    calls: tuple[Call, ...]
    leave: int
    back: int
    travel_home: int
    rest: tuple[int, int] | None
    """The start and end of the break."""


@dataclass(frozen=True)
class Itinerary:
    """One nurse's whole day."""

    nurse: Nurse
    trips: tuple[Trip, ...]

    @property
    def calls(self) -> list[Call]:
        return [call for trip in self.trips for call in trip.calls]

    @property
    def travel(self) -> int:
        return sum(call.travel for call in self.calls) + sum(t.travel_home for t in self.trips)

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
    trips: dict[str, list[Trip]] = {nurse.id: [] for nurse in day.nurses}
    for route in sorted(plan.routes, key=lambda route: route.shift):
        trips[route.nurse_id].append(_trip(day, route))
    return [Itinerary(nurse, tuple(trips[nurse.id])) for nurse in day.nurses]


def known_nurse_share(days: list[Itinerary]) -> float | None:
    """Of the served visits that prefer some nurse, the share that get one. None if none do."""
    known: dict[str, bool] = {}
    for itinerary in days:
        for visit in (call.visit for call in itinerary.calls if call.visit.preferred_nurses):
            known[visit.id] = known.get(visit.id) or itinerary.nurse.id in visit.preferred_nurses
    return sum(known.values()) / len(known) if known else None


def workload_spread(days: list[Itinerary]) -> tuple[int, int, int]:
    """The least, the most and the standard deviation of the nurses' care plus travel."""
    loads = [itinerary.care + itinerary.travel for itinerary in days] or [0]
    return min(loads), max(loads), round(pstdev(loads))


def _trip(day: Day, route: Route) -> Trip:
    shift = day.nurse[route.nurse_id].shifts[route.shift]
    rest = None
    if shift.rest and route.break_start is not None:
        rest = (route.break_start, route.break_start + shift.rest.duration)

    calls: list[Call] = []
    here = shift.start_location
    for stop in route.stops:
        visit = day.visit[stop.visit_id]
        travel = day.travel.between(here, visit.location_id) or 0
        wait = 0
        if calls:
            wait = stop.start - calls[-1].end - travel
            if rest and calls[-1].end <= rest[0] and rest[1] <= stop.start:
                wait -= rest[1] - rest[0]
        calls.append(Call(visit, stop.start, travel, wait))
        here = visit.location_id

    travel_home = day.travel.between(here, shift.end_location) or 0
    leave, back = calls[0].start - calls[0].travel, calls[-1].end + travel_home
    if rest and leave < rest[1] <= calls[0].start:
        leave -= rest[1] - rest[0]
    if rest and calls[-1].end <= rest[0] < back:
        back += rest[1] - rest[0]
    return Trip(shift, tuple(calls), leave, back, travel_home, rest)
