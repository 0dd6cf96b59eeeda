"""Start times.

The invariant: each task starts as early as its window, its route and its links allow. Those are
all lower limits that rise together, so the earliest schedule is feasible if any is, and is the
least late. Delays spread from task to task until none is left, as in Bellman and Ford's method.
"""

from hhc_cp.domain.units import MINUTE
from hhc_cp.solving.jit import inner_kernel, outlined_kernel
from hhc_cp.solving.search.problem import NEVER, NONE, Problem
from hhc_cp.solving.search.scratch import Scratch, eject, make_stale, touch
from hhc_cp.solving.search.state import State


@inner_kernel
def arrival(p: Problem, route: int, origin: int, goal: int, free: int, leg: int, rest: bool) -> int:
    """The first start at `goal` for a nurse who is `free` at `origin`, with or without a break."""
    at = free + leg
    if rest:
        shift = p.shift[route]
        rested = NEVER
        if free <= shift.rest_latest:
            rested = max(at, shift.rest_earliest) + shift.rest_duration
        if origin >= p.tasks:
            at = min(rested, max(free, shift.rest_latest) + leg)
        elif goal < p.tasks or at > shift.rest_earliest:
            at = rested
    if p.whole_minutes and goal < p.tasks:
        at += -at % MINUTE
    return max(at, p.node[goal].earliest)


@inner_kernel
def next_arrival(p: Problem, s: State, node: int, start: int) -> int:
    """The first start at the next node of the route, if this one starts then."""
    stop = s.stop[node]
    rest = s.route[stop.route].rest_after == node
    return arrival(p, stop.route, node, stop.next, start + p.node[node].duration, stop.leg, rest)


@inner_kernel
def set_latest(p: Problem, s: State, task: int) -> None:
    """Work out `latest` from a task back to the start of its route."""
    route = s.stop[task].route
    shift = p.shift[route]
    while task < p.tasks:
        stop = s.stop[task]
        limit = s.stop[stop.next].latest
        free = limit - stop.leg
        if s.route[route].rest_after == task:
            unrested = min(limit, shift.rest_earliest) - stop.leg
            free = min(free - shift.rest_duration, shift.rest_latest)
            if shift.rest_earliest + shift.rest_duration > limit:
                free = -NEVER
            if stop.next >= p.tasks:
                free = max(free, unrested)
        latest = max(-NEVER, min(p.node[task].latest, free - p.node[task].duration))
        stop.latest = latest - latest % MINUTE if p.whole_minutes else latest
        task = stop.previous


@inner_kernel
def spread(p: Problem, s: State, w: Scratch, origin: int, budget: float, steps: int) -> int:
    """Pass on the starts of the tasks in `w.delays`. Returns a task that cannot wait, or NONE.

    A delay that comes back to `origin` is a deadlock. So is, in all likelihood, a queue of more
    than `steps`. It also gives up once the added lateness costs more than `budget`.
    """
    total, done = s.total[0], 0
    limit = budget + total.late * p.late_price + total.worst_late * p.worst_late_price
    while done < w.filled[0].delays:
        task = w.delays[done].node
        done += 1
        start = s.stop[task].start
        for idx in range(p.node[task].first_link - 1, p.node[task].end_link):
            if idx < p.node[task].first_link:
                other, at = s.stop[task].next, next_arrival(p, s, task, start)
            else:
                other, at = p.link[idx].other, start + p.link[idx].least
            if other >= p.tasks or s.stop[other].route == NONE or at <= s.stop[other].start:
                continue
            if at > s.stop[other].latest or other == origin or w.filled[0].delays >= steps:
                return other
            delay(p, s, w, other, at)
            if total.late * p.late_price + total.worst_late * p.worst_late_price > limit:
                return other
    return NONE


