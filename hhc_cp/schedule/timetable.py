"""From orders to timed routes: each start the earliest that its order allows, and the break."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import chain
from typing import NamedTuple

from hhc_cp.domain import Break, Day, Route, Rules, Stop
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import Link, Span, back_by, links, start_range, start_unit, windows
from hhc_cp.schedule.timeline import Leg, is_lunch, journey, legs, owes_break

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
    clock = _Clock(day, rules, orders, links(day, rules))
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
    clock = _Clock(day, rules, [order], [])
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
    rooms = [_rooms(rest, walk, idx) for idx in range(len(walk))]
    if position is None:
        position = next((idx for idx, room in enumerate(rooms) if room), 0)
    starts = (*wishes, *_usual_starts(rest, walk, position))
    fitting = (
        at for at in starts for room in chain(*rooms) if at is not None and room & Span(at, at)
    )
    return replace(route, break_start=next(fitting, None))


def _rooms(rest: Break, walk: list[Leg], position: int) -> list[Span]:
    """When a break can start in a leg. A lunch is at the next door, or else at the last."""
    free, closes, driving = walk[position]
    last = closes - rest.duration
    spans = [Span(free, last)] if free + driving <= last else []
    if is_lunch(rest):
        spans = [Span(free + driving, last)] * (position < len(walk) - 1)
        spans += [Span(free, last - driving)] * (position > 0)
    return [room for span in spans if (room := span & Span(rest.earliest, rest.latest))]


def _usual_starts(rest: Break, walk: list[Leg], position: int) -> Iterator[int]:
    """As early as it can be; but before the first visit, as late."""
    free, closes, driving = walk[position]
    if is_lunch(rest):
        yield from (room.first if position else room.last for room in _rooms(rest, walk, position))
    elif position == 0:
        yield max(rest.earliest, closes - driving - rest.duration)
    elif free < rest.earliest < free + driving <= rest.latest:
        yield free + driving  # Rather than pull over on the way, rest on arrival.
    else:
        yield max(free, rest.earliest)


def _pauses(order: Order) -> list[_Pause]:
    return [_NoBreak.BACK_EARLY, *range(len(order.visit_ids), -1, -1), _NoBreak.OUT_LATE]


def _route(day: Day, order: Order, walk: _Walk) -> Route:
    stops = tuple(map(Stop, order.visit_ids, walk.starts))
    route = Route(order.nurse_id, stops, order.shift, order.break_start)
    return with_break(day, route) if order.break_start is None else route


class _Clock:
    def __init__(self, day: Day, rules: Rules, orders: Sequence[Order], ties: list[Link]) -> None:
        self.day, self.rules, self.orders = day, rules, orders
        self.orders_of, self.demands = defaultdict(set), defaultdict(list)
        for idx, order in enumerate(orders):
            for key in order.visit_ids:
                self.orders_of[key].add(idx)
        self.spans = {key: start_range(day.visit[key], rules) for key in self.orders_of}
        for key in (key for key, own in self.orders_of.items() if len(own) > 1):
            self.demands[key].append((day.visit[key], 0))
        for first, second, gap in ties:
            if first.id in self.spans and second.id in self.spans:
                self.demands[first.id].append((second, gap.first))
                self.demands[second.id].append((first, -gap.last))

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
                for other, lag in self.demands[key]:
                    # Nobody waits past a window, or two nurses could wait for each other for ever.
                    at = min(start + lag, self.spans[other.id].last, other.latest + LONGEST_WAIT)
                    if at > floors[other.id]:
                        floors[other.id] = at
                        todo |= self.orders_of[other.id]
        return walks

    def walk(self, order: Order, pause: _Pause, floors: dict[str, int]) -> _Walk:
        shift, rest = self.day.nurse[order.nurse_id].shifts[order.shift], self.rest(order)
        here, free, strain = shift.start_location, shift.start, 0
        travel = self.day.travel_of(order.nurse_id)
        starts: list[int] = []
        if rest and pause is _NoBreak.OUT_LATE:
            free = max(free, rest.latest)

        def reach(place: str) -> int:
            nonlocal strain
            arrival = free + journey(travel, here, place)
            if rest and pause == len(starts):
                driving = arrival - free if is_lunch(rest) else 0
                home = len(starts) == len(order.visit_ids)
                strain += max(0, free + (0 if home else driving) - rest.latest)
                return max(arrival, rest.earliest + (driving if home else 0)) + rest.duration
            return arrival

        for idx, key in enumerate(order.visit_ids):
            visit, span = self.day.visit[key], self.spans[key]
            arrival = reach(visit.location_id)
            if (start := order.starts[idx] if order.starts else None) is None:
                start = max(arrival, floors.get(key, span.first))
                start += -start % start_unit(self.rules)
                later = (s.first for s, _ in windows(visit, self.rules) if start <= s.last)
                start = max(start, next(later, start)) if visit.windows else start
            strain += max(0, arrival - start) + max(0, start - span.last)
            starts.append(start)
            here, free = visit.location_id, start + visit.duration
        back = reach(shift.end_location)
        strain += max(0, back - back_by(shift))
        if rest and isinstance(pause, _NoBreak):
            owed = is_lunch(rest) or (pause is _NoBreak.BACK_EARLY and back > rest.earliest)
            strain += max(1, rest.duration) * (owed or order.break_start is not None)
        return _Walk(starts, strain)
