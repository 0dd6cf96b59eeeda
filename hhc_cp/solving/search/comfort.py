"""The price of comfort: risk, waiting, unfair shares, overtime, idleness, and what is skipped.

The earliest schedule has the least risk, lateness and overtime, but may wait a lot. So each route's
last visit is held where it is, and all others are put off as far as they can be without adding any
of those. That is a real schedule, and close to the best for its orders.
"""

import numpy as np

from hhc_cp.domain.rules import CARRIED, FEARED
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.jit import inner_kernel, kernel, outlined_kernel
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, next_touched, touch
from hhc_cp.solving.search.state import State
from hhc_cp.solving.search.timing import last_start, next_arrival


@outlined_kernel
def price_comfort(day: Problem, plan: State, work: Scratch) -> None:
    """Leaves the schedule in `work.clock`, and its price in the plan's totals."""
    prices, cost = day.comfort, 0.0
    for task in range(day.tasks):
        clock = work.clock[task]
        clock.start = clock.slow = plan.stop[task].start
        clock.feared, clock.slow_limit = plan.window[task].due, NEVER
        if plan.stop[task].route == NONE and prices.skip[task] < np.inf:
            cost += prices.skip[task]
    if prices.risk > 0:
        cost += prices.risk * _run_slowly(day, plan, work)
    if prices.wait > 0:
        _put_off(day, plan, work)
    for route in range(len(plan.route)):
        shift = day.shift[route]
        waiting, back, busy = _times(day, plan, work, route)
        cost += prices.wait * waiting + prices.overtime * max(0, back - shift.end)
        if plan.route[route].rest_after == NONE or plan.route[route].size == 0:
            cost += prices.lunch[route]
        hours = max(back, shift.end) - day.node[day.tasks + route].duration
        work.idle[route] = 0 if shift.end == NEVER else hours - busy
    for nurse in range(len(plan.load)):
        cost += prices.fair * unfairness(plan.load[nurse].care, day.nurse[nurse].fair_share)
    plan.total[0].comfort = cost + (_price_idleness(day, plan, work) if prices.idle > 0 else 0.0)


@inner_kernel
def _price_idleness(day: Problem, plan: State, work: Scratch) -> float:
    """The price of the idlest route. A maximum gives a search no slope, and freezes it once many
    routes are near it, so rounds are accepted on the mean of the few idlest, which is less."""
    idle, counted = work.idle, work.idlest_counted[0]
    for route in range(1, len(idle)):
        value, position = idle[route], route
        while position > 0 and idle[position - 1] < value:
            idle[position] = idle[position - 1]
            position -= 1
        idle[position] = value
    level = idle[int(counted)] if int(counted) < len(idle) else 0
    mean = level + (np.sum(idle[: int(counted)]) - int(counted) * level) / counted
    plan.total[0].idle_level, plan.total[0].idle_relief = level, day.comfort.idle * (idle[0] - mean)
    return day.comfort.idle * idle[0]


@kernel
def best_starts(day: Problem, plan: State, work: Scratch) -> None:
    """Each route's first start as it was priced, and all others as early as they then can be."""
    price_comfort(day, plan, work)
    for task in range(day.tasks):
        stop = plan.stop[task]
        if stop.route != NONE and (stop.previous < day.tasks or stop.next >= day.tasks):
            work.clock[task].start = stop.start
    _touch_all(plan, work)
    while work.filled[0].touched:
        task = plan.stop[day.tasks + next_touched(work)].next
        while task < day.tasks:
            start, following = work.clock[task].start, plan.stop[task].next
            if following < day.tasks:
                onto = next_arrival(day, plan, task, start)
                work.clock[following].start = max(work.clock[following].start, onto)
            for link in day.link[day.node[task].first_link : day.node[task].end_link]:
                route = plan.stop[link.other].route
                if route != NONE and work.clock[link.other].start < start + link.least:
                    work.clock[link.other].start = start + link.least
                    touch(work, route)
            task = following


