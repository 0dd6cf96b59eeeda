"""The times that comfort is priced on: those of a slow day, and the latest that cost nothing.

The earliest schedule has the least risk, lateness and overtime, but may wait a lot. So each route's
last visit is held where it is, and all others are put off as far as they can be without adding any
of those. That is a real schedule, and close to the best for its orders.

Each value in `plan.clock` is worked out from those of other tasks, and a route is walked again when
one that it reads has changed. Partners read each other's *own* values, which leave the partner out,
or they would hold each other at old times.
"""

from hhc_cp.domain.rules import CARRIED, FEARED
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.jit import inner_kernel
from hhc_cp.solving.search.problem import CALL, FOLLOWER, LEADER, NONE, TWIN, Problem
from hhc_cp.solving.search.scratch import Scratch, next_touched, touch
from hhc_cp.solving.search.state import State
from hhc_cp.solving.search.timing import last_start


@inner_kernel
def ease(day: Problem, plan: State, work: Scratch, walks: float) -> bool:
    """Bring the clocks up to date with the routes marked in `work.unpriced`, and mark all it walks.

    Gives up after so many `walks`: old values can chase each other round a ring of rigid links.
    """
    if day.comfort.risk > 0:
        touch_unpriced(work)
        while work.filled[0].touched and walks > 0:
            _run_slowly(day, plan, work, next_touched(work))
            walks -= 1
    if day.comfort.wait > 0:
        touch_unpriced(work)
        while work.filled[0].touched and walks > 0:
            _put_off(day, plan, work, next_touched(work))
            walks -= 1
    return walks > 0


@inner_kernel
def touch_unpriced(work: Scratch) -> None:
    for route in work.changed[: work.filled[0].changed]:
        if work.unpriced[route]:
            touch(work, route)


@inner_kernel
def deviation(day: Problem, node: int, leg: int) -> int:
    """Of a task and the journey after it. The start of a shift has no spread."""
    return (day.node[node].spread * day.node[node].duration + day.comfort.spread * leg) // 100


@inner_kernel
def work_after(day: Problem, plan: State, task: int) -> int:
    stop = plan.stop[task]
    rests = plan.route[stop.route].rest_after == task
    return stop.duration + stop.leg + (day.shift[stop.route].rest_duration if rests else 0)


@inner_kernel
def _run_slowly(day: Problem, plan: State, work: Scratch, route: int) -> None:
    work.unpriced[route], before, slow = True, day.tasks + route, 0
    while plan.stop[before].next < day.tasks:
        task = plan.stop[before].next
        clock, spread = plan.clock[task], deviation(day, before, plan.stop[before].leg)
        arrives = own_slow = plan.stop[task].start
        if before < day.tasks:
            arrives = slow + work_after(day, plan, before)
            own_slow = max(own_slow, arrives + spread * CARRIED // 100)
        own_feared = max(plan.window[task].due, arrives + spread * FEARED // 100)
        changed = own_slow != clock.own_slow or own_feared != clock.own_feared
        slow = clock.own_slow = own_slow
        clock.feared = clock.own_feared = own_feared
        twin = day.node[task].twin
        while twin != task:
            slow = max(slow, plan.clock[twin].own_slow)
            clock.feared = max(clock.feared, plan.clock[twin].own_feared)
            if changed:
                touch(work, plan.stop[twin].route)
            twin = day.node[twin].twin
        before = task


@inner_kernel
def _put_off(day: Problem, plan: State, work: Scratch, route: int) -> None:
    work.unpriced[route], limit = True, NEVER
    task = plan.stop[day.tasks + len(plan.route) + route].previous
    while task < day.tasks:
        clock, own_limit = plan.clock[task], _slow_limit(day, plan, task, limit)
        own_start = min(_last_free_start(day, plan, task), _whole(day, own_limit))
        start, limit = NEVER, own_limit
        for link in day.link[day.node[task].first_link : day.node[task].end_link]:
            other = plan.clock[link.other]
            if link.kind == CALL:
                own_start = min(own_start, other.start - link.least)
            elif link.kind == FOLLOWER:
                own_start = min(own_start, other.own_start - link.least)
            elif link.kind == LEADER:
                start = min(start, other.start - link.least)
            elif link.kind == TWIN:
                start, limit = min(start, other.own_start), min(limit, other.own_limit)
        # A value that is yet to be renewed may be too early, but the earliest start always holds.
        start = max(min(start, own_start), plan.stop[task].start)
        if (start, own_start, own_limit) != (clock.start, clock.own_start, clock.own_limit):
            for link in day.link[day.node[task].first_link : day.node[task].end_link]:
                other_route = plan.stop[link.other].route
                held = plan.clock[link.other].own_start >= min(start, clock.start) + link.most
                if other_route != NONE and (held or link.kind != CALL):
                    touch(work, other_route)
            clock.start, clock.own_start, clock.own_limit = start, own_start, own_limit
        task = plan.stop[task].previous


@inner_kernel
def _slow_limit(day: Problem, plan: State, task: int, next_limit: int) -> int:
    """The last start on a slow day that adds no risk further on."""
    stop = plan.stop[task]
    if stop.next >= day.tasks or day.comfort.risk == 0:
        return NEVER
    spread = deviation(day, task, stop.leg)
    arrives = plan.clock[stop.next].feared - spread * FEARED // 100
    return min(arrives, next_limit - spread * CARRIED // 100) - work_after(day, plan, task)


@inner_kernel
def _last_free_start(day: Problem, plan: State, task: int) -> int:
    """A route of one visit never waits, so unlike other last visits it need not be held."""
    stop = plan.stop[task]
    shift, start = day.shift[stop.route], min(stop.latest, plan.window[task].due)
    if stop.next < day.tasks:
        start = min(start, last_start(day, plan, task, plan.clock[stop.next].start))
    elif stop.previous < day.tasks or shift.has_rest:
        return stop.start
    else:
        start = min(start, shift.end - stop.duration - stop.leg)
    if day.comfort.risk > 0 and stop.previous >= day.tasks:
        spread = deviation(day, stop.previous, plan.stop[stop.previous].leg)
        start = min(start, plan.clock[task].feared - spread * FEARED // 100)
    return max(stop.start, _whole(day, start))


@inner_kernel
def _whole(day: Problem, start: int) -> int:
    return start - start % MINUTE if day.whole_minutes else start
