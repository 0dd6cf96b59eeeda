"""From orders to timed routes: each start the earliest that its order allows, and the break."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from hhc_cp.domain import Break, Day, Route, Rules, Stop, Visit
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import Span, back_by, gap_range, start_range, start_unit
from hhc_cp.schedule.timeline import Leg, journey, legs, owes_break

LONGEST_WAIT = 24 * 60 * MINUTE
"""Past its window, for a partner who may be waiting in turn."""


@dataclass(frozen=True)
class Order:
    """A route that is not timed yet."""

    nurse_id: str
    shift: int
    visit_ids: tuple[str, ...]
    starts: tuple[int | None, ...] = ()
    """Those that are given already, if any are."""
    break_start: int | None = None

    @classmethod
    def of(cls, route: Route) -> "Order":
        return cls(route.nurse_id, route.shift, tuple(stop.visit_id for stop in route.stops))


class _NoBreak(Enum):
    BACK_EARLY = auto()
    OUT_LATE = auto()


_Pause = int | _NoBreak | None
"""How many visits come before the break, or why none is owed. None is not yet decided."""


class _Walk(NamedTuple):
    starts: list[int]
    strain: int
    """The ticks by which it overruns windows, given times, the break and the shift."""


def timed(day: Day, rules: Rules, orders: Sequence[Order]) -> list[Route]:
    """Time orders together, well or not. Each break goes where it strains the whole plan least."""
    clock = _Clock(day, rules, orders)
    pauses: list[_Pause] = [None] * len(orders)
    floors = {key: span.first for key, span in clock.spans.items()}
    walks = clock.settle(floors, pauses, range(len(orders)))
    for idx, order in enumerate(orders):
        if clock.rest(order) and None in (order.starts or [None]):
            trials = []
            for pauses[idx] in _pauses(order):
                moved = clock.settle(raised := dict(floors), pauses, [idx])
                strain = sum(walk.strain - walks[k].strain for k, walk in moved.items())
                delay = sum(sum(walk.starts) - sum(walks[k].starts) for k, walk in moved.items())
                trials.append(((strain, delay), pauses[idx], raised, moved))
            _, pauses[idx], floors, moved = min(trials, key=lambda trial: trial[0])
            walks |= moved
    return [_route(day, order, walks[idx]) for idx, order in enumerate(orders)]


def timed_alone(day: Day, rules: Rules, order: Order) -> Route | None:
    """One order with no regard to links or partners; None if it cannot be done in time."""
    clock = _Clock(day, rules, [order])
    pauses = _pauses(order) if clock.rest(order) else [None]
    walks = (clock.walk(order, pause, {}) for pause in pauses)
    return next((_route(day, order, walk) for walk in walks if not walk.strain), None)


def with_break(
    day: Day, route: Route, wishes: Iterable[int | None] = (), position: int | None = None
) -> Route:
    """The route with a break if it is owed one and has room, at the first of `wishes` that fits.

    Failing those, it is in the first leg with room, or in the one after `position` stops.
    """
    rest = day.shift_of(route).rest
    if rest is None or not owes_break(rest, walk := legs(day, route)):
        return route if route.break_start is None else replace(route, break_start=None)
    rooms = [_room(rest, leg) for leg in walk]
    if position is None:
        position = next((idx for idx, room in enumerate(rooms) if room), 0)
    starts = (*wishes, _usual_start(rest, walk, position))
    fitting = (at for at in starts if at is not None and any(r & Span(at, at) for r in rooms))
    return replace(route, break_start=next(fitting, None))


def _room(rest: Break, leg: Leg) -> Span:
    if leg.opens + leg.journey + rest.duration > leg.closes:
        return Span(1, 0)
    return Span(leg.opens, leg.closes - rest.duration) & Span(rest.earliest, rest.latest)


def _usual_start(rest: Break, walk: list[Leg], position: int) -> int:
    """As early as it can be; but before the first visit, as late."""
    free, closes, driving = walk[position]
    if position == 0:
        return max(rest.earliest, closes - driving - rest.duration)
    # Rather than pull over on the way, rest on arrival if that delays nothing.
    if free < rest.earliest < free + driving <= rest.latest:
        return free + driving
    return max(free, rest.earliest)


def _pauses(order: Order) -> list[_Pause]:
    return [_NoBreak.BACK_EARLY, *range(len(order.visit_ids), -1, -1), _NoBreak.OUT_LATE]


def _route(day: Day, order: Order, walk: _Walk) -> Route:
    stops = tuple(map(Stop, order.visit_ids, walk.starts))
    route = Route(order.nurse_id, stops, order.shift, order.break_start)
    return with_break(day, route) if order.break_start is None else route


class _Clock:
    def __init__(self, day: Day, rules: Rules, orders: Sequence[Order]) -> None:
        self.day, self.rules, self.orders = day, rules, orders
        self.orders_of, self.followers = defaultdict(set), defaultdict(list)
        self.spans: dict[str, Span] = {}
        for idx, order in enumerate(orders):
            for visit in map(day.visit.__getitem__, order.visit_ids):
                self.orders_of[visit.id].add(idx)
                self.followers[visit.follows].append(visit)
                self.spans[visit.id] = start_range(visit, rules)

    def rest(self, order: Order) -> Break | None:
        rest = self.day.nurse[order.nurse_id].shifts[order.shift].rest
        if rest is None or order.break_start is None:
            return rest
        return replace(rest, earliest=order.break_start, latest=order.break_start)

    def settle(
        self, floors: dict[str, int], pauses: list[_Pause], changed: Iterable[int]
    ) -> dict[int, _Walk]:
        """Raise `floors` until partners and linked visits agree; return the orders walked."""
        walks, todo = {}, set(changed)
        while todo:
            order = self.orders[idx := todo.pop()]
            walks[idx] = self.walk(order, pauses[idx], floors)
            for key, start in zip(order.visit_ids, walks[idx].starts, strict=True):
                for other, at in self._demands(self.day.visit[key], start):
                    # Nobody waits past a window, or two nurses could wait for each other for ever.
                    at = min(at, self.spans[other.id].last, other.latest + LONGEST_WAIT)
                    if at > floors[other.id]:
                        floors[other.id] = at
                        todo |= self.orders_of[other.id]
        return walks

    def _demands(self, visit: Visit, start: int) -> Iterable[tuple[Visit, int]]:
        if len(self.orders_of[visit.id]) > 1:
            yield visit, start
        for later in self.followers[visit.id]:
            yield later, start + gap_range(later, self.rules).first
        if visit.follows in self.spans:
            yield self.day.visit[visit.follows], start - gap_range(visit, self.rules).last

    def walk(self, order: Order, pause: _Pause, floors: dict[str, int]) -> _Walk:
        shift, rest = self.day.nurse[order.nurse_id].shifts[order.shift], self.rest(order)
        here, free, strain = shift.start_location, shift.start, 0
        starts: list[int] = []
        if rest and pause is _NoBreak.OUT_LATE:
            free = max(free, rest.latest)

        def reach(place: str) -> int:
            nonlocal strain
            arrival = free + journey(self.day, here, place)
            if rest and pause == len(starts):
                strain += max(0, free - rest.latest)
                return max(arrival, rest.earliest) + rest.duration
            return arrival

        for idx, key in enumerate(order.visit_ids):
            visit, span = self.day.visit[key], self.spans[key]
            arrival = reach(visit.location_id)
            if (start := order.starts[idx] if order.starts else None) is None:
                start = max(arrival, floors.get(key, span.first))
                start += -start % start_unit(self.rules)
            strain += max(0, arrival - start) + max(0, start - span.last)
            starts.append(start)
            here, free = visit.location_id, start + visit.duration
        back = reach(shift.end_location)
        strain += max(0, back - back_by(shift))
        if rest and isinstance(pause, _NoBreak):
            owed = pause is _NoBreak.BACK_EARLY and back > rest.earliest
            strain += max(1, rest.duration) * (owed or order.break_start is not None)
        return _Walk(starts, strain)