@inner_kernel
def unfairness(care: int, share: int) -> int:
    off = abs(care - share)
    return off + max(0, off - share // 4)


@inner_kernel
def deviation(day: Problem, node: int, leg: int) -> int:
    """Of a task and the journey after it. The start of a shift has no spread."""
    return (day.node[node].spread * day.node[node].duration + day.comfort.spread * leg) // 100


@inner_kernel
def _work_after(day: Problem, plan: State, task: int) -> int:
    stop = plan.stop[task]
    rests = plan.route[stop.route].rest_after == task
    return stop.duration + stop.leg + (day.shift[stop.route].rest_duration if rests else 0)


@inner_kernel
def _touch_all(plan: State, work: Scratch) -> None:
    for route in range(len(plan.route)):
        if plan.route[route].size > 0:
            touch(work, route)


@inner_kernel
def _run_slowly(day: Problem, plan: State, work: Scratch) -> float:
    """Walk the routes as on a slow day, each again when a partner holds it up. Returns the risk."""
    _touch_all(plan, work)
    while work.filled[0].touched:
        before = day.tasks + next_touched(work)
        while plan.stop[before].next < day.tasks:
            task = plan.stop[before].next
            clock, spread = work.clock[task], deviation(day, before, plan.stop[before].leg)
            arrives = plan.stop[task].start
            if before < day.tasks:
                arrives = work.clock[before].slow + _work_after(day, plan, before)
                clock.slow = max(clock.slow, arrives + spread * CARRIED // 100)
            clock.feared = max(clock.feared, arrives + spread * FEARED // 100)
            twin = day.node[task].twin
            while twin != task:
                work.clock[twin].feared = max(work.clock[twin].feared, clock.feared)
                if work.clock[twin].slow < clock.slow:
                    work.clock[twin].slow = clock.slow
                    touch(work, plan.stop[twin].route)
                twin = day.node[twin].twin
            before = task
    risk = 0.0
    for task in range(day.tasks):
        node = day.node[task]
        risk += node.urgency * (work.clock[task].feared - plan.window[task].due) / node.team
    return risk


@inner_kernel
def _put_off(day: Problem, plan: State, work: Scratch) -> None:
    """Walk the routes backwards, each again when a link holds it back."""
    for task in range(day.tasks):
        stop = plan.stop[task]
        if stop.route != NONE and (stop.next < day.tasks or _can_float(day, plan, task)):
            work.clock[task].start = _last_start_at_no_cost(day, plan, work, task)
    _touch_all(plan, work)
    while work.filled[0].touched:
        task = plan.stop[day.tasks + len(plan.route) + next_touched(work)].previous
        while task < day.tasks:
            _hold_back(day, plan, work, task)
            clock = work.clock[task]
            for link in day.link[day.node[task].first_link : day.node[task].end_link]:
                other, route = work.clock[link.other], plan.stop[link.other].route
                if route != NONE and other.start > clock.start + link.most:
                    other.start = clock.start + link.most
                    touch(work, route)
                if day.node[task].twin == link.other and other.slow_limit > clock.slow_limit:
                    other.slow_limit = clock.slow_limit
                    touch(work, route)
            task = plan.stop[task].previous


@inner_kernel
def _can_float(day: Problem, plan: State, task: int) -> bool:
    """A route of one visit never waits, so it need not hold a partner back."""
    route = plan.stop[task].route
    return plan.route[route].size == 1 and not day.shift[route].has_rest


@inner_kernel
def _last_start_at_no_cost(day: Problem, plan: State, work: Scratch, task: int) -> int:
    stop = plan.stop[task]
    start = min(stop.latest, plan.window[task].due)
    if stop.next >= day.tasks:
        start = min(start, day.shift[stop.route].end - stop.duration - stop.leg)
    if day.comfort.risk > 0 and stop.previous >= day.tasks:
        spread = deviation(day, stop.previous, plan.stop[stop.previous].leg)
        start = min(start, work.clock[task].feared - spread * FEARED // 100)
    return max(stop.start, _whole(day, start))


@inner_kernel
def _hold_back(day: Problem, plan: State, work: Scratch, task: int) -> None:
    """Keep a start early enough for the next task of its route, on any day and on a slow one."""
    stop, clock = plan.stop[task], work.clock[task]
    if stop.next < day.tasks:
        following = work.clock[stop.next]
        clock.start = min(clock.start, last_start(day, plan, task, following.start))
        if day.comfort.risk > 0:
            spread = deviation(day, task, stop.leg)
            arrives = following.feared - spread * FEARED // 100
            arrives = min(arrives, following.slow_limit - spread * CARRIED // 100)
            clock.slow_limit = min(clock.slow_limit, arrives - _work_after(day, plan, task))
    clock.start = min(clock.start, _whole(day, clock.slow_limit))


@inner_kernel
def _whole(day: Problem, start: int) -> int:
    return start - start % MINUTE if day.whole_minutes else start


@inner_kernel
def _times(day: Problem, plan: State, work: Scratch, route: int) -> tuple[int, int, int]:
    """A route's waiting, its time of return, and its care, travel and break."""
    home, shift = day.tasks + route, day.shift[route]
    if plan.route[route].size == 0:
        return 0, 0, 0
    first = last = plan.stop[home].next
    between = 0
    while plan.stop[last].next < day.tasks:
        between += _work_after(day, plan, last)
        last = plan.stop[last].next
    start, rest_after = work.clock[last].start, plan.route[route].rest_after
    waiting = start - work.clock[first].start - between
    if shift.has_lunch and rest_after == last:
        waiting += max(0, shift.rest_earliest - start - plan.stop[last].duration)
    busy = plan.stop[home].leg + between + _work_after(day, plan, last)
    busy += shift.rest_duration if rest_after == home else 0
    return waiting, next_arrival(day, plan, last, start), busy
