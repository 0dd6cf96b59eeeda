"""Between tours and real routes. A tour becomes a route only if it keeps the relaxed rules too."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from hhc_cp.domain import Break, Nurse, Plan, Route, Stop
from hhc_cp.solving.bounds.network import NEVER, Network, Tour
from hhc_cp.solving.evidence import Column, Duty, Evidence


def known_tours(network: Network, known: Evidence) -> list[Tour]:
    """The paths among the routes and columns known so far, those of plans first."""
    index = {visit.id: idx for idx, visit in enumerate(network.day.visits)}
    duties = [*(solution.plan.routes for solution in known.solutions), *known.duties]
    columns = [
        (route.nurse_id, route.shift, tuple(index[stop.visit_id] for stop in route.stops))
        for duty in duties
        for route in duty
    ]
    columns += known.columns
    return list(dict.fromkeys((network.crew_of[who, shift], s) for who, shift, s in columns if s))


def as_columns(network: Network, tours: Iterable[Tour]) -> tuple[Column, ...]:
    crews = network.crews
    return tuple((crews[idx].nurses[0].id, crews[idx].shift, stops) for idx, stops in tours)


def as_duties(network: Network, tours: Iterable[Tour]) -> tuple[Duty, ...]:
    """The tours that are a valid day's work for the first nurse of their crew."""
    duties = []
    for tour in tours:
        nurse = network.crews[tour[0]].nurses[0]
        if _keeps_nurse_rules(network, nurse, tour[1]) and (route := _route(network, nurse, tour)):
            duties.append((route,))
    return tuple(duties)


def as_plan(network: Network, tours: list[Tour]) -> Plan | None:
    """The plan of a partition, if starting every visit as early as possible makes it valid."""
    free = [list(crew.nurses) for crew in network.crews]
    work: dict[str, tuple[int, ...]] = defaultdict(tuple)
    routes = []
    for tour in tours:
        nurse = free[tour[0]].pop(0)
        work[nurse.id] += tour[1]
        if (route := _route(network, nurse, tour)) is None:
            return None
        routes.append(route)
    nurses_content = all(_keeps_nurse_rules(network, n, work[n.id]) for n in network.day.nurses)
    return Plan(tuple(routes)) if nurses_content and _keeps_visit_rules(network, routes) else None


def on_time(network: Network, plan: Plan) -> bool:
    """Whether a plan pays for no lateness, and so costs just what its tours do."""
    visit, stops = network.day.visit, (stop for route in plan.routes for stop in route.stops)
    free = not (network.rules.late_price or network.rules.worst_late_price)
    return free or all(stop.start <= visit[stop.visit_id].latest for stop in stops)


def _keeps_nurse_rules(network: Network, nurse: Nurse, stops: tuple[int, ...]) -> bool:
    used = {network.day.visits[idx].service_id for idx in stops}
    return (
        len({network.key[idx] for idx in stops}) == len(stops)
        and (nurse.max_visits is None or len(stops) <= nurse.max_visits)
        and (bool(stops) or not network.rules.every_nurse_works)
        and (used < nurse.skills or not network.rules.leave_skill_unused)
    )


def _keeps_visit_rules(network: Network, routes: list[Route]) -> bool:
    starts: dict[str, int] = {}
    teams = defaultdict(set)
    for route in routes:
        for stop in route.stops:
            teams[stop.visit_id].add(route.nurse_id)
            if starts.setdefault(stop.visit_id, stop.start) != stop.start:
                return False
    for visit in (network.day.visit[visit_id] for visit_id in starts):
        if not teams[visit.id].issuperset(visit.pinned_nurses):
            return False
        if visit.follows is not None:
            most = NEVER if visit.max_gap is None else visit.max_gap
            gap = starts[visit.id] - starts.get(visit.follows, NEVER)
            if visit.follows not in starts or not visit.min_gap <= gap <= most:
                return False
    return True


def _route(network: Network, nurse: Nurse, tour: Tour) -> Route | None:
    """The earliest timing, with the break in the first journey that has room for it."""
    crew, stops = network.crews[tour[0]], tour[1]
    if not crew.eligible[list(stops)].all():
        return None
    rest = nurse.shifts[crew.shift].rest
    pauses = [None, *range(len(stops) + 1)] if rest else [None]
    timings = (_timed(network, nurse, tour, pause) for pause in pauses)
    return next((route for route in timings if route), None)


def _timed(network: Network, nurse: Nurse, tour: Tour, pause: int | None) -> Route | None:
    day, number = network.day, network.crews[tour[0]].shift
    shift, stops, break_start = nurse.shifts[number], [], None
    journeys = [*_journeys(network, nurse, tour)]
    free = shift.start
    for place, journey in enumerate(journeys):
        if journey is None:
            return None
        arrival = free + journey
        if shift.rest and place == pause:
            break_start = max(free, shift.rest.earliest)
            arrival = max(arrival, break_start) + shift.rest.duration
        if place < len(tour[1]):
            idx = tour[1][place]
            start = max(arrival + -arrival % network.grain, int(network.earliest[idx]))
            if start > network.latest[idx]:
                return None
            stops.append(Stop(day.visits[idx].id, start))
            free = start + day.visits[idx].duration
    sets_out = stops[0].start - (journeys[0] or 0)
    in_time = shift.end is None or arrival <= shift.end
    if in_time and _rests(shift.rest, break_start, sets_out, arrival):
        return Route(nurse.id, tuple(stops), number, break_start)
    return None


def _journeys(network: Network, nurse: Nurse, tour: Tour) -> Iterator[int | None]:
    day, shift = network.day, nurse.shifts[network.crews[tour[0]].shift]
    places = [day.visits[idx].location_id for idx in tour[1]]
    return map(day.travel.between, [shift.start_location, *places], [*places, shift.end_location])


def _rests(rest: Break | None, start: int | None, sets_out: int, back: int) -> bool:
    if rest is None:
        return True
    if start is None:
        return back <= rest.earliest or sets_out >= rest.latest
    return start <= rest.latest