@inner_kernel
def delay(p: Problem, s: State, w: Scratch, task: int, start: int) -> None:
    """Move a start later, price that, and queue the task. Twins share their visit's lateness."""
    node, entry = p.node[task], w.delays[w.filled[0].delays]
    entry.node, entry.start = task, s.stop[task].start
    w.filled[0].delays += 1
    if start > node.due:
        s.total[0].late += (start - max(node.due, entry.start)) / node.team
        s.total[0].worst_late = max(s.total[0].worst_late, start - node.due)
    s.stop[task].start = start


@outlined_kernel
def retime(p: Problem, s: State, w: Scratch) -> None:
    """Restore the invariant after any change to the touched routes, ejecting what does not fit."""
    while True:
        for idx in range(w.filled[0].touched):
            _mend(p, s, w, w.touched[idx])
            w.mark[w.touched[idx]].touched = 0
        w.filled[0].touched = 0
        culprit = _settle_links(p, s, w) if p.coupled else NONE
        if culprit == NONE:
            return
        eject(p, s, w, culprit)
        for route in range(len(s.route)):
            touch(w, route)


@inner_kernel
def _mend(p: Problem, s: State, w: Scratch, route: int) -> None:
    """Make one route feasible by itself. Even a removal can break it: roads are not triangular."""
    node, start = p.tasks + route, 0
    while s.route[route].size > 0:
        goal, at = s.stop[node].next, next_arrival(p, s, node, start)
        if at > p.node[goal].latest:
            eject(p, s, w, goal if goal < p.tasks else node)
            node, start = p.tasks + route, 0
        elif goal >= p.tasks:
            set_latest(p, s, node)
            return
        else:
            node, start = goal, at
            if p.coupled:
                make_stale(w, node)
            else:
                s.stop[node].start = start


@inner_kernel
def _settle_links(p: Problem, s: State, w: Scratch) -> int:
    """Time the stale tasks afresh, with all that they held up. Returns a misfit, or NONE."""
    _find_held_up(p, s, w)
    stale, w.filled[0].stale, w.filled[0].delays = w.filled[0].stale, 0, 0
    for idx in range(stale):
        w.mark[w.stale[idx]].stale = 0
        s.stop[w.stale[idx]].start = -NEVER
    for idx in range(stale):
        task = w.stale[idx]
        if s.stop[task].route != NONE:
            previous = s.stop[task].previous
            start = next_arrival(p, s, previous, s.stop[previous].start)
            start = max(start, linked_earliest(p, s, task))
            if start > s.stop[task].latest:
                return task
            delay(p, s, w, task, start)
    culprit = spread(p, s, w, NONE, float("inf"), min(len(w.delays), 100 * stale))
    if p.late_price > 0 or p.worst_late_price > 0:
        _sum_lateness(p, s)
    return culprit


@inner_kernel
def _find_held_up(p: Problem, s: State, w: Scratch) -> None:
    """Make stale every task whose start is set by a stale one, and so might now be earlier."""
    done = 0
    while done < w.filled[0].stale:
        task = w.stale[done]
        done += 1
        stop = s.stop[task]
        if stop.route != NONE and stop.next < p.tasks and not w.mark[stop.next].stale:
            start = s.stop[stop.next].start
            if p.node[stop.next].earliest < start <= next_arrival(p, s, task, stop.start):
                make_stale(w, stop.next)
        for idx in range(p.node[task].first_link, p.node[task].end_link):
            link = p.link[idx]
            if s.stop[link.other].start == stop.start + link.least:
                make_stale(w, link.other)


@inner_kernel
def linked_earliest(p: Problem, s: State, task: int) -> int:
    earliest = p.node[task].earliest
    for idx in range(p.node[task].first_link, p.node[task].end_link):
        other = s.stop[p.link[idx].other]
        if other.route != NONE:
            earliest = max(earliest, other.start - p.link[idx].most)
    return earliest


@inner_kernel
def _sum_lateness(p: Problem, s: State) -> None:
    total = s.total[0]
    total.late = total.worst_late = 0.0
    for task in range(p.tasks):
        late = s.stop[task].start - p.node[task].due
        if late > 0 and s.stop[task].route != NONE:
            total.late += late / p.node[task].team
            total.worst_late = max(total.worst_late, late)
