"""Finding the cheapest place for a task, and putting it there.

Each gap is priced and checked in constant time. On a coupled day that gives only a floor for the
gaps that delay another task, and those are then tried for real, the most promising first.
"""

import numpy as np

from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.problem import NEVER, NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, touch, uniform
from hhc_cp.solving.search.state import State, attach, cost, detach, may_take
from hhc_cp.solving.search.timing import (
    arrival,
    delay,
    linked_earliest,
    next_arrival,
    retime,
    set_latest,
    spread,
)

IDLE_REWARD = float(NEVER)
BLINK = 0.01
NEAR_ROUTES, FULL_SCANS = 8, 0.1
"""So many routes near a task are tried first; the rest if those fail, and now and then anyway."""


@inner_kernel
def insert(p: Problem, s: State, w: Scratch, task: int, reward: float) -> bool:
    """Insert a task at its cheapest place, overlooking each with chance BLINK.

    A nurse who would use the task's skill for the first time is cheaper by `reward`.
    """
    nearby = len(s.route) > NEAR_ROUTES and uniform(w) > FULL_SCANS
    while True:
        after, rest_first = _choose(p, s, w, task, list_slots(p, s, w, task, reward, BLINK, nearby))
        if after != NONE:
            _place(p, s, w, task, after, rest_first)
            return True
        if not nearby:
            return False
        nearby = False


@outlined_kernel
def list_slots(
    p: Problem, s: State, w: Scratch, task: int, reward: float, blink: float, nearby: bool
) -> int:
    """Fill `w.slots` with places worth trying. Returns the best that needs no trial, or NONE.

    A negative `blink` lists every place that might do.
    """
    node = p.node[task]
    inbound, outbound = p.inbound[node.place], p.outbound[node.place]
    earliest = linked_earliest(p, s, task)
    latest, harmless = _linked_latest(p, s, task)
    done_by, worst = earliest + node.duration, s.total[0].worst_late
    best, best_slot, count = np.inf, NONE, 0

    for idx in range(_list_routes(p, s, w, task, nearby)):
        route = w.routes[idx]
        nurse = p.shift[route].nurse
        if not may_take(p, s, nurse, task):
            continue
        base = p.standing[task, nurse] * p.stranger_price
        if s.uses[nurse, node.skill] == 0:
            base -= reward
        if p.every_nurse_works and s.load[nurse].visits == 0:
            base -= IDLE_REWARD

        before = p.tasks + route
        for _ in range(s.route[route].size + 1):
            after, before = before, s.stop[before].next
            if s.stop[before].latest < done_by:
                continue
            free = s.stop[after].start + s.stop[after].duration
            if free > latest or base + (free - node.due) * p.late_price / node.team > max(
                best, base
            ):
                break
            there, onward = inbound[s.stop[after].place], outbound[s.stop[before].place]
            detour = base + there + onward - s.stop[after].leg
            if detour >= best:
                continue
            rests = s.route[route].rest_after == after
            for rest_first in range(1 + rests):
                start = max(earliest, arrival(p, route, after, task, free, there, rest_first == 1))
                end = start + node.duration
                onto = arrival(p, route, task, before, end, onward, rests and rest_first == 0)
                if start > latest or onto > s.stop[before].latest:
                    continue
                delays = before < p.tasks and onto > s.stop[before].start
                late = max(0, start - node.due)
                price = detour + late * p.late_price / node.team
                if delays and onto > p.node[before].due:
                    added = onto - max(p.node[before].due, s.stop[before].start)
                    price += added * p.late_price / p.node[before].team
                    late = max(late, onto - p.node[before].due)
                price += max(0.0, late - worst) * p.worst_late_price
                if price >= best or uniform(w) < blink:
                    continue
                slot = w.slots[count]
                slot.price, slot.after, slot.rest_first = price, after, rest_first
                if blink >= 0 and not (p.coupled and (delays or start > harmless)):
                    best, best_slot = price, count
                count += 1
    w.filled[0].slots = count
    return best_slot


