"""The price of comfort: risk, waiting, unfair shares, overtime, idleness, and what is skipped."""

import numpy as np

from hhc_cp.schedule.limits import NEVER
from hhc_cp.solving.jit import inner_kernel, kernel, outlined_kernel
from hhc_cp.solving.search.easing import ease, touch_unpriced, work_after
from hhc_cp.solving.search.journal import weigh_unserved
from hhc_cp.solving.search.problem import NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, forget_round, next_touched, note_change, touch
from hhc_cp.solving.search.state import State
from hhc_cp.solving.search.timing import next_arrival

WALKS_PER_ROUTE = 10.0
"""Beyond this it is quicker to start afresh, from where all values move one way."""


@outlined_kernel
def price_comfort(day: Problem, plan: State, before: State, work: Scratch, afresh: bool) -> None:
    """Price the routes that differ from `before`, which was priced, and all that they affect."""
    while True:
        if afresh:
            _mark_all(day, plan, work)
        else:
            _mark_changes(day, plan, before, work)
        if ease(day, plan, work, np.inf if afresh else WALKS_PER_ROUTE * len(plan.route)):
            break
        afresh = True
    total, prices = plan.total[0], day.comfort
    for route in work.changed[: work.filled[0].changed]:
        if work.unpriced[route]:
            total.bills -= plan.bill[route].cost
            _price_route(day, plan, route)
            total.bills += plan.bill[route].cost
    total.comfort = total.bills + prices.fair * total.unfairness
    total.comfort += weigh_unserved(plan, work, prices.skip)
    total.comfort += _price_idleness(day, plan, work) if prices.idle else 0.0


@inner_kernel
def _mark_all(day: Problem, plan: State, work: Scratch) -> None:
    for task in range(day.tasks):
        _stop_clock(plan, task)
    for route in range(len(plan.route)):
        note_change(work, route)
        work.unpriced[route], plan.bill[route].cost = True, 0.0
    plan.total[0].bills = 0.0


@inner_kernel
def _mark_changes(day: Problem, plan: State, before: State, work: Scratch) -> None:
    for route in work.changed[: work.filled[0].changed]:
        work.unpriced[route] = _differs(day, plan, before, route)
    for task in work.loose[: work.filled[0].loose]:
        if plan.stop[task].route != NONE or before.stop[task].route == NONE:
            continue
        _stop_clock(plan, task)
        for link in day.link[day.node[task].first_link : day.node[task].end_link]:
            route = plan.stop[link.other].route
            if route != NONE:
                note_change(work, route)
                work.unpriced[route] = True


@inner_kernel
def _differs(day: Problem, plan: State, before: State, route: int) -> bool:
    differs = plan.route[route].size != before.route[route].size
    differs |= plan.route[route].rest_after != before.route[route].rest_after
    task = plan.stop[day.tasks + route].next
    while task < day.tasks and not differs:
        now, was = plan.stop[task], before.stop[task]
        differs = (now.previous != was.previous) | (now.start != was.start)
        differs |= plan.window[task].latest != before.window[task].latest
        task = now.next
    return differs


@inner_kernel
def _stop_clock(plan: State, task: int) -> None:
    clock = plan.clock[task]
    clock.own_slow = clock.own_feared = 0
    clock.start = clock.own_start = clock.own_limit = NEVER


@inner_kernel
def _price_route(day: Problem, plan: State, route: int) -> None:
    prices, shift, bill = day.comfort, day.shift[route], plan.bill[route]
    waiting, back, busy = _times(day, plan, route)
    bill.cost = prices.wait * waiting + prices.overtime * max(0, back - shift.end)
    if plan.route[route].rest_after == NONE or plan.route[route].size == 0:
        bill.cost += prices.lunch[route]
    task = plan.stop[day.tasks + route].next
    while task < day.tasks and prices.risk > 0:
        node, risk = day.node[task], plan.clock[task].feared - plan.window[task].due
        bill.cost += prices.risk * node.urgency * risk / node.team
        task = plan.stop[task].next
    hours = max(back, shift.end) - day.node[day.tasks + route].duration
    bill.idle = 0 if shift.end == NEVER else hours - busy


@inner_kernel
def _price_idleness(day: Problem, plan: State, work: Scratch) -> float:
    """The price of the idlest route. A maximum gives a search no slope, and freezes it once many
    routes are near it, so rounds are accepted on the mean of the few idlest, which is less."""
    idle, counted = work.idle, work.idlest_counted[0]
    for route in range(len(idle)):
        value, position = int(plan.bill[route].idle), route
        while position > 0 and idle[position - 1] < value:
            idle[position] = idle[position - 1]
            position -= 1
        idle[position] = value
    level = idle[int(counted)] if int(counted) < len(idle) else 0
    mean = level + (np.sum(idle[: int(counted)]) - int(counted) * level) / counted
    plan.total[0].idle_level, plan.total[0].idle_relief = level, day.comfort.idle * (idle[0] - mean)
    return day.comfort.idle * idle[0]


@kernel
def best_starts(day: Problem, plan: State, work: Scratch, starts: np.ndarray) -> None:
    """Put off the earliest `starts`: each route's first as it is priced, and the rest as needed."""
    price_comfort(day, plan, plan, work, True)
    for task in range(day.tasks):
        stop = plan.stop[task]
        if stop.route != NONE and stop.previous >= day.tasks and stop.next < day.tasks:
            starts[task] = plan.clock[task].start
    touch_unpriced(work)
    while work.filled[0].touched:
        task = plan.stop[day.tasks + next_touched(work)].next
        while task < day.tasks:
            start, following = starts[task], plan.stop[task].next
            if following < day.tasks:
                starts[following] = max(starts[following], next_arrival(day, plan, task, start))
            for link in day.link[day.node[task].first_link : day.node[task].end_link]:
                route = plan.stop[link.other].route
                if route != NONE and starts[link.other] < start + link.least:
                    starts[link.other] = start + link.least
                    touch(work, route)
            task = following
    forget_round(work)


@inner_kernel
def _times(day: Problem, plan: State, route: int) -> tuple[int, int, int]:
    """A route's waiting, its time of return, and its care, travel and break."""
    home, shift = day.tasks + route, day.shift[route]
    if plan.route[route].size == 0:
        return 0, 0, 0
    first = last = plan.stop[home].next
    between = 0
    while plan.stop[last].next < day.tasks:
        between += work_after(day, plan, last)
        last = plan.stop[last].next
    start, rest_after = plan.stop[last].start, plan.route[route].rest_after
    waiting = start - plan.clock[first].start - between if first != last else 0
    if shift.has_lunch and rest_after == last:
        waiting += max(0, shift.rest_earliest - start - plan.stop[last].duration)
    busy = plan.stop[home].leg + between + work_after(day, plan, last)
    busy += shift.rest_duration if rest_after == home else 0
    return waiting, next_arrival(day, plan, last, start), busy