@inner_kernel
def _linked_latest(p: Problem, s: State, task: int) -> tuple[int, int]:
    """The last start that linked tasks might allow, and the last that delays none of them."""
    latest, harmless = p.node[task].latest, NEVER
    for idx in range(p.node[task].first_link, p.node[task].end_link):
        other = s.stop[p.link[idx].other]
        if other.route != NONE:
            latest = min(latest, other.latest - p.link[idx].least)
            harmless = min(harmless, other.start - p.link[idx].least)
    return latest, harmless


@inner_kernel
def _list_routes(p: Problem, s: State, w: Scratch, task: int, nearby: bool) -> int:
    """Fill `w.routes` with the routes whose nurses qualify: all, or the nearest and the empty.

    Written without branches, which no processor could predict here.
    """
    count = 0
    for route in range(len(s.route)):
        allowed = p.standing[task, p.shift[route].nurse] >= 0
        listed = allowed & ((s.route[route].size == 0) | (not nearby))
        w.routes[count], w.open[route] = route, allowed & (not listed)
        count += listed
    w.open[NONE] = False
    enough = count + NEAR_ROUTES * nearby
    for neighbour in p.near[task]:
        if count == enough:
            break
        w.routes[count] = route = s.stop[neighbour].route
        count += w.open[route]
        w.open[route] = False
    return count


@inner_kernel
def _choose(p: Problem, s: State, w: Scratch, task: int, sure: int) -> tuple[int, int]:
    """Try the listed slots in order of their floors, until none can beat the best."""
    best, chosen = (np.inf if sure == NONE else w.slots[sure].price), sure
    while p.coupled:
        floor, hope = best, NONE
        for idx in range(w.filled[0].slots):
            if w.slots[idx].price < floor:
                floor, hope = w.slots[idx].price, idx
        if hope == NONE:
            break
        slot = w.slots[hope]
        price = floor + _try(p, s, w, task, slot.after, slot.rest_first, best - floor)
        slot.price = np.inf
        if price < best:
            best, chosen = price, hope
    if chosen == NONE:
        return NONE, 0
    return w.slots[chosen].after, w.slots[chosen].rest_first


@inner_kernel
def _try(
    p: Problem, s: State, w: Scratch, task: int, after: int, rest_first: int, budget: float
) -> float:
    """What a slot costs beyond its floor, or infinity. Leaves the plan as it was."""
    total = s.total[0]
    late, worst = total.late, total.worst_late
    fits = _enter(p, s, w, task, after, rest_first)
    floor = cost(p, s)
    fits = fits and spread(p, s, w, task, budget, len(w.delays)) == NONE
    extra = cost(p, s) - floor if fits else np.inf
    for idx in range(w.filled[0].delays - 1, -1, -1):
        s.stop[w.delays[idx].node].start = w.delays[idx].start
    detach(p, s, task)
    total.late, total.worst_late = late, worst
    return extra


@inner_kernel
def _enter(p: Problem, s: State, w: Scratch, task: int, after: int, rest_first: int) -> bool:
    """Attach a task and queue the delays that its floor counts: its own and the next task's."""
    route, before = s.route[s.stop[after].route], s.stop[after].next
    attach(p, s, task, after)
    if route.rest_after == after and not rest_first:
        route.rest_after = task
    start = max(linked_earliest(p, s, task), next_arrival(p, s, after, s.stop[after].start))
    s.stop[task].start = -NEVER
    w.filled[0].delays = 0
    delay(p, s, w, task, start)
    onto = next_arrival(p, s, task, start)
    if before < p.tasks and onto > s.stop[before].start:
        delay(p, s, w, before, onto)
    return onto <= s.stop[before].latest


@inner_kernel
def _place(p: Problem, s: State, w: Scratch, task: int, after: int, rest_first: int) -> None:
    direct = s.stop[after].leg
    _enter(p, s, w, task, after, rest_first)
    spread(p, s, w, task, np.inf, len(w.delays))
    set_latest(p, s, task)
    if s.stop[after].leg + p.node[task].duration + s.stop[task].leg < direct:
        # The way round is quicker than the road, so later tasks may now start sooner.
        touch(w, s.stop[task].route)
        retime(p, s, w)
